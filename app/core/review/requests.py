"""Edits of channels and annotations that must be worked out before they can be applied."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ..errors import LoupeError
from ..recording.model import Annotation, Span
from ..recording.placement import oriented
from ..recording.position_files import matched_positions
from ..recording.sites import find_site
from ..recording.units import parse_unit
from .edits import ChangeAnnotations, SetPositions, SetUnit
from .sleep import hypnogram_from, making_room, stage_annotation
from .snapshot import Snapshot


def corrected_unit(snapshot: Snapshot, channels: Sequence[int], unit: str) -> SetUnit:
    """Say what unit the file's numbers are really in."""
    parsed = parse_unit(unit)
    if parsed is None or parsed.symbol != "V":
        raise LoupeError(f"{unit!r} is no unit of voltage; use V, mV, uV or nV.")
    read_as = tuple(snapshot.recording.stored_gains[index] for index in channels)
    return SetUnit(tuple(channels), parsed.factor, read_as)


def added_annotations(snapshot: Snapshot, new: Sequence[Annotation]) -> ChangeAnnotations:
    """New sleep stages take the place of those that they overlap."""
    stages = hypnogram_from(new).spans
    removed, remains = making_room(snapshot.annotations(), stages) if stages else ([], [])
    return ChangeAnnotations(tuple(removed), (*remains, *new))


def scored(snapshot: Snapshot, epoch: Span, stage: str | None) -> ChangeAnnotations:
    edit = added_annotations(snapshot, [stage_annotation(epoch, stage or "W")])
    return edit if stage else replace(edit, added=edit.added[:-1])


def annotated(snapshot: Snapshot, note: Annotation) -> ChangeAnnotations:
    recording = snapshot.recording
    if note.onset > recording.duration or note.onset < 0:
        raise LoupeError(
            f"{note.onset:g} s lies outside {recording.name}; give a time from 0 to "
            f"{recording.duration:g} s."
        )
    return added_annotations(snapshot, [note])


def without_annotation(snapshot: Snapshot, note: Annotation) -> ChangeAnnotations:
    """Times may be a microsecond off, as they are after a way through a table."""
    for held in snapshot.annotations().overlapping(Span(note.onset - 1e-6, note.onset + 1e-6)):
        is_near = max(abs(held.onset - note.onset), abs(held.duration - note.duration)) <= 1e-6
        if is_near and (held.text, held.channel) == (note.text, note.channel):
            return ChangeAnnotations(removed=(held,))
    raise LoupeError(
        f"There is no annotation {note.text!r} at {note.onset:g} s for {note.duration:g} s; take "
        "one from the review's annotations."
    )


def loaded_positions(snapshot: Snapshot, path: Path) -> tuple[SetPositions, list[str]]:
    """Return the edit, and notices about it."""
    channels = snapshot.channels
    found = matched_positions(path, [channel.label for channel in channels])
    sites = {
        c.name: site for c in channels if c.type == "eeg" and (site := find_site(c.site or ""))
    }
    positions, notices = oriented({channels[i].name: point for i, point in found.items()}, sites)
    if not positions:
        raise LoupeError(
            f"The positions in {path.name} contradict the channels' names, such as a left one on "
            "the right; check its axes."
        )
    return SetPositions(tuple(found), tuple(positions.values())), notices
