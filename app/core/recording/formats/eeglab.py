"""EEGLAB sets, continuous or epoched, in any MAT version.

MNE's reader for epoched sets keeps one event an epoch, so the fields are read here.
"""

from pathlib import Path
from typing import Any

import numpy as np

from ...errors import LoupeError
from ...limits import check_memory, check_size
from ..model import CHANNEL_TYPES, Annotation, Point, Subject
from ..sites import in_metres
from ..source import ArraySource, Epoching, Header, Source, StoredChannel, marked_runs, split_at
from .data_files import InterleavedSource, data_file
from .library import reading

_OWN_FIELDS = ("type", "latency", "duration", "urevent", "epoch")


def read_mat_file(path: Path) -> dict[str, Any]:
    from pymatreader import read_mat

    check_memory(3 * path.stat().st_size, f"Reading {path.name}", "close other programs")
    with reading(path, "a MAT file"):
        return read_mat(path)


def set_fields(content: dict[str, Any]) -> dict[str, Any] | None:
    """Return None for a MAT file that is no EEGLAB set."""
    fields = content.get("EEG", content)
    is_set = isinstance(fields, dict) and {"srate", "nbchan", "data"} <= fields.keys()
    return fields if is_set else None


def read_set_fields(path: Path) -> dict[str, Any]:
    fields = set_fields(read_mat_file(path))
    if fields is None:
        raise LoupeError(f"{path.name} is a MAT file but no EEGLAB set; choose another file.")
    return fields


def set_labels(fields: dict[str, Any]) -> list[str]:
    labels = [_text(row.get("labels")) for row in _rows(fields.get("chanlocs"))]
    count = int(fields["nbchan"])
    return labels if len(labels) == count else [f"EEG {index:03}" for index in range(count)]


def read_eeglab(path: Path, fields: dict[str, Any]) -> Source:
    with reading(path, "an EEGLAB set"):
        return _source(path, fields)


def _source(path: Path, fields: dict[str, Any]) -> Source:
    sfreq, count = float(fields["srate"]), int(fields["nbchan"])
    length, trials = int(fields["pnts"]), max(int(fields.get("trials", 1)), 1)
    total = length * trials
    check_size(path.name, n_channels=count, sfreq=sfreq, duration=total / sfreq if sfreq else 0)
    annotations = _events(fields, sfreq)
    breaks = [int(np.ceil(note.onset * sfreq)) for note in annotations if note.text == "boundary"]
    header = Header(
        format="EEGLAB",
        channels=_channels(fields, sfreq),
        runs=[],
        files=[path],
        subject=Subject(code=_text(fields.get("subject"))),
        may_hold_nan=True,
    )
    if trials > 1:
        header.notices.append(f"Its {trials} epochs are laid end to end.")
        start = float(np.nan_to_num(_number(fields.get("xmin"))))
        header.epoching = Epoching(round(start * sfreq) / sfreq, length)

    data = fields["data"]
    source: Source
    if isinstance(data, str):
        data_path = data_file(path, data, ".fdt", header.notices)
        header.files.append(data_path)
        present = data_path.stat().st_size // (4 * count)
        if present != total:
            header.notices.append(
                f"{data_path.name} holds {present:,} samples, and the set describes {total:,}; "
                "the shorter length is used."
            )
        total = min(total, present)
        source = InterleavedSource(header, data_path, annotations, dtype="<f4")
    else:
        source = ArraySource(header, np.reshape(data, (count, total), order="F"), annotations)
    runs, annotations[:] = marked_runs(annotations, total, sfreq)
    header.runs = split_at(runs, [*breaks, *range(0, total, max(length, 1))])
    return source


def _channels(fields: dict[str, Any], sfreq: float) -> list[StoredChannel]:
    labels = set_labels(fields)
    rows = _rows(fields.get("chanlocs"))
    rows = rows if len(rows) == len(labels) else [{} for _ in labels]
    info = fields.get("chaninfo")
    positions = _positions(rows, _text(info.get("nosedir")) if isinstance(info, dict) else "")
    types = [_text(row.get("type")).lower() for row in rows]
    return [
        StoredChannel(label, "uV", sfreq, kind if kind in CHANNEL_TYPES else None, positions.get(i))
        for i, (label, kind) in enumerate(zip(labels, types, strict=True))
    ]


def _positions(rows: list[dict[str, Any]], nose: str) -> dict[int, Point]:
    x, y, z = np.array([[_number(row.get(axis)) for axis in "XYZ"] for row in rows]).T
    right, front = {"+Y": (x, y), "-Y": (-x, -y), "-X": (y, -x)}.get(nose.upper(), (-y, x))
    points = np.column_stack([right, front, z])
    known = np.flatnonzero(np.isfinite(points).all(axis=1) & points.any(axis=1))
    scaled = in_metres(points[known]).tolist() if len(known) else []
    return {index: (x, y, z) for index, (x, y, z) in zip(known.tolist(), scaled, strict=True)}


def _events(fields: dict[str, Any], sfreq: float) -> list[Annotation]:
    events = []
    for row in _rows(fields.get("event")):
        text, latency = _text(row.get("type")), _number(row.get("latency"))
        # A boundary's duration is that of the data that were cut out, which take no time here.
        samples = 0.0 if text == "boundary" else np.nan_to_num(_number(row.get("duration")))
        if np.isfinite(latency):
            texts = ((name, _text(value)) for name, value in row.items() if name not in _OWN_FIELDS)
            times = (latency - 1) / sfreq, max(float(samples), 0) / sfreq
            events.append(Annotation(*times, text, None, tuple(each for each in texts if each[1])))
    return events


def _rows(struct: object) -> list[dict[str, Any]]:
    """Turn a MATLAB struct array, which arrives as a dictionary of lists, into its rows."""
    if not isinstance(struct, dict) or not struct:
        return []
    if not all(isinstance(column, list) for column in struct.values()):
        return [struct]
    return [dict(zip(struct, row, strict=True)) for row in zip(*struct.values(), strict=False)]


def _number(value: Any) -> float:
    try:
        return float(np.asarray(value).item())
    except (TypeError, ValueError):
        return float("nan")


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value.strip()
    number = _number(value)
    return f"{number:.10g}" if np.isfinite(number) else ""
