"""The Atlas workspace."""
