"""Suggested sleep stages, the statistics of a night, and its spindles and slow waves."""
