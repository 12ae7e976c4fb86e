"""Finding the channels and spans that would spoil a fit. Blinks and heartbeats stay in."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats, Mask
from ..recording.model import Channel
from ..recording.spans import true_runs

_FLAT = 1e-3
_LOUD = 4.0
_ALONE_IF_LOUD = 0.6
_ALONE = 0.25
_DEAFENING = 25.0
_DENSE_CAP = 16
_MOST_SAMPLES = 40_000

_WINDOW_SECONDS = 0.5
_GROSS_ON_MOST = 6.0
_GROSS_ON_ONE = 60.0
_SETTLED = 0.3


def broken_channels(data: Floats, channels: Sequence[Channel]) -> dict[int, str]:
    """Return the reason for each row that is empty, flat, or noise of its own."""
    sample = data[:, :: max(data.shape[1] // _MOST_SAMPLES, 1)].astype(float)
    empty = np.isnan(sample).mean(axis=1) > 0.2
    sample = np.nan_to_num(sample)
    spread = np.median(np.abs(sample), axis=1)
    reasons = dict.fromkeys(np.flatnonzero(empty).tolist(), "mostly missing")
    for kind in {channel.type for channel in channels}:
        rows = np.flatnonzero(np.array([channel.type == kind for channel in channels]) & ~empty)
        live = spread[rows][spread[rows] > 0]
        flat = spread[rows] <= (_FLAT * np.median(live) if len(live) else 0)
        reasons |= dict.fromkeys(rows[flat].tolist(), "flat")
        rows = rows[~flat]
        if len(rows) < 4:
            continue
        loudness = spread[rows] / np.median(spread[rows])
        clipped = np.clip(sample[rows] / spread[rows, None], -6, 6)
        closest = np.abs(np.corrcoef(clipped) - np.eye(len(rows))).max(axis=1)
        # Volume conduction makes neighbours on the scalp alike; implanted contacts need not be.
        dense = kind == "eeg" and len(rows) >= _DENSE_CAP and np.median(closest) > 0.7
        for row, loud, alike in zip(rows.tolist(), loudness, closest, strict=True):
            if loud > _DEAFENING or (loud > _LOUD and alike < _ALONE_IF_LOUD and kind == "eeg"):
                reasons[row] = f"noisy, {loud:.0f} times the usual amplitude"
            elif dense and alike < _ALONE and not channels[row].bipolar:
                reasons[row] = "unlike every other channel"
    return dict(sorted(reasons.items()))


def gross_artifacts(data: Floats, sfreq: float) -> Mask:
    """Mark the half seconds in which most channels are far too large, or one is absurdly so."""
    length = max(round(_WINDOW_SECONDS * sfreq), 1)
    starts = np.arange(0, data.shape[1], length)
    sizes = np.diff(starts, append=data.shape[1])
    level = np.array(
        [np.sqrt(np.add.reduceat(np.square(row, dtype=float), starts) / sizes) for row in data]
    )
    ratio = level / np.maximum(np.median(level, axis=1, keepdims=True), 1e-300)
    excess = np.maximum(
        np.median(ratio, axis=0) / _GROSS_ON_MOST, ratio.max(axis=0) / _GROSS_ON_ONE
    )
    # The high-pass smears a gross artifact, so its span lasts until the level is near normal.
    gross = np.zeros(len(starts), bool)
    for first, last in true_runs(excess > _SETTLED):
        gross[first:last] = excess[first:last].max() > 1
    return np.repeat(gross, sizes)
