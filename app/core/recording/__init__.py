"""Recordings as lazy, read-only sources of samples."""
