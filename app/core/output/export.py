"""Exporting a signal: to a temporary name, read back, then renamed."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..atomic import check_target, make_folder, staged
from ..errors import LoupeError
from ..jobs import Progress
from ..recording.load import load_path
from ..recording.model import Span
from ..recording.recording import Recording
from ..recording.source import BREAK_MARK
from ..recording.units import display_unit
from ..review.export_notes import ExportNote
from ..review.log import Log
from ..review.snapshot import Snapshot
from ..wording import listed
from .csv_writer import csv_companions, write_csv
from .edf_writer import COARSE_STEP, write_edf
from .export_source import ExportOptions, ExportSource
from .losses import lost_beside_a_table, lost_facts

FORMATS = {
    ".edf": "EDF+",
    ".bdf": "BDF+",
    ".fif": "FIF",
    ".vhdr": "BrainVision",
    ".set": "EEGLAB",
    ".csv": "CSV",
}
_CHECKED_WINDOWS = 8
_CHECKED_SAMPLES = 512


@dataclass(frozen=True)
class Exported:
    path: Path
    notices: tuple[str, ...]
    free_text: tuple[str, ...]
    """After anonymizing: the texts that are still in the file, for a person to check."""
    is_coarse: bool = False
    note: ExportNote | None = field(default=None, repr=False)


class Written(NamedTuple):
    paths: Sequence[Path]
    notices: Sequence[str] = ()


def export_targets(path: Path) -> list[Path]:
    """Return every file that an export to ``path`` writes."""
    suffix = path.suffix.lower()
    if suffix not in FORMATS:
        raise LoupeError(
            f"{path.name} names no format that can be written; end it with "
            f"{listed(FORMATS, last='or')}."
        )
    companions = {
        ".vhdr": [path.with_suffix(".eeg"), path.with_suffix(".vmrk")],
        ".csv": csv_companions(path),
    }
    return [path, *companions.get(suffix, [])]


def check_targets(recording: Recording, targets: Iterable[Path], *, overwrite: bool) -> None:
    sources = [*recording.header.files, *recording.header.sidecars, *filter(None, [recording.path])]
    for target in targets:
        for source in sources:
            if source.exists() and (
                (target.exists() and target.samefile(source))
                or target.resolve().is_relative_to(source.resolve())
            ):
                raise LoupeError(
                    f"{target.name} is the recording itself, or a part of it, and is never "
                    "written; choose another name."
                )
        check_target(target, overwrite=overwrite)


def check_folder(
    recording: Recording, folder: Path, names: Iterable[str], *, overwrite: bool
) -> None:
    """Make a folder for results, and refuse files in it that cannot be written."""
    make_folder(folder)
    check_targets(recording, [folder / name for name in names], overwrite=overwrite)


def export(
    snapshot: Snapshot,
    path: Path,
    options: ExportOptions,
    progress: Progress,
    *,
    overwrite: bool = False,
    write_beside: Callable[[ExportSource, Path], None] | None = None,
) -> Exported:
    """``write_beside`` adds BIDS's tables to the draft, before that is read back."""
    check_targets(snapshot.recording, export_targets(path), overwrite=overwrite)
    wants_epochs = path.name.endswith(("-epo.fif", "_epo.fif"))
    if wants_epochs and snapshot.recording.header.epoching:
        return _export_own_epochs(snapshot, path, options, progress)
    signal = ExportSource(snapshot, options)
    if wants_epochs:
        signal.notices.append(f"{path.name} is continuous despite its name; 'epochs' cuts epochs.")
    if signal.has_joins:
        signal.notices.append(
            f"Its epochs or pieces are written as one signal, joined at {BREAK_MARK} marks."
        )
    suffix = path.suffix.lower()
    if suffix not in (".edf", ".bdf") and any(c.sfreq < signal.sfreq for c in signal.channels):
        signal.notices.append(f"{FORMATS[suffix]} has one rate, so all is at {signal.sfreq:g} Hz.")
    with staged(path, overwrite=overwrite) as draft:
        steps = _write(signal, draft, progress.part(0.0, 0.97, f"Writing {path.name}"))
        if write_beside:
            write_beside(signal, draft)
        progress.part(0.97, 1.0, f"Checking {path.name}")
        _read_back(signal, draft, steps, "BIDS" if write_beside else FORMATS[suffix])
        # A long FIF is split into more files than its name foretells.
        written = [path.with_name(file.name) for file in draft.parent.iterdir()]
        check_targets(snapshot.recording, written, overwrite=overwrite)
        progress.report(1.0)
    is_volts = np.array([channel.is_brain and channel.unit == "V" for channel in signal.channels])
    return Exported(
        path,
        tuple(signal.notices),
        tuple(signal.free_text()) if options.anonymize else (),
        is_coarse=bool((steps[is_volts] > COARSE_STEP).any()),
        note=signal.note(),
    )


