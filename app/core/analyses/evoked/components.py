"""The independent components of each trial, and the selection of those that may be a response."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...arrays import Floats, Ints
from ...errors import LoupeError
from ...executors import spare_cores
from ...ica.stacked_infomax import stacked_infomax
from ...jobs import Progress
from ...recording.model import blocks
from ...threads import one_thread
from .trials import Trials, field_power, mended, on_baseline

_TRIALS_A_TASK = 40
# A direction with less than this share of the strongest one's power holds only rounding.
_NEGLIGIBLE = 1e-4
# A crossing counts once the wave has gone so far beyond zero, as a share of its peak.
_HYSTERESIS = 0.1
_FEW_CROSSINGS = 4
_CREST = 0.7


def prediction_errors(trials: Trials, progress: Progress) -> Floats:
    """One filter for all channels leaves the maps as they are. It is fitted outside the window."""
    order, inside = trials.settings.whitening, trials.plan.samples_in(trials.window)
    # Fitted after the low-pass, it would restore what that has removed.
    data = on_baseline(mended(trials.cut.data, trials.grid, progress.part(0, 0)), inside)
    outside = [data[trials.used, :, : inside.start], data[trials.used, :, inside.stop :]]
    weights = prediction_filter(outside, order).astype(data.dtype)
    return sliding_window_view(trials.data, order + 1, axis=2) @ weights


def prediction_filter(stretches: list[Floats], order: int) -> Floats:
    """Return the weights that turn ``order`` + 1 samples, the oldest first, into the error."""
    stretches = [each for each in stretches if each.shape[2] > order]
    if not stretches:
        raise LoupeError(
            f"Too few samples lie outside the window for a whitening of order {order}; lower it."
        )
    products = np.zeros((order + 1, order + 1))
    for trial in (trial for each in stretches for trial in each):
        lagged = sliding_window_view(trial.astype(float), order + 1, axis=1).reshape(-1, order + 1)
        products += lagged.T @ lagged
    return np.r_[-np.linalg.lstsq(products[:-1, :-1], products[:-1, -1], rcond=1e-10)[0], 1]


@dataclass(frozen=True, eq=False)
class TrialComponents:
    """Those that were selected. One's part of its trial is ``outer(map, wave)``."""

    rows: Ints
    """Of their trials."""
    maps: Floats
    """Components × channels, at the peak, in the signal's unit."""
    waves: Floats
    """Components × samples, with a peak of +1."""
    latencies: Floats
    powers: Floats
    """The field power at the peak."""
    found: int
    peaking: int
    """How many of those found peak inside the window."""
    unconverged: int
    """In trials."""

    def __len__(self) -> int:
        return len(self.rows)


class _Unmixed(NamedTuple):
    rows: Ints
    maps: Floats
    waves: Floats
    unconverged: int


def select_components(trials: Trials, progress: Progress) -> TrialComponents:
    plan = trials.plan
    rows, maps, waves, unconverged = _unmix_all(trials, progress)
    # A component is one map times one wave, so its field power peaks when every channel does.
    peaks, inside = np.abs(waves).argmax(axis=1), plan.samples_in(trials.window)
    heights = waves[np.arange(len(waves)), peaks][:, None]
    maps, waves = maps * heights, waves / heights
    kept = np.flatnonzero((peaks >= inside.start) & (peaks < inside.stop))
    peaking = len(kept)
    if peaking:
        crossings = zero_crossings(waves[kept])
        usual = crossings.mean() + crossings.std()
        kept = kept[(crossings < usual) | (crossings <= max(crossings.min(), _FEW_CROSSINGS))]
    crests = [_crest(waves[index], peaks[index]) for index in kept.tolist()]
    latencies = (plan.times[0] + np.array(crests) / plan.sfreq).clip(*trials.window)
    powers = field_power(maps[kept], plan.channels)
    return TrialComponents(
        rows[kept], maps[kept], waves[kept], latencies, powers, len(rows), peaking, unconverged
    )


def zero_crossings(waves: Floats) -> Ints:
    """Of waves with a peak of 1. Ripple about zero would count most where there is least noise."""
    signs = [np.sign(wave[np.abs(wave) > _HYSTERESIS]) for wave in waves]
    return np.array([np.count_nonzero(np.diff(each)) for each in signs])


def _crest(wave: Floats, peak: int) -> float:
    """The centre of the peak's top, in samples. Noise moves the highest sample much further."""
    low = np.r_[-1, np.flatnonzero(wave < _CREST), len(wave)]
    after = np.searchsorted(low, peak)
    top = np.arange(low[after - 1] + 1, low[after])
    return float(np.average(top, weights=wave[top] - _CREST))


def _unmix_all(trials: Trials, progress: Progress) -> _Unmixed:
    used = np.flatnonzero(trials.used)
    taught = prediction_errors(trials, progress) if trials.settings.whitening else trials.data
    tasks = [used[first:last] for first, last in blocks(0, len(used), _TRIALS_A_TASK)]
    workers = min(spare_cores(), len(tasks))

    def unmix(rows: Ints) -> _Unmixed:
        return _unmix(rows, trials.data, taught, trials.settings.components, progress)

    with one_thread(), ThreadPoolExecutor(workers, "trials") as pool:
        try:
            parts = [
                each.result() for each in progress.each([pool.submit(unmix, t) for t in tasks])
            ]
        finally:
            pool.shutdown(cancel_futures=True)
    rows, maps, waves, unconverged = zip(*parts, strict=True)
    return _Unmixed(np.concatenate(rows), np.vstack(maps), np.vstack(waves), sum(unconverged))


def _unmix(rows: Ints, data: Floats, taught: Floats, most: int, progress: Progress) -> _Unmixed:
    """Learn from ``taught``, and apply to ``data``.

    Nothing is centred: on its baseline, a response is zero until it starts, which sets it apart.
    """
    lessons = taught[rows].astype(float)
    powers, axes = _principal_axes(lessons, most)
    present = powers > _NEGLIGIBLE * powers[:, :1]
    ranks, unconverged = present.sum(axis=1), 0
    maps, waves = np.zeros(axes.mT.shape), np.zeros((*present.shape, data.shape[2]))
    for rank in set(ranks.tolist()) - {0}:
        alike = ranks == rank
        basis, scales = axes[alike, :, :rank].mT, np.sqrt(powers[alike, :rank, None])
        unmixing, converged = stacked_infomax(basis / scales @ lessons[alike], progress)
        maps[alike, :rank] = np.linalg.inv(unmixing).mT @ (basis * scales)
        waves[alike, :rank] = unmixing @ (basis / scales) @ data[rows[alike]]
        unconverged += int((~converged).sum())
    return _Unmixed(np.repeat(rows, ranks), maps[present], waves[present], unconverged)


def _principal_axes(data: Floats, most: int) -> tuple[Floats, Floats]:
    """Return trials × axes of powers, and trials × channels × axes, the strongest first."""
    powers, axes = np.linalg.eigh(data @ data.mT / data.shape[2])
    return powers[:, : -most - 1 : -1], axes[:, :, : -most - 1 : -1]
