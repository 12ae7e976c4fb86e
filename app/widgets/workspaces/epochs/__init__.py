"""The Epochs workspace."""
