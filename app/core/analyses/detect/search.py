"""One pass through a recording, which gives its candidates."""

import time
from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from ...dsp.chunks import chunk_places
from ...errors import LoupeError
from ...jobs import Progress
from ...recording.model import Span, merged
from ...review.snapshot import Snapshot
from .candidate import Candidate, Minute, joined
from .edits import PERIODIC, RHYTHMIC, SEIZURE, SPIKE, USUAL_SENSITIVITY
from .leads import SearchLeads
from .periodic import SEIZURE_HERTZ, discharges_in
from .rhythms import rhythms_in
from .seizures import SeizureSearch, frames_of
from .spikes import recurring, spikes_in

_JOINED_SECONDS = {SEIZURE: 20.0, PERIODIC: 6.0, RHYTHMIC: 4.0}
# A doubtful stretch of a pattern counts only beside a plain one.
_LEAST_ODDS, _JOINS_ODDS = -0.5, -1.1
_STEADY = " It may be only the start of a steady pattern."
_FIRST_SHOWN_SECONDS = 0.7


def search(
    snapshot: Snapshot,
    leads: SearchLeads,
    sensitivity: int,
    progress: Progress,
    on_part: Callable[[list[Candidate], float], object] | None = None,
) -> list[Candidate]:
    """``on_part`` is given those up to some second, now and then."""
    recording, more = snapshot.recording, sensitivity - USUAL_SENSITIVITY
    if not (places := chunk_places(recording)):
        raise LoupeError(f"{recording.name} has no 4 s of unbroken signal, which the search needs.")
    seizures, found = SeizureSearch(leads, 0.6 * more), list[Candidate]()
    began, due = time.monotonic(), _FIRST_SHOWN_SECONDS
    for place in progress.each(places):
        minute = Minute(snapshot, leads, place)
        found += seizures.add(frames_of(minute))
        patterns = *rhythms_in(minute, 0.02 * more), *discharges_in(minute, 0.02 * more)
        found += (each for each in patterns if each.odds > _JOINS_ODDS)
        found += spikes_in(minute, 0.3 * more)
        if on_part and (passed := time.monotonic() - began) > due:
            on_part(_sorted_out(found, recording.gaps, more), place.core[1] / recording.sfreq)
            due = 1.3 * passed + 1  # Ever more seldom, so that the time stays linear.
    return _sorted_out([*found, *seizures.finish()], recording.gaps, more)


def _sorted_out(found: Sequence[Candidate], gaps: Sequence[Span], more: int) -> list[Candidate]:
    """One event gives one candidate, of the gravest kind that fits it."""
    by_kind = defaultdict(list)
    for each in found:
        by_kind[each.kind].append(each)
    seizures, periodic, rhythmic = (
        joined(by_kind[kind], within, gaps) for kind, within in _JOINED_SECONDS.items()
    )
    periodic = [each for each in periodic if each.odds > _LEAST_ODDS]
    rhythmic = _outside([each for each in rhythmic if each.odds > _LEAST_ODDS], periodic)
    # A steady slow pattern that begins is also a rise, and which of the two it is stays open.
    steady = [each for each in (*periodic, *rhythmic) if (each.hertz or 0) < SEIZURE_HERTZ]
    long = [each for each in steady if any(_fills_half(each, other) for other in seizures)]
    patterns = {id(each): each for each in (*_outside([*periodic, *rhythmic], seizures), *long)}
    seizures = [
        each._replace(odds=each.odds - 2, reason=each.reason + _STEADY)
        if any(_fills_half(other, each) for other in long)
        else each
        for each in seizures
    ]
    spikes = _outside(by_kind[SPIKE], [*seizures, *periodic])
    return [*seizures, *patterns.values(), *recurring(spikes, 0.25 * more)]


def _outside(candidates: Sequence[Candidate], others: Sequence[Candidate]) -> list[Candidate]:
    """Return those of which the others cover less than three quarters."""
    starts, stops = np.reshape(merged(each.span for each in others), (-1, 2)).T
    return [
        each
        for each in candidates
        if (np.minimum(stops, each.span.stop) - np.maximum(starts, each.span.start)).clip(0).sum()
        < 0.75 * each.seconds
    ]


def _fills_half(pattern: Candidate, seizure: Candidate) -> bool:
    first, second = pattern.span, seizure.span
    return min(first.stop, second.stop) - max(first.start, second.start) > seizure.seconds / 2
