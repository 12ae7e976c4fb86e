"""Which samples and channels make up the trials. This reads no signal, so it answers at once."""

from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...arrays import Floats, Ints
from ...dsp.conditions import Conditions
from ...errors import LoupeError
from ...recording.events import USUAL_TRIAL, no_event_chosen, obstacle_of, occurrences
from ...recording.model import TYPE_NAMES, Channel, Span
from ...recording.recording import Recording
from ...review.snapshot import Snapshot
from ...wording import counted, listed
from .edits import EvokedSettings

FEWEST_TRIALS = 10
_LONGEST_EPOCH = 30.0
_FEWEST_SAMPLES = 32
_ENOUGH_CHANNELS = 8


@dataclass(frozen=True, eq=False)
class TrialPlan:
    """Trials count from 0 in order of time, those that cannot be cut included."""

    onsets: Floats
    events: tuple[str, ...]
    firsts: Ints
    """Each trial's first sample on the timeline."""
    times: Floats
    """Of the samples, from the event."""
    sfreq: float
    obstacles: tuple[str, ...]
    """Why each trial cannot be cut; empty if it can."""
    picks: list[int]
    channels: tuple[Channel, ...]
    notices: tuple[str, ...]
    conditions: Conditions = field(default_factory=Conditions)

    @cached_property
    def span(self) -> Span:
        return Span(float(self.times[0]), float(self.times[-1]) + 1 / self.sfreq)

    @property
    def reference(self) -> str:
        """That of curves, maps and amplitudes, as plots name it."""
        return self.conditions.reference_of(self.channels[0])

    def titled(self, title: str) -> str:
        return f"{title}, {self.reference}" if self.reference else title

    def samples_in(self, window: Span) -> slice:
        slack = 1e-6 / self.sfreq
        return slice(*np.searchsorted(self.times, [window.start - slack, window.stop + slack]))


def plan_trials(snapshot: Snapshot, settings: EvokedSettings) -> TrialPlan:
    recording, sfreq = snapshot.recording, snapshot.recording.sfreq
    _refuse_averages(recording)
    if not settings.events:
        raise no_event_chosen(snapshot.annotations())
    found = {
        round(note.onset * sfreq): (note.onset, event)
        for event in settings.events[::-1]
        for note in occurrences(snapshot.annotations(), event)
    }
    marks, epoch = _in_epochs(recording, np.array(sorted(found)))
    onsets, events = zip(*(found[mark] for mark in marks.tolist()), strict=True)
    delay = round(recording.header.mark_time * sfreq)
    if epoch and not settings.trial:
        first, last = epoch[0] + delay, epoch[1] + delay
    else:
        first, last = _extent(recording, settings.trial or USUAL_TRIAL)
    picks, notices = _picks(snapshot, settings.channel)
    if strays := len(found) - len(marks):
        notices += (
            f"No trials, as they are not at their epoch's time zero: {counted(strays, 'event')}.",
        )
    plan = TrialPlan(
        np.array(onsets) - delay / sfreq,
        events,
        marks - delay + first,
        np.arange(first, last) / sfreq,
        sfreq,
        _obstacles(snapshot, marks - delay + first, last - first),
        picks,
        tuple(snapshot.channels[pick] for pick in picks),
        notices,
        snapshot.conditions,
    )
    if settings.window:
        _check_window(plan, settings.window)
    check_enough(plan.obstacles, settings.events, "choose a shorter trial")
    return plan


def _refuse_averages(recording: Recording) -> None:
    if recording.header.holds_averages:
        raise LoupeError(
            f"Too few trials: {recording.name} holds only averages; open the recording or the "
            "epochs that they were made from."
        )


def check_enough(reasons: tuple[str, ...], events: tuple[str, ...], remedy: str) -> None:
    """``reasons`` says for each trial why it is left out, if it is."""
    if (usable := reasons.count("")) >= FEWEST_TRIALS:
        return
    remedy = f"{left_out_text(reasons)}, so {remedy}"
    if len(reasons) < FEWEST_TRIALS:
        remedy = "choose an event that occurs more often, or two together"
    raise LoupeError(
        f"Too few trials: {listed(map(repr, events))} gives {usable}, and the analysis needs "
        f"{FEWEST_TRIALS}; {remedy}."
    )


