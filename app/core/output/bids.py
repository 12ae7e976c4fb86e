"""A cleaned recording as a BIDS derivative."""

import json
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..atomic import make_folder, staged
from ..errors import LoupeError
from ..jobs import Progress
from ..recording.load import load_path
from ..recording.model import Annotation
from ..recording.recording import Recording
from ..recording.source import SKIP_MARK
from ..recording.units import display_unit
from ..review.snapshot import Snapshot
from ..version import VERSION
from .cleaning_files import write_components
from .export import Exported, check_targets, export, export_targets
from .export_source import ExportOptions, ExportSource
from .tables import MISSING, annotation_table, write_table

ENTITIES = {"subject": "sub", "session": "ses", "task": "task", "acquisition": "acq", "run": "run"}
_PROGRAM = "EEG Loupe"
_TYPES = {"mag": "MEGMAG", "grad": "MEGGRADPLANAR", "stim": "TRIG"}
_DATA_TYPES = {"eeg": "eeg", "seeg": "ieeg", "ecog": "ieeg", "mag": "meg", "grad": "meg"}


def entities_of(file_name: str) -> dict[str, str]:
    """Return what a file's own name says, if it is a BIDS name."""
    found = dict(re.findall(r"(?:^|_)([a-z]+)-([A-Za-z0-9]+)(?=_)", file_name))
    return {name: found[key] for name, key in ENTITIES.items() if key in found}


def usual_root(recording: Path) -> Path:
    """Return the folder for derivatives of the dataset that a recording is in, or of its folder."""
    roots = (f for f in recording.parents[:4] if (f / "dataset_description.json").exists())
    return next(roots, recording.parent) / "derivatives" / "eegloupe"


def bids_target(
    snapshot: Snapshot,
    root: Path,
    entities: Mapping[str, str | None],
    *,
    anonymize: bool,
    overwrite: bool,
) -> Path:
    """Return the signal's file, once all that is to be written has been checked."""
    named = _checked_entities(snapshot.recording, entities, anonymize)[0]
    kinds = Counter(_DATA_TYPES[channel.type] for channel in snapshot.channels if channel.is_brain)
    kind = "meg" if "meg" in kinds else max(kinds, key=kinds.__getitem__, default="eeg")
    parts = [f"{key}-{named[name]}" for name, key in ENTITIES.items() if name in named]
    folder = root.joinpath(*(part for part in parts if part[:4] in ("sub-", "ses-")), kind)
    target = folder / "_".join(
        [*parts, "desc-clean", f"{kind}{'.fif' if kind == 'meg' else '.vhdr'}"]
    )
    _description_to_write(root)
    make_folder(folder)
    check_targets(snapshot.recording, bids_files(target), overwrite=overwrite)
    return target


def bids_files(target: Path) -> list[Path]:
    return [*export_targets(target), target.with_suffix(".json"), *_tables_beside(target)]


def begin_dataset(root: Path, ignored: Sequence[str] = ()) -> None:
    """Write what a dataset has once. ``ignored`` are patterns of files unknown to BIDS."""
    if description := _description_to_write(root):
        _write_json(root / "dataset_description.json", description)
    listing = root / ".bidsignore"
    held = listing.read_bytes().splitlines() if listing.is_file() else []
    if new := [
        line for each in ("*_components.tsv", *ignored) if (line := each.encode()) not in held
    ]:
        with staged(listing) as draft:
            draft.write_bytes(b"\n".join([*held, *new, b""]))


def write_bids(
    snapshot: Snapshot,
    root: Path,
    entities: Mapping[str, str | None],
    progress: Progress,
    *,
    anonymize: bool = False,
    overwrite: bool = False,
) -> Exported:
    """Add the recording to the dataset in ``root``, which is begun if there is none."""
    target = bids_target(snapshot, root, entities, anonymize=anonymize, overwrite=overwrite)
    named, notices = _checked_entities(snapshot.recording, entities, anonymize)
    options = ExportOptions(anonymize=anonymize, flags_bad_channels=True)
    channels, events, components = _tables_beside(target)
    signal, kind = ExportSource(snapshot, options), target.parent.name
    exported = export(snapshot, target, options, progress, overwrite=overwrite)
    filters = "sampling_frequency", "low_cutoff", "high_cutoff"
    columns = "name", "type", "units", *filters, "status", "status_description"
    write_table(channels, columns, _channel_rows(snapshot, signal, target))
    # A row's sample would be that of the source, at its rate.
    notes = [
        replace(
            n, text=" ".join(n.text.split()), fields=tuple(f for f in n.fields if f[0] != "sample")
        )
        for n in signal.annotations
    ]
    notes += [Annotation(start, stop - start, SKIP_MARK) for start, stop in snapshot.recording.gaps]
    write_table(events, *annotation_table(sorted(notes, key=lambda note: note.onset)))
    write_components(
        snapshot.state.run.pieces if snapshot.state.run else (), components, anonymize=anonymize
    )
    _write_json(target.with_suffix(".json"), _sidecar(signal, kind, named["task"]))
    begin_dataset(root)
    return replace(exported, notices=(*notices, *exported.notices))


