"""Taking a deleted event out of its trigger channel, where any reader would find it again."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..recording.file_events import is_event
from ..recording.model import blocks
from ..recording.recording import Recording
from ..recording.triggers import CODE_BITS, is_status, whole_numbers
from ..review.snapshot import Snapshot


class TriggerPulse(NamedTuple):
    first: int
    last: int
    resting: int
    """The channel's level between events."""


def deleted_pulses(snapshot: Snapshot, pick: int) -> list[TriggerPulse]:
    """Count in the recording's samples."""
    recording, removed = snapshot.recording, snapshot.state.removed_annotations
    if not len(removed):
        return []
    sfreq = recording.sfreq
    places = {round(note.onset * sfreq) for note in removed if is_event(note)}
    places -= {round(note.onset * sfreq) for note in snapshot.annotations() if is_event(note)}
    levels, counts = np.unique(
        _codes(recording, pick, 0, recording.block_length()), return_counts=True
    )
    resting, pulses = 0 if 0 in levels else int(levels[counts.argmax()]), []
    for first in sorted(at for at in places if 0 <= at < recording.n_samples):
        # Beside a faster channel, the step may show a sample after its time.
        before, *codes = _codes(recording, pick, first - 1, first + 2)
        first, code = (first, codes[0]) if codes[0] != before else (first + 1, codes[-1])
        if code not in (before, 0, resting):
            pulses.append(TriggerPulse(first, _end_of(recording, pick, first, code), resting))
    return pulses


def erase(values: Floats, first: int, pulses: list[TriggerPulse], label: str) -> None:
    """``values`` start at the sample ``first``. The amplifier's own bits stay."""
    for pulse in pulses:
        if pulse.last > first and len(
            part := values[max(pulse.first - first, 0) : pulse.last - first]
        ):
            part -= (whole_numbers(part) & CODE_BITS if is_status(label) else part) - pulse.resting


def _codes(recording: Recording, pick: int, first: int, last: int) -> list[int]:
    codes = whole_numbers(recording.read_samples(first, min(last, recording.n_samples), [pick])[0])
    return (codes & CODE_BITS if is_status(recording.channels[pick].label) else codes).tolist()


def _end_of(recording: Recording, pick: int, first: int, code: int) -> int:
    for begin, end in blocks(first, recording.n_samples, 4096):
        if len(others := np.flatnonzero(np.not_equal(_codes(recording, pick, begin, end), code))):
            return begin + int(others[0])
    return recording.n_samples