def _export_own_epochs(
    snapshot: Snapshot, path: Path, options: ExportOptions, progress: Progress
) -> Exported:
    from .epoched_writer import write_own_epochs

    signal = ExportSource(snapshot, replace(options, start=0.0, stop=None))
    with staged(path) as draft:
        write_own_epochs(signal, Span(options.start, options.stop or np.inf), draft, progress)
    texts = tuple(signal.free_text()) if options.anonymize else ()
    note = replace(signal.note(), start=options.start, stop=options.stop)
    return Exported(path, tuple(signal.notices), texts, note=note)


def noted(log: Log, exported: Exported) -> Exported:
    """Let the review remember an export's own filter and montage, which the script repeats."""
    note, earlier = exported.note, log.state.notes_of(ExportNote)
    if note is None or earlier[-1:] == [note] or not (earlier or note.describe()):
        return exported
    try:
        log.apply(note)
    except LoupeError as error:
        notice = f"The methods text and the replay script will not know of this export. {error}"
        return replace(exported, notices=(*exported.notices, notice))
    return exported


def _write(signal: ExportSource, path: Path, progress: Progress) -> Floats:
    """Return each channel's step size; 0 in formats of floating-point numbers."""
    suffix = path.suffix.lower()
    if suffix in (".edf", ".bdf"):
        return write_edf(signal, path, progress, width=2 if suffix == ".edf" else 3)
    # Imported here because these load MNE, which an EDF export can do without.
    from .brainvision_writer import write_brainvision
    from .eeglab_writer import write_eeglab
    from .fif_writer import write_fif

    writers = {".fif": write_fif, ".vhdr": write_brainvision, ".set": write_eeglab}
    writers.get(suffix, write_csv)(signal, path, progress)
    return np.zeros(len(signal.channels))


def _read_back(signal: ExportSource, path: Path, steps: Floats, holder: str) -> None:
    """Compare windows from the file's start to its end with what was meant to be written."""
    if path.suffix.lower() == ".csv":
        with path.open("rb") as file:
            lines = sum(chunk.count(b"\n") for chunk in iter(lambda: file.read(1 << 20), b""))
        is_intact = lines > signal.n_samples
        signal.notices += lost_beside_a_table(signal)
    else:
        copy = load_path(path)
        is_intact = len(copy.channels) == len(signal.channels) and _agrees(signal, copy, steps)
        signal.notices += lost_facts(signal, copy, holder) if is_intact else []
    if not is_intact:
        raise LoupeError(
            f"{path.name} did not read back as it was written, so it was discarded; check the "
            "drive, or export to another format."
        )


def _agrees(signal: ExportSource, copy: Recording, steps: Floats) -> bool:
    rows = [
        row
        for row, (ours, theirs) in enumerate(zip(signal.channels, copy.channels, strict=True))
        if ours.sfreq == signal.sfreq and ours.unit == theirs.unit and ours.type != "stim"
    ]
    floors = np.array([1e-3 * display_unit(signal.channels[row].unit).factor for row in rows])
    latest = max(signal.n_samples - _CHECKED_SAMPLES, 0)
    for first in np.linspace(0, latest, _CHECKED_WINDOWS).astype(int).tolist() if rows else ():
        last = min(first + _CHECKED_SAMPLES, signal.n_samples)
        meant, found = signal.read(first, last)[rows], copy.read_samples(first, last, rows)
        # A filter's result depends a little on where its block starts.
        relative = 1e-2 if any(signal.bands) else 1e-6
        slack = steps[rows] + floors + relative * np.abs(np.nan_to_num(meant)).max(axis=1)
        compared = ~np.isnan(meant) & ~np.isnan(found).all(axis=0)
        if first + 1 >= copy.n_samples and last > first + 1 and not np.isnan(meant).all():
            return False
        if not (np.abs(meant - found) <= slack[:, None])[compared].all():
            return False
    return True
