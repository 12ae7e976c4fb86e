"""Which signal and which span a reader means by "inspect this"."""

import numpy as np

from ..analyses.vigilance.span_signal import Inspected
from ..errors import LoupeError
from ..recording.model import Span
from ..review.snapshot import Snapshot
from .page import arranged
from .view import View

_AROUND_THE_CURSOR = 3.0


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
        return Inspected(chosen.name, np.array(chosen.weights), chosen.unit, cleaned=False)
    derivation = arranged(snapshot, view.montage)
    names = [trace.name for trace in derivation.traces]
    if not names:
        raise LoupeError("No trace is shown; show one, and mark a span of it.")
    row = names.index(view.trace) if view.trace in names else 0
    is_cleaned = view.mode != "raw"
    name = names[row] + " (raw)" * (snapshot.cleaning.changes_signal and not is_cleaned)
    return Inspected(name, derivation.matrix[row], derivation.traces[row].unit, is_cleaned)
