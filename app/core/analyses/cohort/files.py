"""Which files of a folder are recordings, and adding them to an atlas."""

import hashlib
import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from ...atomic import make_folder
from ...errors import LoupeError
from ...folders import data_folder
from ...recording.formats.siblings import sibling
from ...recording.import_options import ImportOptions
from ...review.location import is_writable
from .edits import AddSources
from .journal import FILE_NAME, Journal
from .member import Plan
from .state import Source

CLEANED_FOLDER = "cleaned"
_MAIN_FILES = (
    *(".edf", ".bdf", ".rec", ".gdf", ".vhdr", ".set", ".fif", ".fif.gz", ".lay", ".cnt"),
    *(".cdt", ".xdf", ".xdfz", ".raw"),
)
_NO_RECORDINGS = ("-ica.fif", "_ica.fif", "-hypnogram.edf")
_RECORDING_FOLDERS = (".ds", ".mff", ".mefd")
_NOT_RAW_IN_BIDS = ("derivatives", "sourcedata", "code", "stimuli")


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
            is_export = name == CLEANED_FOLDER and (path / "labels.tsv").exists()
            yield from () if is_export else recordings_in(path)


def atlas_for(paths: Sequence[Path]) -> Path:
    """Return where the atlas of these files is kept unless the user says: in their folder."""
    first = paths[0].absolute()
    folder = first if _is_plain_folder(first) else first.parent
    if (folder / "dataset_description.json").exists() and is_writable(folder):
        folder = folder / "derivatives" / "eegloupe"
    elif not is_writable(folder):
        folder = data_folder() / "atlases" / hashlib.sha256(bytes(folder)).hexdigest()[:12]
    make_folder(folder)
    return folder / FILE_NAME


def add_files(
    journal: Journal, paths: Iterable[Path], options: ImportOptions, plan: Plan
) -> list[str]:
    """Add files and folders to the waiting recordings. Returns notices."""
    plan.recipe()
    entries, notices = journal.state.cohort.entries, []
    known = {journal.path_of(entry.source): entry for entry in entries.values()}
    names, sources = set(entries), {}
    for path in _expanded(paths):
        entry = known.get(path)
        if entry and entry.member:
            if entry.source.plan != plan:
                notices.append(f"{entry.source.name} stays as it was decomposed before.")
        elif path not in sources:
            name = entry.source.name if entry else _free_name(path, names)
            names.add(name)
            sources[path] = Source(
                name, str(path), _relative(path, journal.path.parent), options, plan
            )
    if sources:
        journal.apply(AddSources(tuple(sources.values())))
    return notices


def _expanded(paths: Iterable[Path]) -> list[Path]:
    found = []
    for path in paths:
        if not _is_plain_folder(path):
            found.append(path)
        elif inside := [*recordings_in(path)] if os.access(path, os.R_OK) else []:
            found += inside
        else:
            raise LoupeError(f"The folder {path} holds no recording; choose another.")
    # Only the folder is resolved: a file may be a link into an annex, far from its sidecars.
    return [path.absolute().parent.resolve() / path.name for path in found]


def _is_plain_folder(path: Path) -> bool:
    return path.is_dir() and not path.name.lower().endswith(_RECORDING_FOLDERS)


def _is_main_file(path: Path) -> bool:
    name = path.name.lower()
    if name.endswith(".eeg"):
        return sibling(path, ".vhdr") is None
    if name.endswith((".dat", ".data")):
        return sibling(path, ".dap", ".head") is not None
    return name.endswith(_MAIN_FILES) and not name.endswith(_NO_RECORDINGS)


def _free_name(path: Path, taken: set[str]) -> str:
    """Files of one name are told apart by their folders."""
    longer = ("/".join(path.parts[-depth:]) for depth in range(1, len(path.parts)))
    return next((name for name in longer if name not in taken), str(path))


def _relative(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path, folder.resolve())).as_posix()
    except ValueError:  # On another drive.
        return str(path)
