"""Adaptive segments of each channel, and the space of their features."""
