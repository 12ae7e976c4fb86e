"""Evoked responses in single trials: from events to groups of components and their dipoles."""
