"""The response of every trial, by a filter that is matched to the average.

Infomax finds a response only where it is among a trial's strongest sources. This filter weighs
channels and moments against the noise, so it gives a number for weak trials too. Each trial is
measured by a filter that was made without it.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Mask
from ...jobs import Progress
from .trials import Trials

FOLDS = 10
_MOST_SAMPLES = 64
_SPATIAL_SHRINKAGE, _TEMPORAL_SHRINKAGE = 1e-3, 0.05
_PATTERNS = 3
# Of the window's length, to either side.
_FARTHEST_SHIFT = 0.25


class TrialResponses(NamedTuple):
    """One value for each of the cut's trials; NaN for those that are left out."""

    sizes: Floats
    """1 is the first event's mean, and 0 the second's, or else no response."""
    latencies: Floats
    """Seconds: the average's peak, moved to where the filter fits the trial best."""
    is_first: Mask

    @property
    def auc(self) -> float | None:
        """How often a trial of the first event has a larger response than one of the second."""
        known = np.isfinite(self.sizes)
        return area_under_curve(self.sizes[known], self.is_first[known])

    @property
    def present(self) -> int:
        """How many trials of the first event have the average's polarity."""
        return int((self.sizes[self.is_first] > 0).sum())


def area_under_curve(values: Floats, is_first: Mask) -> float | None:
    from scipy.stats import rankdata

    first, second = int(is_first.sum()), int((~is_first).sum())
    if not first or not second:
        return None
    return float((rankdata(values)[is_first].sum() - first * (first + 1) / 2) / (first * second))


def responses_of(trials: Trials, progress: Progress) -> TrialResponses:
    rows, is_first = np.flatnonzero(trials.used), trials.events == trials.settings.events[0]
    sizes, latencies = np.full((2, len(is_first)), np.nan)
    plan, step = trials.plan, trials.data.shape[2] // _MOST_SAMPLES + 1
    data = _in_bins(trials.data, step)[rows].astype(float)
    times, first = _in_bins(plan.times, step), is_first[rows]
    inside = (times >= trials.window.start) & (times <= trials.window.stop)
    inside[np.abs(times - np.mean(trials.window)).argmin()] = True
    reach = max(round(_FARTHEST_SHIFT * inside.sum()), 1)
    # Neighbours in time overlap, so each fold is one stretch of each event's trials.
    folds = np.zeros(len(rows), int)
    for kind in (first, ~first):
        folds[kind] = np.arange(kind.sum()) * FOLDS // max(kind.sum(), 1)
    space, time = _whiteners(data, first)
    white = space @ data @ time
    for fold in progress.each(np.unique(folds).tolist()):
        held = folds == fold
        if not (first & ~held).any():
            continue
        level = data[~first & ~held].mean(axis=0) if (~first & ~held).any() else 0 * data[0]
        template = (data[first & ~held].mean(axis=0) - level) * inside
        template = _strongest_patterns(space @ template)
        shifted = np.array([np.roll(template, by, axis=1) for by in range(-reach, reach + 1)])
        filters = (shifted @ time).reshape(len(shifted), -1)
        fits = (white[held] - space @ level @ time).reshape(held.sum(), -1) @ filters.T
        sizes[rows[held]] = fits[:, reach] / max(filters[reach] @ filters[reach], 1e-300)
        shifts = _peaks(fits / np.linalg.norm(filters, axis=1).clip(1e-300)) - reach
        latencies[rows[held]] = trials.peak_time + shifts * step / plan.sfreq
    return TrialResponses(sizes, latencies, is_first)


def _in_bins(values: Floats, step: int) -> Floats:
    count = values.shape[-1] // step
    return values[..., : count * step].reshape(*values.shape[:-1], count, step).mean(axis=-1)


def _whiteners(data: Floats, first: Mask) -> tuple[Floats, Floats]:
    """Take the noise for the product of a covariance in space and one in time."""
    noise = data.copy()
    for kind in (first, ~first):
        if kind.any():
            noise[kind] -= data[kind].mean(axis=0)
    space = _inverse_root(np.tensordot(noise, noise, ([0, 2], [0, 2])), _SPATIAL_SHRINKAGE)
    flat = (space @ noise).reshape(-1, noise.shape[2])
    return space, _inverse_root(flat.T @ flat, _TEMPORAL_SHRINKAGE)


def _inverse_root(covariance: Floats, shrinkage: float) -> Floats:
    sizes, axes = np.linalg.eigh(covariance / (np.diag(covariance).mean() or 1.0))
    return axes / np.sqrt(sizes.clip(0) + shrinkage) @ axes.T


def _strongest_patterns(template: Floats) -> Floats:
    """The rest of an average is mostly its own noise."""
    axes = np.linalg.svd(template, full_matrices=False)[0][:, :_PATTERNS]
    return axes @ (axes.T @ template)


def _peaks(fits: Floats) -> Floats:
    """Return each row's highest place, between columns by a parabola."""
    best = fits.argmax(axis=1).clip(1, fits.shape[1] - 2)
    before, top, after = np.take_along_axis(fits, best[:, None] + [-1, 0, 1], axis=1).T
    return best + ((after - before) / (2 * (2 * top - before - after)).clip(1e-300)).clip(-1, 1)
