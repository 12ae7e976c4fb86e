"""EEGLAB sets, continuous or epoched, in any MAT version.

MNE's reader for epoched sets keeps one event an epoch, so the fields are read here.
"""

from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import LoupeError
from ...limits import check_size
from ...wording import counted
from ..model import CHANNEL_TYPES, Annotation, Point, Subject
from ..sites import find_site, in_metres
from ..source import ArraySource, Epoching, Header, Source, StoredChannel, marked_runs, split_at
from .data_files import InterleavedSource, StoredFrames, data_file
from .library import reading
from .mat_file import read_mat_file

OWN_FIELDS = ("type", "latency", "duration", "urevent", "epoch")
EDGE_OF = "edge_of"
"""The field of a boundary that an export put around a bad span, only for EEGLAB to see."""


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
    channels = _channels(fields, sfreq)
    annotations = _events(fields, sfreq, {channel.label for channel in channels})
    if timeless := sum(not np.isfinite(note.stop) for note in annotations):
        annotations = [note for note in annotations if np.isfinite(note.stop)]
    breaks = [int(np.ceil(note.onset * sfreq)) for note in annotations if note.text == "boundary"]
    header = Header(
        format="EEGLAB",
        channels=channels,
        runs=[],
        files=[path],
        subject=Subject(code=_text(fields.get("subject"))),
        may_hold_nan=True,
        reference=_reference(fields.get("ref")),
        history=_text(fields.get("comments")),
    )
    if np.size(fields.get("icaweights", ())):
        header.notices.append("It holds an ICA, which Load ICA (--ica) takes over from this file.")
    if timeless:
        header.notices.append(f"Left out for lack of a time: {counted(timeless, 'event')}.")
    if trials > 1:
        header.notices.append(f"Its {trials} epochs are laid end to end.")
        start = float(np.nan_to_num(_number(fields.get("xmin"))))
        header.epoching = Epoching(round(start * sfreq) / sfreq, length)

    data = fields["data"]
    source: Source
    if isinstance(data, str):
        data_path = data_file(path, data, ".fdt", header.notices)
        header.files.append(data_path)
        header.former_names.append(data)
        present = data_path.stat().st_size // (4 * count)
        if present != total:
            header.notices.append(
                f"{data_path.name} holds {present:,} samples, and the set describes {total:,}; "
                "the shorter length is used."
            )
        total = min(total, present)
        source = InterleavedSource(
            header, StoredFrames(data_path, 0, "<f4", total * count), annotations
        )
    elif isinstance(data, StoredFrames):
        if data.size != total * count:
            raise LoupeError(f"{path.name} holds other samples than it describes; save it again.")
        source = InterleavedSource(header, data, annotations)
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
    positions = _positions(rows, info if isinstance(info, dict) else {})
    types = [_text(row.get("type")).lower() for row in rows]
    return [
        StoredChannel(label, "uV", sfreq, kind if kind in CHANNEL_TYPES else None, positions.get(i))
        for i, (label, kind) in enumerate(zip(labels, types, strict=True))
    ]


def _positions(rows: list[dict[str, Any]], info: dict[str, Any]) -> dict[int, Point]:
    x, y, z = np.array([[_number(row.get(axis)) for axis in "XYZ"] for row in rows]).T
    axes = {"+Y": (x, y), "-Y": (-x, -y), "-X": (y, -x)}
    points = np.column_stack([*axes.get(_text(info.get("nosedir")).upper(), (-y, x)), z])
    known = np.flatnonzero(np.isfinite(points).all(axis=1) & points.any(axis=1))
    # An export centres the head as EEGLAB expects, and says how to undo that.
    if (
        np.shape(back := info.get("to_head_frame", ())) == (4, 3)
        and np.abs(points[known]).max(initial=0) > 20
    ):
        scaled = (points[known] @ np.array(back)[:3] + np.array(back)[3]).tolist()
    else:
        scaled = in_metres(points[known]).tolist() if len(known) else []
    return {index: (x, y, z) for index, (x, y, z) in zip(known.tolist(), scaled, strict=True)}


def _reference(stated: object) -> str:
    text = " ".join(map(_text, stated)) if isinstance(stated, list) else _text(stated)
    if text.lower() in ("averef", "average"):
        return "average"
    if text.lower() == "common" or text.isdigit():
        return ""
    return " + ".join(text.split()) if all(map(find_site, text.split())) else text


def _events(fields: dict[str, Any], sfreq: float, labels: Collection[str]) -> list[Annotation]:
    events = []
    for row in _rows(fields.get("event")):
        text, latency = _text(row.get("type")), _number(row.get("latency"))
        # A boundary's duration is that of the data that were cut out, which take no time here.
        samples = 0.0 if text == "boundary" else np.nan_to_num(_number(row.get("duration")))
        own = {name: _text(value) for name, value in row.items() if name not in OWN_FIELDS}
        if own.get(EDGE_OF) and text == "boundary":
            continue
        channel = (
            own.pop("channel")
            if own.get("channel") in labels and not own["channel"].isdigit()
            else None
        )
        times = (latency - 1) / sfreq, max(float(samples), 0) / sfreq
        events.append(
            Annotation(*times, text, channel, tuple(each for each in own.items() if each[1]))
        )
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
    if (
        isinstance(value, list | np.ndarray)
        and np.ndim(np.array(value, object)) == 1
        and len(value) > 1
    ):
        return " ".join(filter(None, map(_text, value)))
    number = _number(value)
    return f"{number:.{15 if number.is_integer() else 10}g}" if np.isfinite(number) else ""
