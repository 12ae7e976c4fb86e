"""MNE's ``Raw``, ``Epochs`` and ``Evoked`` as sources."""

import re
import threading
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import mne
import numpy as np

from ...arrays import Floats
from ...errors import LoupeError
from ..model import CHANNEL_TYPES, Annotation, Point, Subject
from ..sites import in_metres
from ..source import (
    ArraySource,
    Epoching,
    Events,
    Header,
    Source,
    StoredChannel,
    Stretch,
    marked_runs,
)

EXACT_ONSET = "exact_onset"
EXACT_DURATION = "exact_duration"
AVERAGE_PROJECTOR = mne.io.constants.FIFF.FIFFV_PROJ_ITEM_EEG_AVREF
REREFERENCED, RECORDED_AGAINST, UNNAMED_REFERENCE = "re-referenced to", "reference", "custom"
UNITS = {107: "V", 112: "T", 201: "T/m", 114: "°C", 110: "S"}


class RawSource(Source):
    """``types_known`` is False where MNE calls every channel EEG for lack of knowledge."""

    def __init__(
        self,
        raw: mne.io.BaseRaw,
        kind: str,
        *,
        types_known: bool = False,
        annotations: list[Annotation] | None = None,
    ) -> None:
        self._raw = raw
        self._lock = threading.Lock()
        self.around_reads: Callable[[], AbstractContextManager[None]] = nullcontext
        self.header = header_from(raw.info, kind, types_known=types_known)
        self.header.files = [Path(name) for name in raw.filenames if name and not raw.preload]
        self.header.may_hold_nan = True
        if (
            self.header.start
        ):  # MNE's date is that of the acquisition, which may have begun earlier.
            self.header.start += timedelta(seconds=raw.first_time)
        notes = annotations_from(raw) if annotations is None else annotations
        self.header.runs, self.annotations = marked_runs(notes, raw.n_times, raw.info["sfreq"])

    def read(self, picks: Sequence[int], first: int, last: int) -> Floats:
        try:
            with self._lock, self.around_reads():
                data = self._raw.get_data(list(picks), first, last, verbose="error")
        except Exception as error:  # MNE's lazy readers fail with errors of any type.
            raise LoupeError(
                "The samples cannot be read; check that the recording's files are complete."
            ) from error
        return np.array(data.real, float, order="C")

    def read_events(self) -> Events:
        return Events(list(self.annotations))


def epochs_source(epochs: mne.BaseEpochs, kind: str) -> Source:
    names = {code: name for name, code in epochs.event_id.items()}
    data = epochs.get_data(verbose="error")
    titles = [names.get(code, str(code)) for code in epochs.events[:, 2]]
    # Without pandas, MNE gives the rows as they are stored.
    rows = epochs.metadata
    rows = rows.to_dict("records") if hasattr(rows, "to_dict") else rows or ()
    starts, fields = [epochs.tmin] * len(data), [*map(_fields, rows)]
    source = _end_to_end(epochs.info, kind, list(data), titles, starts, "epochs", fields)
    events = tuple(epochs.events[:, 0].tolist()), tuple(epochs.event_id.items())
    source.header.epoching = Epoching(epochs.tmin, data.shape[2], *events)
    return source


def _fields(row: Mapping[str, Any]) -> tuple[tuple[str, str], ...]:
    known = ((name, value) for name, value in row.items() if value is not None and value == value)
    return tuple((str(n), str(v)) for n, v in known if n not in (EXACT_ONSET, EXACT_DURATION))


def averages_source(averages: Sequence[mne.Evoked], kind: str) -> Source:
    titles = [f"{average.comment} (average of {average.nave})" for average in averages]
    data, starts = [each.data for each in averages], [each.tmin for each in averages]
    source = _end_to_end(averages[0].info, kind, data, titles, starts, "averages")
    source.header.holds_averages = True
    return source


