"""Published workflows. None imports another."""
