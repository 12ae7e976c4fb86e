"""The user's own montages: as typed lines, and as JSON files, which are a released format."""

import json
import re
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import quote

from ..atomic import staged
from ..errors import LoupeError, first_line, os_reason
from ..folders import data_folder
from ..recording.model import Channel
from ..recording.text import decode
from .montages import AS_RECORDED, BUILT_IN, Montage, Pair, built_in_chains
from .potentials import AVERAGE, NEIGHBOURS, Potentials

_FORMAT_VERSION = 1
_COMMON = {"avg": AVERAGE, "av": AVERAGE, "average": AVERAGE, "lap": NEIGHBOURS}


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
    """Return the built-in or saved montage of that name in any case, or that of a JSON file."""
    if name.endswith(".json") and (path := Path(name)).is_file():
        try:
            return _read(path)
        except (OSError, ValueError, LookupError, TypeError) as error:
            raise LoupeError(f"{path.name} is no montage ({first_line(error)}).") from error
    key = name.replace("-", " ").replace("_", " ").casefold()
    known = [*map(Montage, BUILT_IN), *saved_montages()[0]]
    matches = (m for m in known if m.name.casefold() in (key, name.casefold()))
    return next(matches, Montage(name))


def save_montage(montage: Montage) -> None:
    if not montage.name.strip() or montage.name.casefold() in map(str.casefold, BUILT_IN):
        raise LoupeError("A montage needs a name of its own; type one that no built-in one has.")
    if not any(montage.chains):
        raise LoupeError(f"{montage.name} has no traces; add at least one.")
    try:
        _folder().mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise LoupeError(f"{_folder()} cannot be created ({os_reason(error)}).") from error
    with staged(_path(montage.name)) as draft:
        write_montage(montage, draft)


def write_montage(montage: Montage, path: Path) -> None:
    content = {"version": _FORMAT_VERSION, "name": montage.name, "chains": montage.chains}
    path.write_text(json.dumps(content, ensure_ascii=False), "utf-8")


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


def parse_chains(text: str, channels: Sequence[Channel]) -> tuple[tuple[Pair, ...], ...]:
    """Read one trace a line; an empty line ends a chain."""
    names = {channel.name.lower() for channel in channels}
    chains = tuple(
        tuple(_pair(line.strip(), names) for line in block.splitlines() if line.strip())
        for block in re.split(r"\n\s*\n", text)
        if block.strip()
    )
    if not chains:
        raise LoupeError("The montage has no traces; add at least one.")
    return chains


def montage_text(montage: Montage, channels: Sequence[Channel]) -> str:
    chains: Sequence[Sequence[Pair]] = montage.chains
    if not chains and montage.name == AS_RECORDED:
        chains = [[Pair(channel.name) for channel in channels]]
    chains = chains or built_in_chains(montage.name, Potentials(channels, ()))
    return "\n\n".join(
        "\n".join(" - ".join(filter(None, pair)) for pair in chain) for chain in chains
    )


def _pair(line: str, names: set[str]) -> Pair:
    """Spaces around the dash tell it from one inside a name, as in "C3-A2 - C4-A1"."""
    if line.lower() in names:
        return Pair(line)
    active, *rest = re.split(r"\s+[-–−]\s+" if re.search(r"\s[-–−]\s", line) else "[-–−]", line)
    if len(rest) > 1 or not active.strip() or not all(map(str.strip, rest)):
        raise LoupeError(f"{line!r} is no trace; write one or two electrodes, such as Fp1 - F7.")
    reference = rest[0].strip() if rest else None
    return Pair(active.strip(), reference and _COMMON.get(reference.lower(), reference))
