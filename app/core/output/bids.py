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
from ..recording.age import age_in_years
from ..recording.load import load_path
from ..recording.model import ELECTRODE_TYPES, Annotation
from ..recording.recording import Recording
from ..recording.sites import FIDUCIALS
from ..recording.source import SKIP_MARK
from ..recording.text_table import TextTable
from ..recording.units import display_unit
from ..review.snapshot import Snapshot
from ..version import VERSION
from .cleaning_files import write_components
from .export import Exported, check_targets, export, export_targets
from .export_source import ExportOptions, ExportSource
from .tables import MISSING, annotation_table, write_table

ENTITIES = {"subject": "sub", "session": "ses", "task": "task", "acquisition": "acq", "run": "run"}
_PROGRAM = "EEG Loupe"
_README = f"""Recordings that were reviewed and cleaned with {_PROGRAM}.

The Description in each recording's JSON file says what was done to its signal. Its channels table
says which channels are bad, and its components table which components were removed.
"""
_EVENT_COLUMNS = ("response_time", "stim_file", "HED")
# BIDS asks for this limit, as a greater age could identify.
_OLDEST = 89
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
    """Those that every recording has."""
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
    if not any(root.glob("README*")):
        with staged(root / "README") as draft:
            draft.write_text(_README, "utf-8")


def list_participants(root: Path, known: Mapping[str, Mapping[str, object]] | None = None) -> None:
    """Give each subject's folder a row. Rows and columns that are there stay as they are."""
    path, columns, rows = root / "participants.tsv", ["participant_id", "age", "sex"], []
    if path.is_file():
        columns, *rows = [row.cells for row in TextTable(path).rows()]
    facts: dict[str, Mapping[str, object]] = {
        folder.name: {} for folder in root.glob("sub-*") if any(folder.rglob("*.json"))
    } | {**(known or {})}
    if new := sorted(facts.keys() - {row[0] for row in rows}):
        added = [[name, *map(facts[name].get, columns[1:])] for name in new]
        write_table(path, columns, [*rows, *added])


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
    options, kind = ExportOptions(anonymize=anonymize), target.parent.name

    def write_beside(signal: ExportSource, draft: Path) -> None:
        channels, events, components = _tables_beside(draft)
        labels = [channel.label for channel in load_path(draft).header.channels]
        filters = "low_cutoff", "high_cutoff", "sampling_frequency"
        columns = "name", "type", "units", *filters, "status", "status_description"
        write_table(channels, columns, _channel_rows(signal, labels, draft.suffix == ".fif"))
        _write_events(signal, events)
        _write_electrodes(signal, labels, draft, kind)
        pieces = snapshot.state.run.pieces if snapshot.state.run else ()
        write_components(pieces, components, anonymize=anonymize)
        _write_json(draft.with_suffix(".json"), _sidecar(signal, kind, named["task"]))

    age, sex = age_in_years(snapshot.recording), snapshot.recording.header.subject.sex
    person = {"age": None if anonymize or age is None else min(age, _OLDEST), "sex": sex or None}
    exported = export(
        snapshot, target, options, progress, overwrite=overwrite, write_beside=write_beside
    )
    begin_dataset(root)
    list_participants(root, {f"sub-{named['subject']}": person})
    return replace(exported, notices=(*notices, *exported.notices))


def _write_events(signal: ExportSource, path: Path) -> None:
    # A row's sample would be that of the source, at its rate.
    notes = [
        replace(
            note,
            text=" ".join(note.text.split()),
            fields=tuple(
                (name, " ".join(value.split())) for name, value in note.fields if name != "sample"
            ),
        )
        for note in signal.annotations
    ]
    notes += [Annotation(start, stop - start, SKIP_MARK) for start, stop in signal.recording.gaps]
    table = annotation_table(sorted(notes, key=lambda note: note.onset))
    write_table(path, *table)
    own = [name for name in table.columns[4:] if name not in _EVENT_COLUMNS]
    about = {name: {"Description": "A field of the recording's events."} for name in own}
    _write_json(
        path.with_suffix(".json"), {"trial_type": {"Description": "The annotation's text."}} | about
    )


def _write_electrodes(signal: ExportSource, labels: Sequence[str], draft: Path, kind: str) -> None:
    """BIDS demands the table for iEEG, even where no position is known."""
    pairs = zip(labels, signal.channels, strict=True)
    places = {
        label: channel.position for label, channel in pairs if channel.type in ELECTRODE_TYPES
    }
    if kind == "meg" or (kind == "eeg" and not any(places.values())):
        return
    prefix, space = ("EEG", "CapTrak") if kind == "eeg" else ("iEEG", "Other")
    stem = draft.stem.removesuffix(f"_desc-clean_{kind}")
    columns = "name", "x", "y", "z", *(["size"] if kind == "ieeg" else [])
    rows = ([name, *(place or [None] * 3), None][: len(columns)] for name, place in places.items())
    write_table(table := draft.with_name(f"{stem}_space-{space}_electrodes.tsv"), columns, rows)
    _write_json(table.with_suffix(".json"), {"SpatialReference": "orig"})
    origin = (
        "As they came with the recording."
        if signal.has_own_positions or kind == "ieeg"
        else "Standard sites, not measured."
    )
    about = {"System": space, "Units": "m", "SystemDescription": origin}
    content: dict[str, object] = {f"{prefix}Coordinate{key}": value for key, value in about.items()}
    if kind == "eeg":
        content["AnatomicalLandmarkCoordinates"] = dict(
            zip(("NAS", "LPA", "RPA"), FIDUCIALS, strict=True)
        )
        content |= {
            "AnatomicalLandmarkCoordinateSystem": space,
            "AnatomicalLandmarkCoordinateUnits": "m",
        }
    # BIDS lets runs share this file alone.
    name = f"{re.sub('_run-[0-9]+', '', stem)}_space-{space}_coordsystem.json"
    if "_run-" not in stem or not (draft.parent.parent / name).exists():
        _write_json(draft.with_name(name), content)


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
    signal: ExportSource, labels: Sequence[str], is_fif: bool
) -> Iterator[tuple[object, ...]]:
    """Under the names that the written file gives them, which readers of BIDS demand."""
    state = signal.snapshot.state
    remarks = {item.channel: f"not cleaned: {item.reason}" for item in state.left_out_channels}
    remarks |= dict.fromkeys(state.interpolated, "interpolated")
    for row, (channel, label) in enumerate(zip(signal.channels, labels, strict=True)):
        unit = channel.unit if is_fif else display_unit(channel.unit).symbol
        edges = signal.known_conditions(row)
        is_reference = channel.type == "misc" and channel.unit == "T"
        kind = "MEGREFMAG" if is_reference else _TYPES.get(channel.type, channel.type.upper())
        yield (
            *(label, kind, unit or None),
            *(
                edges.highpass,
                edges.lowpass,
                signal.sfreq,
                "bad" if channel.bad else "good",
                remarks.get(row),
            ),
        )


def _sidecar(signal: ExportSource, kind: str, task: str) -> dict[str, Any]:
    reference = signal.reference or signal.recording.reference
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
        "PowerLineFrequency": signal.recording.header.line_freq or MISSING,
        "SoftwareFilters": filters or MISSING,
        **own[kind],
    }


def _write_json(path: Path, content: Mapping[str, Any]) -> None:
    with staged(path) as draft:
        draft.write_text(json.dumps(content, indent=2, ensure_ascii=False) + "\n", "utf-8")
