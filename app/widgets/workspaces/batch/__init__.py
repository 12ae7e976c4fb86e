"""The first half of Study: one pipeline run on many recordings."""
