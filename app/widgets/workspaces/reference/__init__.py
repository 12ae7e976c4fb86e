"""The Reference workspace."""
