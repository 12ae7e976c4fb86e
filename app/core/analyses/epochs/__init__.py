"""Epochs around events, with their averages and time–frequency maps."""
