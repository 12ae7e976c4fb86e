"""The channel, trace or component and the span that a reader wants to inspect."""

from fractions import Fraction
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from ...arrays import Floats
from ...display.page import arranged
from ...display.view import View
from ...dsp.filter_design import Design
from ...dsp.filters import Band, breaks_within
from ...errors import LoupeError
from ...ica.decomposition import Decomposition
from ...recording.model import Span, true_runs
from ...review.snapshot import Snapshot
from .frames import HIGHPASS

_LONGEST_SECONDS = 120.0
_MOST_VALUES = 1 << 23
_SHORTEST_SECONDS = 0.2
_FEWEST_SAMPLES = 16
_AROUND_THE_CURSOR = 3.0


class Inspected(NamedTuple):
    """A weighted sum of the channels."""

    name: str
    weights: Floats
    unit: str
    pipeline: Literal["raw", "ica_input", "cleaning"] = "cleaning"
    """The snapshot's, whose output is summed."""


def inspected_channel(snapshot: Snapshot, index: int) -> Inspected:
    channel = snapshot.channels[index]
    return Inspected(channel.name, np.eye(1, len(snapshot.channels), index)[0], channel.unit)


def inspected_component(snapshot: Snapshot, decomposition: Decomposition, index: int) -> Inspected:
    """It is taken from what was decomposed, in which a rejected component still lives."""
    count = len(decomposition.unmixing)
    if not 0 <= index < count:
        raise LoupeError(f"There is no component {index}; they count from 0 to {count - 1}.")
    weights = decomposition.weights(index, len(snapshot.channels))
    return Inspected(f"IC {index}", weights, "a.u.", "ica_input")


def unbroken_part(snapshot: Snapshot, what: Inspected, span: Span) -> tuple[Span, list[str]]:
    """Return the part of a span that can be inspected, and notices about what was cut."""
    recording, notices = snapshot.recording, []
    sfreq = recording.sfreq
    if not 0 <= span.start < span.stop or span.start >= recording.duration:
        raise LoupeError(
            f"There is no span from {span.start:g} to {span.stop:g} s; give two rising times from "
            f"0 to {recording.duration:g} s."
        )
    signal = getattr(snapshot, what.pipeline).derived(what.weights[None])
    first, last = recording.sample_range(*span)
    most = min(round(_LONGEST_SECONDS * sfreq), _MOST_VALUES // max(signal.n_inputs, 1))
    if last - first > most:
        first += (last - first - most) // 2
        last = first + most
        notices.append(f"The span is long, so its middle {most / sfreq:.0f} s are inspected.")
    data, breaks = signal.read(first, last)[0], breaks_within(recording, first, last)
    pieces = [
        piece
        for start, stop in true_runs(np.isfinite(data))
        for piece in pairwise([start, *(at for at in breaks if start < at < stop), stop])
    ]
    begin, end = max(pieces, key=lambda piece: piece[1] - piece[0], default=(0, 0))
    least = max(_FEWEST_SAMPLES, round(_SHORTEST_SECONDS * sfreq))
    if end - begin < least:
        raise LoupeError(
            f"The span holds less than {least / sfreq:.2g} s of unbroken signal; choose a longer "
            "one, outside any gap."
        )
    if np.ptp(data[begin:end]) <= 1e-9 * np.abs(data[begin:end]).max():
        raise LoupeError(f"{what.name} is flat in this span; choose another span or signal.")
    if end - begin < len(data):
        notices.append("The span holds a gap or a join, so its longest unbroken part is inspected.")
    part = Span((first + begin) / sfreq, (first + end) / sfreq)
    if any(a < part.stop and b > part.start for a, b in snapshot.annotations().bad_spans):
        notices.append("Some of the span is marked bad.")
    return part, notices


def samples_of(snapshot: Snapshot, what: Inspected, span: Span, design: Design | None) -> Floats:
    signal = getattr(snapshot, what.pipeline).derived(
        what.weights[None], [Band(HIGHPASS, design=design)]
    )
    return signal.read(*snapshot.recording.sample_range(*span))[0].astype(float)


def slowed(signal: Floats, sfreq: float, wanted: float) -> tuple[Floats, float]:
    """Resample to about the wanted rate, if that is lower; return the rate too."""
    from scipy.signal import resample_poly

    if wanted >= sfreq:
        return signal, sfreq
    ratio = Fraction(wanted / sfreq).limit_denominator(max(200, round(4 * sfreq / wanted)))
    return resample_poly(signal, *ratio.as_integer_ratio(), padtype="line"), sfreq * float(ratio)


def meant_span(view: View, duration: float) -> Span:
    """The marked span, or else an epoch around the cursor, or else the page."""
    if view.marked:
        return view.marked
    if view.cursor is None or not view.page.start <= view.cursor <= view.page.stop:
        return Span(view.start, min(view.page.stop, duration))
    start = max(min(view.cursor - _AROUND_THE_CURSOR / 2, duration - _AROUND_THE_CURSOR), 0.0)
    return Span(start, start + _AROUND_THE_CURSOR)


def meant_signal(snapshot: Snapshot, view: View) -> Inspected:
    """The trace or component that was last clicked, or else the first trace."""
    if (chosen := view.source) and chosen.name == view.trace:
        return Inspected(
            chosen.name,
            np.array(chosen.weights),
            chosen.unit,
            "ica_input" if chosen.is_component else "raw",
        )
    derivation = arranged(snapshot, view.montage)
    names = [trace.name for trace in derivation.traces]
    if not names:
        raise LoupeError("No trace is shown; show one, and mark a span of it.")
    row = names.index(view.trace) if view.trace in names else 0
    is_cleaned = view.mode != "raw"
    name = names[row] + (" (raw)" if snapshot.is_cleaned and (not is_cleaned) else "")
    return Inspected(
        name,
        derivation.matrix[row],
        derivation.traces[row].unit,
        "cleaning" if is_cleaned else "raw",
    )
