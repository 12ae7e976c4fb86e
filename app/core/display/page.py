"""A page of signals, reduced to what a screen can show."""

import math
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Mask
from ..dsp.derived import Derived
from ..dsp.filters import Band
from ..dsp.montages import AS_RECORDED, Derivation, Montage
from ..dsp.saved_montages import find_montage
from ..errors import LoupeError
from ..jobs import Progress
from ..recording.model import Span, blocks
from ..review.snapshot import Snapshot
from ..wording import listed
from .view import MODES, PAGE_SECONDS, View, main_type

_BLOCK_VALUES = 1 << 20
_FEW = 12
_MOST_SAMPLES_A_COLUMN = 6
_LONGEST_STROKE_COLUMNS = 2.2


class Curves(NamedTuple):
    times: Floats
    values: Floats
    """Rows × points; NaN where the line is lifted."""
    corners: Mask | None = None
    """The points that a line must pass through; None for all."""


def arranged(snapshot: Snapshot, montage: Montage, *, hidden_too: bool = False) -> Derivation:
    """Return a montage's traces in the user's order, without those that the user hid."""
    derivation, state = snapshot.derivation(montage), snapshot.state
    rank = {name: place for place, name in enumerate(dict(state.orders).get(montage.name, ()))}
    names = [trace.name for trace in derivation.traces]
    rows = sorted(range(len(names)), key=lambda row: rank.get(names[row], len(rank)))
    return derivation.rows([row for row in rows if hidden_too or names[row] not in state.hidden])


def view_of(
    snapshot: Snapshot,
    *,
    start: float = 0.0,
    seconds: float = 10.0,
    montage: str = AS_RECORDED,
    scale: float | None = None,
    highpass: float | None = 1.0,
    lowpass: float | None = 70.0,
    notch: float | None = None,
    show: str = "cleaned",
    positive_up: bool = False,
    clock: bool = False,
    causal: bool = False,
    anonymize: bool = False,
) -> View:
    """Return the view that the command's flags, or a script's keywords, ask for."""
    duration, kind = snapshot.recording.duration, main_type(snapshot.channels)
    if not 0 <= start < duration or not 0.1 <= seconds <= PAGE_SECONDS[-1]:
        raise LoupeError(
            f"A page of {seconds:g} s from {start:g} s is impossible; start "
            f"within {duration:g} s, and show 0.1 to {PAGE_SECONDS[-1]} s."
        )
    if show not in MODES:
        raise LoupeError(f"A page cannot show {show!r}; use {listed(MODES, last='or')}.")
    view = View(
        start=float(start),
        seconds=float(seconds),
        montage=find_montage(montage),
        mode=show,
        notch=Band(notch=notch or None).notch,
        causal=causal,
        negative_up=not positive_up,
        hides_patient=anonymize,
        clock_time=clock,
    )
    if scale is not None:
        if not 0 < scale < math.inf:
            raise LoupeError(f"A scale of {scale:g} is impossible; give one above zero.")
        view = view.with_scale(kind, scale)
    snapshot.derivation(view.montage)
    return view.with_band(kind, Band(highpass or None, lowpass or None))


def page_curves(signal: Derived, page: Span, columns: int, progress: Progress) -> Curves:
    """Keep every peak, or on a long page each column's extremes, so that no spike is lost."""
    recording, sfreq = signal.recording, signal.recording.sfreq
    first = max(math.floor(page.start * sfreq), 0)
    last = max(min(math.ceil(page.stop * sfreq) + 1, recording.n_samples), first)
    per_column = (page.stop - page.start) * sfreq / max(columns, 1)
    if per_column <= _MOST_SAMPLES_A_COLUMN or first == last:
        data, stride = signal.read(first, last), int(_LONGEST_STROKE_COLUMNS * per_column)
        return Curves(np.arange(first, last) / sfreq, data, _corners(data, first, stride))
    size = math.ceil(per_column)
    # Bins keep their place in the recording, or the traces would shimmer as they scroll.
    first -= first % size
    at_once = max(_BLOCK_VALUES // max(signal.n_inputs, 1) // size, 1) * size
    parts = [
        _extremes(signal.read(*span), size) for span in progress.each(blocks(first, last, at_once))
    ]
    values = parts[0] if len(parts) == 1 else np.hstack(parts)
    times = (first - 0.5 + (np.arange(values.shape[1]) + 0.5) * size / 2) / sfreq
    return Curves(times, values)


def _corners(data: Floats, first: int, stride: int) -> Mask | None:
    """Mark where the signal turns, and a sample every ``stride`` between. Strokes cost most."""
    if stride < 2 or data.shape[1] < 3 or np.isnan(data.sum()):
        return None
    rises, falls = data[:, 1:] > data[:, :-1], data[:, 1:] < data[:, :-1]
    corners = np.ones(data.shape, bool)
    corners[:, 1:-1] = (rises[:, 1:] != rises[:, :-1]) | (falls[:, 1:] != falls[:, :-1])
    corners[:, -first % stride :: stride] = True
    return corners


def _extremes(data: Floats, size: int) -> Floats:
    """Return each bin's minimum and maximum, in the order in which the signal runs."""
    if short := -data.shape[1] % size:
        data = np.pad(data, ((0, 0), (0, short)), mode="edge")
    bins = data.reshape(len(data), -1, size)
    if size > _FEW:
        low, high = np.fmin.reduce(bins, axis=2), np.fmax.reduce(bins, axis=2)
    else:
        # NumPy reduces a short last axis slowly.
        low, high = bins[..., 0].copy(), bins[..., 0].copy()
        for column in range(1, size):
            np.fmin(low, bins[..., column], out=low)
            np.fmax(high, bins[..., column], out=high)
    rising = bins[..., 0] <= bins[..., -1]
    pairs: np.ndarray = np.stack([np.where(rising, low, high), np.where(rising, high, low)], axis=2)
    return pairs.reshape(len(data), -1)
