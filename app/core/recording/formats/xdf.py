"""XDF files, through pyxdf: one stream of samples, with the markers of all."""

import logging
from pathlib import Path
from typing import Any

import numpy as np

from ...arrays import Floats
from ...errors import LoupeError
from ...limits import check_memory
from ...wording import listed
from ..channels import unique
from ..import_options import ImportOptions
from ..model import CHANNEL_TYPES, Annotation
from ..source import ArraySource, Header, Source, StoredChannel, Stretch, runs_from_onsets
from .library import reading, require

_Stream = dict[str, Any]


def read_xdf(path: Path, options: ImportOptions) -> Source:
    require(path, "pyxdf")
    check_memory(4 * path.stat().st_size, f"Reading {path.name}", "close other programs")
    notices: list[str] = []
    with reading(path, "XDF"):
        streams = _load(path, notices)
        names = unique(_field(stream["info"], "name") for stream in streams)
        sampled = {n: s for n, s in zip(names, streams, strict=True) if _is_sampled(s)}
        name = _choose(path, sampled, options.variable)
        stream = sampled[name]
        times, sfreq = stream["time_stamps"], float(_field(stream["info"], "nominal_srate"))
        stored = [first for first, _ in stream["info"]["segments"]] or [0]
        firsts = [round((times[at] - times[0]) * sfreq) for at in stored]
        runs = runs_from_onsets(stored, firsts, len(times))
        channels = _channels(stream, sfreq, options)
        markers = [s for s in streams if not _is_sampled(s) and len(s["time_stamps"])]
        notes = [note for s in markers for note in _markers(s, times, runs, sfreq)]
    if others := [other for other in sampled if other != name]:
        notices.append(
            f"The stream {name} is read, and not {listed(others)}; --variable picks one."
        )
    effective = float(stream["info"]["effective_srate"])
    if effective and abs(effective / sfreq - 1) > 1e-3:
        notices.append(
            f"Its time stamps imply {effective:.5g} Hz; it is read at its nominal {sfreq:g} Hz, "
            "with each marker at the sample that it came with."
        )
    header = Header("XDF", channels, runs, files=[path], notices=notices)
    return ArraySource(header, stream["time_series"].T, notes)


def _load(path: Path, notices: list[str]) -> list[_Stream]:
    """pyxdf logs the damage that it skips, where no user would see it."""
    import pyxdf

    def note(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.ERROR and not notices:
            notices.append("The file is damaged or cut short; what could be read is shown.")
        return False

    logger = logging.getLogger("pyxdf.pyxdf")
    logger.addFilter(note)
    try:
        return pyxdf.load_xdf(str(path))[0]
    finally:
        logger.removeFilter(note)


def _field(node: Any, *keys: str) -> Any:
    for key in keys:
        node = (node.get(key) or [None])[0] if isinstance(node, dict) else None
    return node or ""


def _is_sampled(stream: _Stream) -> bool:
    is_numeric = _field(stream["info"], "channel_format") != "string"
    is_regular = float(_field(stream["info"], "nominal_srate") or 0) > 0
    return is_numeric and is_regular and len(stream["time_stamps"]) > 0


def _choose(path: Path, sampled: dict[str, _Stream], wanted: str | None) -> str:
    if not sampled:
        raise LoupeError(f"{path.name} holds no stream with a regular rate; choose another file.")
    if wanted not in (None, *sampled):
        raise LoupeError(f"{path.name} has no stream {wanted!r}; use {listed(sampled, last='or')}.")

    def rank(name: str) -> tuple[bool, int]:
        return _field(sampled[name]["info"], "type").lower() == "eeg", sampled[name][
            "time_series"
        ].size

    return wanted or max(sampled, key=rank)


def _channels(stream: _Stream, sfreq: float, options: ImportOptions) -> list[StoredChannel]:
    count = stream["time_series"].shape[1]
    listing = _field(stream["info"], "desc", "channels")
    described = listing.get("channel", []) if listing else []
    described = described if len(described) == count else [{}] * count
    names = options.names or [_field(c, "label") or f"Ch {n}" for n, c in enumerate(described, 1)]
    if len(names) != count:
        raise LoupeError(f"The stream has {count} channels, and the names are {len(names)}.")
    types = [_field(channel, "type").lower() for channel in described]
    units = [_field(channel, "unit") or options.unit or "" for channel in described]
    return [
        StoredChannel(name, unit, sfreq, kind if kind in CHANNEL_TYPES else None)
        for name, unit, kind in zip(names, units, types, strict=True)
    ]


def _markers(stream: _Stream, times: Floats, runs: list[Stretch], sfreq: float) -> list[Annotation]:
    """The stamps of the samples are the scale, so a drifting clock cannot move a marker."""
    ends = [(run.stored_first + at, run.first + at) for run in runs for at in (0, run.length - 1)]
    known = np.maximum.accumulate([times[stored] for stored, _ in ends])
    at = stream["time_stamps"]
    onsets = np.interp(at, known, [index / sfreq for _, index in ends])
    onsets += at - np.clip(at, known[0], known[-1])
    texts = [
        " ".join(f"{v:g}" if not isinstance(v, str) else v for v in row)
        for row in stream["time_series"]
    ]
    return [
        Annotation(round(onset, 9), 0.0, text.strip() or "marker")
        for onset, text in zip(onsets.tolist(), texts, strict=True)
    ]
