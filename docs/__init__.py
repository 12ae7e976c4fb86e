"""The manual's pages, which are installed with the program so that F1 works offline."""
