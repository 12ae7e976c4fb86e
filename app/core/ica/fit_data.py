"""Choosing the channels and samples that a decomposition is fitted on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Mask, median
from ..errors import LoupeError
from ..jobs import Progress
from ..recording.model import Channel, Span, merged, true_runs
from ..threads import one_thread
from ..wording import counted, length_text, listed
from .decomposition import LeftOut
from .excerpt import FitSource, read_excerpt
from .unmix import FEWEST_SAMPLES_A_CHANNEL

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
_FEWEST_SECONDS = 5.0
_PIECES = 24


def broken_channels(data: Floats, channels: Sequence[Channel]) -> dict[int, str]:
    """Return the reason for each row that is empty, flat, or noise of its own."""
    sample = data[:, :: max(data.shape[1] // _MOST_SAMPLES, 1)].astype(float)
    empty = np.isnan(sample).mean(axis=1) > 0.2
    sample = np.nan_to_num(sample)
    spread = median(np.abs(sample), axis=1)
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


@dataclass(frozen=True, eq=False)
class FitData:
    picks: tuple[int, ...]
    data: Floats
    sfreq: float
    breaks: list[int]
    monitors: dict[Channel, Floats]
    left_out_channels: tuple[LeftOut, ...]
    left_out_spans: tuple[Span, ...]
    notices: tuple[str, ...]

    def thinned(self, wanted: int) -> "FitData":
        """Keep about so many samples, in pieces from all over, if there are far more."""
        length, size = self.data.shape[1], wanted // _PIECES
        if length < 2 * wanted:
            return self
        starts = np.linspace(0, length - size, _PIECES).astype(int)
        columns = (starts[:, None] + np.arange(size)).ravel()
        stretches = np.searchsorted(self.breaks, columns, side="right")
        breaks = np.flatnonzero((np.diff(columns) > 1) | (np.diff(stretches) > 0)) + 1
        monitors = {channel: signal[columns] for channel, signal in self.monitors.items()}
        data = self.data.take(columns, axis=1)
        return replace(self, data=data, breaks=breaks.tolist(), monitors=monitors)


@one_thread()
def prepare(source: FitSource, progress: Progress, fixed: Sequence[int] | None = None) -> FitData:
    """Screen the brain channels, or take the ``fixed`` ones of an ICA that was fitted elsewhere."""
    channels, name = source.channels, source.recording.name
    picks, left_out = (list(fixed), []) if fixed is not None else _candidates(channels)
    if len(picks) < 2:
        raise LoupeError(
            f"{name} has {counted(len(picks), 'good brain channel')}, and a decomposition needs "
            "at least two; check the channel types, or use a recording with more."
        )
    monitors = monitor_picks(channels, picks)
    excerpt = read_excerpt(source, [*picks, *monitors], len(picks), progress)
    check_length(name, excerpt.data.shape[1], excerpt.sfreq, len(picks), excerpt.flat_spans)

    rows = list(range(len(picks)))
    if fixed is None:
        broken = broken_channels(excerpt.data[: len(picks)], [channels[pick] for pick in picks])
        left_out += [LeftOut(picks[row], reason) for row, reason in broken.items()]
        rows = [row for row in rows if row not in broken]
    if len(rows) < 2:
        raise LoupeError(
            f"All but {len(rows)} of the brain channels in {name} are flat or broken, so there is "
            "nothing to separate; use a recording with at least two live ones."
        )
    monitored = list(range(len(picks), len(excerpt.data)))
    if len(rows) < len(picks):
        excerpt = replace(excerpt, data=excerpt.data[rows + monitored])
    fitted = slice(len(rows))  # A list of rows would copy them each time.
    excerpt = excerpt.kept(np.atleast_1d(~np.isnan(excerpt.data[fitted]).any(axis=0)))
    check_length(name, excerpt.data.shape[1], excerpt.sfreq, len(rows), ())
    gross = gross_artifacts(excerpt.data[fitted], excerpt.sfreq)
    spans = merged([*excerpt.spans(gross), *excerpt.flat_spans])
    excerpt = excerpt.kept(~gross)
    check_length(name, excerpt.data.shape[1], excerpt.sfreq, len(rows), ())

    notices = left_out_notice(channels, left_out)
    if spans:
        total = length_text(sum(stop - start for start, stop in spans))
        notices.append(
            f"Left out of the fit as flat or grossly disturbed: {counted(len(spans), 'span')}, "
            f"{total} in all."
        )
    return FitData(
        picks=tuple(picks[row] for row in rows),
        data=excerpt.data[fitted],
        sfreq=excerpt.sfreq,
        breaks=excerpt.breaks,
        monitors={
            channels[index]: np.nan_to_num(signal)
            for index, signal in zip(monitors, excerpt.data[len(rows) :], strict=True)
        },
        left_out_channels=tuple(left_out),
        left_out_spans=tuple(spans),
        notices=tuple(notices),
    )


def left_out_notice(channels: Sequence[Channel], left_out: Sequence[LeftOut]) -> list[str]:
    reasons = listed(f"{channels[item.channel].name} ({item.reason})" for item in left_out)
    return [f"Left out of the decomposition, and so not cleaned: {reasons}."] if left_out else []


def monitor_picks(channels: Sequence[Channel], fitted: Sequence[int]) -> list[int]:
    return [
        i
        for i, channel in enumerate(channels)
        if channel.type in ("eog", "ecg") and not channel.bad and i not in fitted
    ]


def _candidates(channels: Sequence[Channel]) -> tuple[list[int], list[LeftOut]]:
    brain = [index for index, channel in enumerate(channels) if channel.is_brain]
    usual_rate = np.median([channels[index].sfreq for index in brain] or [0])
    left_out = [
        LeftOut(index, "marked bad" if channels[index].bad else "slower than the others")
        for index in brain
        if channels[index].bad or channels[index].sfreq < usual_rate / 2
    ]
    return sorted(set(brain) - {item.channel for item in left_out}), left_out


def check_length(name: str, length: int, sfreq: float, count: int, flat: Sequence[Span]) -> None:
    needed = max(_FEWEST_SECONDS, FEWEST_SAMPLES_A_CHANNEL * count / sfreq)
    if length / sfreq >= needed:
        return
    if sum(stop - start for start, stop in flat) > length / sfreq:
        raise LoupeError(
            f"The brain channels of {name} are flat nearly throughout, so there is nothing to "
            "separate; use a recording with a live signal."
        )
    raise LoupeError(
        f"{name} is too short to decompose, with {length / sfreq:.3g} s of usable signal; "
        f"{count} channels need at least {needed:.3g} s."
    )
