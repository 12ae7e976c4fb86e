"""The Segments workspace."""
