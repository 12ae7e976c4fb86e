"""One pipeline run on many recordings, with a table of their quality and one report."""
