"""Lists of edits as files that every later release can open."""
