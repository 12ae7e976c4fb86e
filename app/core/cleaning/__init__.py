"""Cleaning as a pipeline of steps."""
