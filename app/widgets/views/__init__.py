"""Displays that know no workspace."""
