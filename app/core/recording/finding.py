"""Finding the recordings in folders, without what this program has exported there."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from ..errors import LoupeError
from .formats.data_files import sibling

CLEANED_FOLDER = "cleaned"
"""Of an atlas's export."""
RECORDS_FOLDER = ".batch"
"""In the folder that a batch writes into."""
_MAIN_FILES = (
    *(".edf", ".bdf", ".rec", ".gdf", ".vhdr", ".set", ".fif", ".fif.gz", ".lay", ".cnt"),
    *(".cdt", ".xdf", ".xdfz", ".raw"),
)
_NO_RECORDINGS = ("-ica.fif", "_ica.fif", "-hypnogram.edf")
_RECORDING_FOLDERS = (".ds", ".mff", ".mefd")
_NOT_RAW_IN_BIDS = ("derivatives", "sourcedata", "code", "stimuli")


def recordings_among(paths: Iterable[Path]) -> list[Path]:
    """Return the files as they are named, and in each folder's place the recordings in it."""
    found = []
    for path in paths:
        if not is_plain_folder(path):
            found.append(path)
        elif inside := [*recordings_in(path)] if os.access(path, os.R_OK) else []:
            found += inside
        else:
            raise LoupeError(f"The folder {path} holds no recording; choose another.")
    # Only the folder is resolved: a file may be a link into an annex, far from its sidecars.
    return [path.absolute().parent.resolve() / path.name for path in found]


def recordings_in(folder: Path) -> Iterator[Path]:
    """Search all folders below. Plain tables and arrays count only when they are named."""
    is_bids = (folder / "dataset_description.json").exists()
    for path in sorted(folder.iterdir()):
        name = path.name.lower()
        if name.startswith(".") or (is_bids and name in _NOT_RAW_IN_BIDS):
            continue
        if name.endswith(_RECORDING_FOLDERS) or (not path.is_dir() and _is_main_file(path)):
            yield path
        elif path.is_dir() and not path.is_symlink() and os.access(path, os.R_OK):
            if (path / RECORDS_FOLDER).exists():
                yield from (each for each in recordings_in(path) if not _is_cleaned(each))
            elif name != CLEANED_FOLDER or not (path / "labels.tsv").exists():
                yield from recordings_in(path)


def recordings_directly_in(folder: Path) -> list[Path]:
    return [
        path
        for path in sorted(folder.iterdir())
        if not path.name.startswith(".")
        and (not is_plain_folder(path) if path.is_dir() else _is_main_file(path))
    ]


def is_plain_folder(path: Path) -> bool:
    return path.is_dir() and not path.name.lower().endswith(_RECORDING_FOLDERS)


def _is_cleaned(path: Path) -> bool:
    return "_clean" in path.stem or "_desc-clean_" in path.stem


def _is_main_file(path: Path) -> bool:
    name = path.name.lower()
    if name.endswith(".eeg"):
        return sibling(path, ".vhdr") is None
    if name.endswith((".dat", ".data")):
        return sibling(path, ".dap", ".head") is not None
    return name.endswith(_MAIN_FILES) and not name.endswith(_NO_RECORDINGS)
