"""Telling a file's format by its content."""

from pathlib import Path

from ...errors import LoupeError
from ..source import Source
from .edf import EdfSource
from .edf_header import is_edf
from .siblings import sibling


def read_source(path: Path) -> tuple[Source, Path]:
    if path.suffix.lower() in (".eeg", ".vmrk", ".fdt"):
        path = sibling(path, ".vhdr", ".set") or path
    with path.open("rb") as file:
        head = file.read(4096)
    if is_edf(head):
        return EdfSource(path), path
    if path.suffix == ".vhdr":
        from .brainvision import read_brainvision

        return read_brainvision(path), path
    if path.suffix == ".set":
        from .eeglab import read_eeglab

        return read_eeglab(path), path
    if ".fif" in path.suffixes:
        from .fif import read_fif

        return read_fif(path), path
    raise LoupeError(f"{path.name} is not a recording in a known format; choose another file.")
