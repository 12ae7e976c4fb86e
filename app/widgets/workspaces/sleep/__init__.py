"""The Sleep workspace."""