def left_out_text(reasons: tuple[str, ...]) -> str:
    counts = Counter(filter(None, reasons))
    why = listed(f"{count} {reason}" for reason, count in counts.most_common())
    verb = "is" if counts.total() == 1 else "are"
    return f"{counts.total()} of {counted(len(reasons), 'trial')} {verb} left out ({why})"


def _in_epochs(recording: Recording, marks: Ints) -> tuple[Ints, tuple[int, int] | None]:
    """In a file of epochs, return the events that they were cut around, and an epoch's extent.

    Where epochs overlap, one holds the next one's event too, which must not count twice.
    """
    lengths = set(np.diff([0, *recording.breaks, recording.n_samples]).tolist())
    length = lengths.pop()
    if recording.breaks and not lengths and length < _LONGEST_EPOCH * recording.sfreq:
        ((offset, count),) = Counter((marks % length).tolist()).most_common(1)
        if count >= len(marks) / 2:
            return marks[marks % length == offset], (-offset, length - offset)
    return marks, None


def _extent(recording: Recording, trial: Span) -> tuple[int, int]:
    """Return a trial's first sample and its end, from the event."""
    start, stop = trial
    if stop - start > recording.duration or max(-start, stop) > recording.duration:
        raise LoupeError(
            f"A trial from {start:g} to {stop:g} s does not fit in the recording; shorten it."
        )
    first, last = round(start * recording.sfreq), round(stop * recording.sfreq)
    if last - first < _FEWEST_SAMPLES:
        raise LoupeError(
            f"A trial from {start:g} to {stop:g} s has {counted(last - first, 'sample')}, and the "
            f"analysis needs {_FEWEST_SAMPLES}; choose a longer trial."
        )
    return first, last


def _obstacles(snapshot: Snapshot, firsts: Ints, length: int) -> tuple[str, ...]:
    bad = {"in a bad span": snapshot.annotations().bad_spans}
    return tuple(obstacle_of(snapshot.recording, at, at + length, bad) for at in firsts.tolist())


def _picks(snapshot: Snapshot, channel: int | None) -> tuple[list[int], tuple[str, ...]]:
    """Channels of one type only, as volts and teslas have no common scale."""
    usable, channels = snapshot.usable_channels(), snapshot.channels
    counts = Counter(channels[index].type for index in usable)
    if channel is not None and channel not in usable:
        raise LoupeError(
            f"{channels[channel].name} is bad or no brain channel, so it is not analysed; pick "
            "another channel."
        )
    kind = max(TYPE_NAMES, key=lambda each: min(counts[each], _ENOUGH_CHANNELS))
    kind = kind if channel is None else channels[channel].type
    if counts[kind] < 2:
        raise LoupeError(
            f"Unmixing a trial needs two good brain channels of one type, and there is "
            f"{'one' if counts[kind] else 'none'}; check the channels' types and bad marks."
        )
    others = [f"{TYPE_NAMES[each]}s" for each in counts if each != kind]
    notice = (
        f"The {TYPE_NAMES[kind]}s are analysed; for the {listed(others, last='or')}, pick one of "
        "them as the channel."
    )
    return [index for index in usable if channels[index].type == kind], (notice,) if others else ()


def _check_window(plan: TrialPlan, window: Span) -> None:
    (start, stop), slack = plan.span, 0.5 / plan.sfreq
    named = f"The window from {window.start:g} to {window.stop:g} s"
    if window.start < start - slack or window.stop > stop + slack:
        raise LoupeError(
            f"{named} reaches outside the trial, which runs from {start:.3g} to {stop:.3g} s; "
            "give seconds from the event, and move the window or lengthen the trial."
        )
    inside = len(plan.times[plan.samples_in(window)])
    if inside < 3:
        raise LoupeError(f"{named} holds {counted(inside, 'sample')}; widen it to 3 or more.")
    if inside > 0.9 * len(plan.times):
        raise LoupeError(
            f"{named} leaves under a tenth of the trial as its baseline; narrow the window or "
            "lengthen the trial."
        )
