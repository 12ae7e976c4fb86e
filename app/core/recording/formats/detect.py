"""Telling a file's format by its content, and calling its reader.

Readers are imported when they are needed, because most of them load MNE.
"""

import gzip
import re
import zlib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from ...errors import LoupeError
from ..bids import add_events, use_sidecar
from ..import_options import ImportOptions, Preview
from ..source import Source
from ..text import decode
from ..text_table import TextTable, is_text
from .data_files import sibling
from .description import describe_channels
from .edf import EdfSource
from .edf_header import is_edf
from .plain import Matrix, plain_source, preview

OPENABLE = (
    *(".edf", ".bdf", ".rec", ".gdf", ".vhdr", ".set", ".fif", ".gz", ".eeg", ".lay", ".data"),
    *(".cnt", ".raw", ".cdt", ".dat", ".xdf", ".xdfz", ".h5", ".hdf5", ".mat", ".npy", ".npz"),
    *(".csv", ".tsv", ".txt", ".res4", ".loupe"),
)
_FOLDER_FORMATS = {".ds": "CTF", ".mff": "MFF", ".mefd": "MEF3"}
# For each companion's suffix, the suffixes of the file that describes it.
_DESCRIBED_BY = {
    **dict.fromkeys((".eeg", ".vmrk"), (".vhdr",)),
    **dict.fromkeys((".pnt", ".log", ".21e"), (".eeg",)),
    **dict.fromkeys((".dap", ".rs3", ".cef"), (".dat",)),
    ".dat": (".vhdr", ".lay"),
    ".fdt": (".set",),
    ".head": (".data",),
    ".evt": (".cnt",),
}
_SIGNATURES = (
    ("GDF", rb"GDF \d"),
    ("FIF", rb"\0\0\0\x64\0\0\0\x1f"),
    ("XDF", rb"XDF:"),
    ("ANT", rb"RIFF.{4}CNT |RF64.{8}CNT "),
    ("Neuroscan", rb"Version \d\.\d\0"),
    ("Nihon Kohden", rb"(EEG-[12]\d00|QI-403A|DAE-2100).{0,3}V0\d"),
    ("MAT", rb"MATLAB \d"),
    ("HDF5", rb"\x89HDF"),
    ("NumPy", rb"\x93NUMPY|PK\x03\x04.{26}[^\0]{1,200}\.npy"),
    ("EGI", rb"\0\0\0[\x02-\x07](\x07[\xb2-\xff]|\x08[\0-\x34])\0[\x01-\x0c]\0[\x01-\x1f]"),
)
_OTHER_FILES = (
    (rb"%PDF", "a PDF document"),
    (rb"\x89PNG|\xff\xd8\xff", "a picture"),
    (rb"PK\x03\x04|\x1f\x8b", "an archive or an office document"),
    (rb"SQLite format", "a review or another database"),
    (rb"\s*<(!DOCTYPE|html|\?xml)", "a web page or XML"),
    (rb"version https://git-lfs|/annex/objects", "only a pointer to a file that was not fetched"),
)
_NEEDS_NO_DETAILS = (
    "{} says everything about itself, so the import details do not apply; leave them out."
)


def read_source(path: Path, options: ImportOptions, *, ask: bool) -> tuple[Source, Path]:
    """Return the source and the recording's main file, which a companion leads to as well."""
    path = _main_file(path)
    kind = _format_of(path)
    if kind in ("XDF", "MAT", "HDF5", "NumPy", "text", "folder"):
        return _read_plain(kind, path, options, ask), path
    if options.given():
        raise LoupeError(_NEEDS_NO_DETAILS.format(path.name))
    return _read_described(kind, path, options.reading), path


def read_preview(path: Path, options: ImportOptions) -> Preview:
    """Return the start of a plain file, as it would be read with these options."""
    kind = _format_of(path)
    content = None
    if kind == "MAT":
        from .mat_file import read_mat_file

        content = read_mat_file(path)
    return preview(path, _matrix(kind, path, options, content), options)


def _main_file(path: Path) -> Path:
    for folder in (path, *path.parents[:3]):
        if folder.suffix.lower() in _FOLDER_FORMATS and folder.is_dir():
            is_inside = folder == path or path.suffix.lower() not in OPENABLE[:8]
            return folder if is_inside else path
    if path.suffix.lower() in (".dpa", ".dpo", ".cef") and path.with_suffix("").is_file():
        return path.with_suffix("")
    if path.is_dir() or _signed_format(_head(path)) not in (None, "Nihon Kohden"):
        return path
    return sibling(path, *_DESCRIBED_BY.get(path.suffix.lower(), ())) or path


def _head(path: Path) -> bytes:
    if not path.is_file():
        raise LoupeError(f"{path.name} is no ordinary file; choose a recording.")
    with path.open("rb") as file:
        head = file.read(4096)
    if head.startswith(b"\x1f\x8b"):
        try:
            with gzip.open(path) as packed:
                inner = packed.read(4096)
        except (OSError, EOFError, zlib.error):
            return head
        return inner if _signed_format(inner) in ("FIF", "XDF") else head
    return head


