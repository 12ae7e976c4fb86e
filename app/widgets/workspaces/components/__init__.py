"""The Components workspace."""