def _tables_beside(target: Path) -> list[Path]:
    stem = target.stem.rpartition("_")[0]
    return [target.with_name(f"{stem}_{name}.tsv") for name in ("channels", "events", "components")]


def _checked_entities(
    recording: Recording, given: Mapping[str, str | None], anonymize: bool
) -> tuple[dict[str, str], list[str]]:
    named, notices = entities_of(recording.name) | {k: v for k, v in given.items() if v}, []
    if "subject" not in named:
        if anonymize:
            raise LoupeError("The file's name might identify the person; give a subject's label.")
        named["subject"] = re.sub("[^A-Za-z0-9]", "", recording.name.split(".")[0]) or "01"
        notices.append(f"No subject was given, so it is called {named['subject']}.")
    if "task" not in named:
        named["task"] = "unknown"
        notices.append("No task was given, so it is called unknown.")
    for name, label in named.items():
        if not re.fullmatch("[0-9]+" if name == "run" else "[A-Za-z0-9]+", label):
            allowed = "digits" if name == "run" else "letters and digits"
            raise LoupeError(f"{label!r} is no label for a {name} in BIDS; use only {allowed}.")
    return named, notices


def _description_to_write(root: Path) -> dict[str, Any] | None:
    """One that exists is kept, as its authors may have added to it."""
    path = root / "dataset_description.json"
    if not path.exists():
        return {
            "Name": f"Cleaned with {_PROGRAM}",
            "BIDSVersion": "1.10.0",
            "DatasetType": "derivative",
            "GeneratedBy": [{"Name": _PROGRAM, "Version": VERSION}],
        }
    try:
        is_derivative = json.loads(path.read_text("utf-8-sig"))["DatasetType"] == "derivative"
    except (OSError, ValueError, LookupError, TypeError):
        is_derivative = False
    if not is_derivative:
        raise LoupeError(
            f"{root} holds a dataset that is no derivative; choose a folder in its derivatives."
        )
    return None


def _channel_rows(
    snapshot: Snapshot, signal: ExportSource, target: Path
) -> Iterator[tuple[object, ...]]:
    """Under the names that the written file gives them, which readers of BIDS demand."""
    state, is_fif = snapshot.state, target.suffix == ".fif"
    remarks = {item.channel: f"not cleaned: {item.reason}" for item in state.left_out_channels}
    remarks |= dict.fromkeys(state.interpolated, "interpolated")
    stored = load_path(target).header.channels
    for row, (channel, written) in enumerate(zip(signal.channels, stored, strict=True)):
        unit = channel.unit if is_fif else display_unit(channel.unit).symbol
        edges = signal.passband(row)
        is_reference = channel.type == "misc" and channel.unit == "T"
        kind = "MEGREFMAG" if is_reference else _TYPES.get(channel.type, channel.type.upper())
        yield (
            *(written.label, kind, unit or None),
            *(
                signal.sfreq,
                edges.highpass,
                edges.lowpass,
                "bad" if channel.bad else "good",
                remarks.get(row),
            ),
        )


def _sidecar(signal: ExportSource, kind: str, task: str) -> dict[str, Any]:
    references = {channel.reference for channel in signal.channels if channel.is_brain}
    reference = signal.reference or (references.pop() if len(references) == 1 else None)
    band = signal.passband()
    edges = {"HighPass": band.highpass, "LowPass": band.lowpass}
    filters = {name: {"Edge (Hz)": edge} for name, edge in edges.items() if edge}
    own: dict[str, dict[str, object]] = {
        "eeg": {"EEGReference": reference or MISSING},
        "ieeg": {"iEEGReference": reference or MISSING},
        "meg": {
            "DewarPosition": MISSING,
            "DigitizedLandmarks": False,
            "DigitizedHeadPoints": False,
        },
    }
    return {
        "TaskName": task,
        "Description": signal.history,
        "SamplingFrequency": signal.sfreq,
        "RecordingDuration": signal.duration,
        "RecordingType": "discontinuous" if signal.recording.gaps else "continuous",
        "PowerLineFrequency": MISSING,
        "SoftwareFilters": filters or MISSING,
        **own[kind],
    }


def _write_json(path: Path, content: Mapping[str, Any]) -> None:
    with staged(path) as draft:
        draft.write_text(json.dumps(content, indent=2, ensure_ascii=False) + "\n", "utf-8")