def header_from(info: mne.Info, kind: str, *, types_known: bool) -> Header:
    types = info.get_channel_types()
    positions = _positions(info, types)
    lowpass = float(info["lowpass"]) if 0 < info["lowpass"] < info["sfreq"] / 2 else None
    channels = []
    for index, (channel, stated) in enumerate(zip(info["chs"], types, strict=True)):
        name = channel["ch_name"]
        known = stated if stated in CHANNEL_TYPES else "seeg" if stated == "dbs" else "misc"
        channels.append(
            StoredChannel(
                label=name,
                unit=UNITS.get(int(channel["unit"]), ""),
                sfreq=float(info["sfreq"]),
                type=None if stated == "eeg" and not types_known else known,
                position=positions.get(index),
                bad=name in info["bads"],
                highpass=float(f"{info['highpass']:.7g}") if info["highpass"] > 0 else None,
                lowpass=lowpass and float(f"{lowpass:.7g}"),
            )
        )
    date_and_time = info["meas_date"]
    return Header(
        format=kind,
        channels=channels,
        runs=[],
        start=date_and_time.replace(tzinfo=None) if date_and_time else None,
        subject=_subject(info),
        mne_info=info,
        reference=_reference(info),
        line_freq=info["line_freq"],
        history=info["description"] or "",
    )


def _reference(info: mne.Info) -> str:
    """FIF only flags that the reference was changed, so an export names it in its description."""
    if any(each["kind"] == AVERAGE_PROJECTOR and each["active"] for each in info["projs"]):
        return "average"
    word = REREFERENCED if info["custom_ref_applied"] else RECORDED_AGAINST
    named = re.search(rf"\[{word} (.+?)\]", info["description"] or "")
    return named[1] if named else UNNAMED_REFERENCE if info["custom_ref_applied"] else ""


def annotations_from(raw: mne.io.BaseRaw) -> list[Annotation]:
    found = raw.annotations
    notes = []
    columns = found.onset - raw.first_time, found.duration, found.description, found.ch_names
    for onset, duration, text, names, extras in zip(*columns, found.extras, strict=True):
        # The exact times count only while the rounded ones have not been moved since.
        if abs(extras.get(EXACT_ONSET, np.inf) - onset) <= 2e-7 * max(onset, 1):
            onset, duration = extras[EXACT_ONSET], extras[EXACT_DURATION]
        channels: list[str | None] = [*map(str, names)] or [None]
        for name in channels:
            notes.append(
                Annotation(float(onset), float(duration), str(text), name, _fields(extras))
            )
    return notes


def _end_to_end(
    info: mne.Info,
    kind: str,
    pieces: list[Floats],
    titles: list[str],
    starts: list[float],
    what: str,
    fields: Sequence[tuple[tuple[str, str], ...]] = (),
) -> Source:
    header = header_from(info, kind, types_known=True)
    lengths = [piece.shape[1] for piece in pieces]
    firsts = np.cumsum([0, *lengths[:-1]]).tolist()
    header.runs = [Stretch(first, first, n) for first, n in zip(firsts, lengths, strict=True)]
    header.notices.append(
        f"Its {what} ({len(pieces)}) are laid end to end, each with a mark at its time zero."
    )
    sfreq = info["sfreq"]
    header.mark_time = max(starts[0], 0.0) + min(starts[0] + (lengths[0] - 1) / sfreq, 0.0)
    marks = [
        Annotation(run.first / sfreq + min(max(-start, 0.0), (run.length - 1) / sfreq), 0.0, title)
        for run, start, title in zip(header.runs, starts, titles, strict=True)
    ]
    if fields:
        marks = [replace(mark, fields=own) for mark, own in zip(marks, fields, strict=True)]
    return ArraySource(header, np.hstack(pieces), marks)


def _positions(info: mne.Info, types: Sequence[str]) -> dict[int, Point]:
    points = np.array([channel["loc"][:3] for channel in info["chs"]])
    known = np.isfinite(points).all(axis=1) & points.any(axis=1)
    meg, eeg = np.isin(types, ("mag", "grad")) & known, np.isin(types, "eeg") & known
    if meg.any() and info["dev_head_t"] is not None:
        points[meg] = mne.transforms.apply_trans(info["dev_head_t"], points[meg])
    if eeg.any():
        points[eeg] = in_metres(points[eeg])
    return {index: (x, y, z) for index, (x, y, z) in enumerate(points.tolist()) if known[index]}


def _subject(info: mne.Info) -> Subject:
    person: dict[str, Any] = dict(info["subject_info"] or {})
    names = (person.get(f"{part}_name") for part in ("first", "middle", "last"))
    born = person.get("birthday")
    return Subject(
        name=" ".join(name for name in names if name),
        code=str(person.get("his_id") or person.get("id") or ""),
        sex={1: "M", 2: "F"}.get(int(person.get("sex") or 0), ""),
        birth_date=born if isinstance(born, date) and born.year > 1800 else None,
        technician=info["experimenter"] or "",
        visit_notes=info["description"] or "",
    )
