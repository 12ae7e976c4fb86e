"""Tools for any set of items that is explored on a map."""
