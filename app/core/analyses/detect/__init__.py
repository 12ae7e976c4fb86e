"""Candidates for seizures, spikes, and periodic or rhythmic activity."""
