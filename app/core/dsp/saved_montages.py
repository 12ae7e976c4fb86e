"""The user's own montages, one JSON file each. The layout is a released format."""

import json
from pathlib import Path
from urllib.parse import quote

from ..atomic import staged
from ..errors import LoupeError, first_line, os_reason
from ..folders import data_folder
from ..recording.text import decode
from .montages import BUILT_IN, Montage, Pair

_FORMAT_VERSION = 1


def saved_montages() -> tuple[list[Montage], list[str]]:
    """Return the montages, and a notice for each file that cannot be read."""
    montages, notices = [], []
    for path in sorted(_folder().glob("*.json")):
        try:
            montages.append(_read(path))
        except (OSError, ValueError, LookupError, TypeError) as error:
            notices.append(f"The montage file {path} was skipped ({first_line(error)}).")
    return montages, notices


def find_montage(name: str) -> Montage:
    """Return the built-in or saved montage of that name, in any case."""
    key = name.replace("-", " ").replace("_", " ").casefold()
    known = [*map(Montage, BUILT_IN), *saved_montages()[0]]
    matches = (m for m in known if m.name.casefold() in (key, name.casefold()))
    return next(matches, Montage(name))


def save_montage(montage: Montage) -> None:
    if not montage.name.strip() or montage.name.casefold() in map(str.casefold, BUILT_IN):
        raise LoupeError("A montage needs a name of its own; type one that no built-in one has.")
    if not any(montage.chains):
        raise LoupeError(f"{montage.name} has no traces; add at least one.")
    content = {"version": _FORMAT_VERSION, "name": montage.name, "chains": montage.chains}
    try:
        _folder().mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise LoupeError(f"{_folder()} cannot be created ({os_reason(error)}).") from error
    with staged(_path(montage.name)) as draft:
        draft.write_text(json.dumps(content, ensure_ascii=False), "utf-8")


def delete_montage(name: str) -> None:
    _path(name).unlink(missing_ok=True)


def _folder() -> Path:
    return data_folder() / "montages"


def _path(name: str) -> Path:
    return _folder() / f"{quote(name, safe=' ')}.json"


def _read(path: Path) -> Montage:
    content = json.loads(decode(path.read_bytes()))
    if content["version"] > _FORMAT_VERSION:
        raise ValueError("it was saved by a newer version")
    chains = tuple(
        tuple(Pair(str(active), reference and str(reference)) for active, reference in chain)
        for chain in content["chains"]
    )
    return Montage(str(content["name"]), chains)
