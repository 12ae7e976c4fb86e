"""Which components the ICA methods agree on."""
