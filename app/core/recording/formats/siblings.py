"""Finding the files that belong together."""

from pathlib import Path


def sibling(path: Path, *suffixes: str) -> Path | None:
    """Return the file beside ``path`` with its stem and one of the suffixes, in either case."""
    for suffix in suffixes:
        for spelling in (suffix.lower(), suffix.upper()):
            candidate = path.with_suffix(spelling)
            if candidate.is_file():
                return candidate
    return None
