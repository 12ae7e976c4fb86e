"""Independent components of a recording."""
