"""One set of panels for each job."""
