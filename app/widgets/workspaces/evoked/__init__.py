"""The Evoked workspace."""