def _signed_format(head: bytes) -> str | None:
    signed = (kind for kind, pattern in _SIGNATURES if re.match(pattern, head, re.DOTALL))
    # A table may start with "0" and spaces too, but not with one line of 256 characters.
    return "EDF" if is_edf(head) and b"\n" not in head[:8] + head[168:256] else next(signed, None)


def _format_of(path: Path) -> str:
    """What the content says. The name counts only where the content does not tell."""
    if path.is_dir():
        return _FOLDER_FORMATS.get(path.suffix.lower(), "folder")
    head = _head(path)
    if not head:
        raise LoupeError(f"{path.name} is empty; copy it again from its source.")
    if kind := _signed_format(head) or _format_by_companion(path):
        return kind
    for pattern, what in _OTHER_FILES:
        if re.match(pattern, head):
            raise LoupeError(f"{path.name} is {what}, and no recording; choose another file.")
    if is_text(head):
        text = decode(head[: len(head) // 4 * 4] or head)
        if re.match(r"\s*Brain ?Vision.*Header File", text):
            return "BrainVision"
        if re.search(r"^\[FileInfo\]", text, re.MULTILINE | re.IGNORECASE):
            return "Persyst"
        if path.suffix.lower() not in (".edf", ".bdf"):
            return "text"
    return _format_by_name(path)


def _format_by_companion(path: Path) -> str | None:
    suffix = path.suffix.lower()
    if suffix == ".cdt" or (suffix == ".dat" and sibling(path, ".dap")):
        return "Curry"
    return "Nicolet" if suffix == ".data" and sibling(path, ".head") else None


def _format_by_name(path: Path) -> str:
    suffix = path.suffix.lower()
    if suffix in (".edf", ".bdf"):
        return "EDF"
    if described_by := _DESCRIBED_BY.get(suffix, (".head",) if suffix == ".data" else ()):
        raise LoupeError(
            f"{path.name} is in no known format by itself; if it has a {described_by[0]} file, put "
            "that beside it."
        )
    if suffix in (".csv", ".tsv", ".txt"):
        return "text"
    raise LoupeError(f"{path.name} is not a recording in a known format; choose another file.")


def _read_described(kind: str, path: Path, reading: int) -> Source:
    if kind == "EDF":
        return EdfSource(path, reading)
    if kind == "Persyst":
        from .persyst import read_persyst

        return read_persyst(path)
    if kind == "MEF3":
        from .mef import MefSource

        return MefSource(path)
    from . import brainvision, nihon, vendors

    readers: dict[str, Callable[[Path], Source]] = {
        "ANT": vendors.read_ant,
        "BrainVision": partial(brainvision.read_brainvision, edition=reading),
        "CTF": vendors.read_ctf,
        "Curry": vendors.read_curry,
        "EGI": vendors.read_egi,
        "FIF": vendors.read_fif,
        "GDF": vendors.read_gdf,
        "MFF": vendors.read_mff,
        "Neuroscan": partial(vendors.read_neuroscan, edition=reading),
        "Nicolet": vendors.read_nicolet,
        "Nihon Kohden": nihon.read_nihon,
    }
    return readers[kind](path)


def _read_plain(kind: str, path: Path, options: ImportOptions, ask: bool) -> Source:
    if kind == "XDF":
        from .xdf import read_xdf

        if options.sfreq or options.channels_in:
            raise LoupeError(f"{path.name} states its rate and its layout; leave these out.")
        return read_xdf(path, options)
    content = None
    if kind == "MAT":
        from . import eeglab
        from .mat_file import read_mat_file

        content = read_mat_file(path)
        if fields := eeglab.set_fields(content):
            if options.given():
                raise LoupeError(_NEEDS_NO_DETAILS.format(path.name))
            return eeglab.read_eeglab(path, fields)
    source = plain_source(path, _matrix(kind, path, options, content), options, ask=ask)
    if kind == "text" and options.reading > 1:
        describe_channels(source.header, path)
    if kind == "text" and (events := path.with_suffix(".events.tsv")).is_file():
        use_sidecar(source.header, events, add_events)
    return source


def _matrix(kind: str, path: Path, options: ImportOptions, mat: dict[str, Any] | None) -> Matrix:
    from . import array_files, headsets, signal_table
    from .number_table import read_columns

    if mat is not None:
        return array_files.mat_matrix(path, mat, options.variable)
    if kind in ("HDF5", "NumPy"):
        read = array_files.hdf5_matrix if kind == "HDF5" else array_files.numpy_matrix
        return read(path, options.variable)
    if kind == "folder":
        return signal_table.folder_matrix(path)
    table = TextTable(path)
    if card := headsets.card_matrix(table):
        return card
    columns = read_columns(table, signal_table.EVENT_COLUMNS, is_ragged=headsets.is_openbci(table))
    return headsets.headset_matrix(table, columns, options.reading) or signal_table.table_matrix(
        path, columns, options.reading
    )
