"""Alertness over time, microsleep candidates, and a close look at one span."""
