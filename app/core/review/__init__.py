"""The decisions made about a recording."""
