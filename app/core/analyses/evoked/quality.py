"""Reading the trials of a recording, and checking each channel in each of them."""

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Floats, Ints, Mask
from ...dsp.derived import Derived
from ...dsp.filters import Band
from ...jobs import Progress
from ...limits import check_memory
from ...recording.model import blocks
from ...review.snapshot import Snapshot
from .edits import EvokedSettings
from .plan import TrialPlan, check_enough, plan_trials

CHECKS = ("clipping", "muscle", "eye", "trend", "kurtosis", "entropy", "joint probability")
LIMIT = 5.0
"""In robust standard deviations."""
_MUSCLE_HERTZ, _EYE_HERTZ = (20.0, 45.0), (0.0, 3.0)
_CLIPPED_SECONDS, _CLIPPED_SAMPLES = 0.015, 4
_STRAIGHT = 0.5
_BINS, _POOLED_BINS, _POOLED_REACH = 16, 200, 20.0
_SMOOTHING = 2.5  # In bins: half a usual trial's SD.
_BLOCK_VALUES = 1 << 18
_BYTES_A_VALUE = 24
_MAINS_HERTZ, _MAINS_REACH = (50.0, 60.0), 2.0
_STRONG_MAINS = 0.5
_MOST_SAMPLED = 50


def quality_scores(cleaned: Floats, clipped: Mask, sfreq: float, progress: Progress) -> Floats:
    """Score trials × channels × samples as checks × trials × channels; above ``LIMIT`` fails."""
    trials, channels, length = cleaned.shape
    scores = np.empty((len(CHECKS), trials, channels), np.float32)
    for first, last in progress.each(blocks(0, channels, _BLOCK_VALUES // (trials * length))):
        data = cleaned[:, first:last]
        data = data - data.mean(axis=2, keepdims=True)
        data = (data / _positive(np.median(data.std(axis=2), axis=0))[:, None]).astype(np.float32)
        power = np.abs(np.fft.rfft(data * np.hamming(length).astype(np.float32))) ** 2
        hertz = np.fft.rfftfreq(length, 1 / sfreq)
        squares = data**2
        variance = _positive(squares.mean(axis=2))
        scores[:, :, first:last] = (
            np.where(clipped[:, first:last], np.inf, 0),
            _band_score(power, hertz, _MUSCLE_HERTZ),
            _band_score(power, hertz, _EYE_HERTZ),
            _trend_score(data, variance),
            _deviation(np.log1p((squares**2).mean(axis=2) / variance / variance), 0.15),
            -_deviation(_entropy(data), 0.12),
            _deviation(_improbability(data), 0.15),
        )
    return scores


def _positive(values: Floats) -> Floats:
    return np.where(values > 0, values, 1)


def _deviation(values: Floats, least_spread: float) -> Floats:
    """The least spread keeps trials that are all but equal from failing on rounding."""
    offsets = values - np.median(values, axis=0)
    return offsets / np.maximum(1.4826 * np.median(np.abs(offsets), axis=0), least_spread)


def is_clipped(data: Floats, sfreq: float) -> Mask:
    """A plateau at a channel's highest or lowest value, or a trial that is flat throughout."""
    run = max(round(_CLIPPED_SECONDS * sfreq), _CLIPPED_SAMPLES)
    highest, lowest = data.max(axis=2), data.min(axis=2)
    usual, reach = np.median(data[:, :, ::4], axis=(0, 2)), np.median(highest - lowest, axis=0)
    clipped: Mask = (highest == lowest) & (reach > 0)
    for rail in (highest.max(axis=0), lowest.min(axis=0)):
        touching = ((highest == rail) | (lowest == rail)) & (np.abs(rail - usual) > 0.25 * reach)
        counts = np.cumsum(data[touching] == rail[np.nonzero(touching)[1], None], axis=1)
        counts = np.pad(counts, ((0, 0), (1, 0)))
        clipped[touching] |= (counts[:, run:] - counts[:, :-run] == run).any(axis=1)
    return clipped


def _band_score(power: Floats, hertz: Floats, band: tuple[float, float]) -> Floats:
    """By the fourth root, which makes the power of a few bins nearly Gaussian."""
    size = power[..., (hertz > band[0]) & (hertz <= band[1])].sum(axis=2) ** 0.25
    floor = 0.2 * np.median(power.sum(axis=2), axis=0) ** 0.25
    return _deviation(size / _positive(np.maximum(np.median(size, axis=0), floor)), 0.12)


def _trend_score(data: Floats, variance: Floats) -> Floats:
    ramp = np.linspace(-1, 1, data.shape[2], dtype=np.float32)
    slope = data @ (ramp / ramp.std()) / len(ramp)
    return np.where(slope**2 > _STRAIGHT * variance, np.abs(_deviation(slope, 0.1)), 0)


def _entropy(data: Floats) -> Floats:
    """Of each trial's values within its own range: low where a few stand far from the rest."""
    lowest = data.min(axis=2, keepdims=True)
    shares = (data - lowest) / _positive(data.max(axis=2, keepdims=True) - lowest)
    codes = (shares * (_BINS - 1e-3)).astype(np.intp).reshape(-1, data.shape[2])
    probabilities = _histograms(codes, _BINS) / data.shape[2]
    return -(probabilities * np.log(_positive(probabilities))).sum(axis=1).reshape(data.shape[:2])


def _improbability(data: Floats) -> Floats:
    """The mean surprise of a trial's values, among those of the channel in all trials."""
    shares = (data.transpose(1, 0, 2) / _POOLED_REACH + 1).clip(0, 2) / 2
    codes = (shares * (_POOLED_BINS - 1e-2)).astype(np.intp).reshape(len(shares), -1)
    kernel = np.exp(-0.5 * (np.subtract.outer(*[np.arange(_POOLED_BINS)] * 2) / _SMOOTHING) ** 2)
    surprise = -np.log(_positive(_histograms(codes, _POOLED_BINS).astype(float) @ kernel))
    return np.take_along_axis(surprise, codes, axis=1).reshape(shares.shape).mean(axis=2).T


def _histograms(codes: Ints, bins: int) -> Ints:
    places = codes + bins * np.arange(len(codes))[:, None]
    return np.bincount(places.ravel(), minlength=bins * len(codes)).reshape(-1, bins)


@dataclass(frozen=True, eq=False)
class Cut:
    """The trials that could be read."""

    key: object
    plan: TrialPlan
    numbers: Ints
    """Their places among the plan's trials."""
    data: Floats
    """Trials × channels × samples as they are checked: cleaned, high-passed, about their mean."""
    scores: Floats
    """Checks × trials × channels."""
    band: Band
    filtered: Floats


def cut_trials(
    snapshot: Snapshot, settings: EvokedSettings, progress: Progress, earlier: Cut | None = None
) -> Cut:
    """``earlier`` is returned if it holds the same samples."""
    plan = plan_trials(snapshot, settings)
    samples = plan.firsts.tolist(), plan.span, plan.picks
    key = snapshot.signal_key(), samples, plan.events, settings.highpass, settings.lowpass
    if earlier and earlier.key == key:
        return earlier
    numbers = np.flatnonzero([not obstacle for obstacle in plan.obstacles])
    length, rows = len(plan.times), np.eye(len(snapshot.channels))[plan.picks]
    needed = _BYTES_A_VALUE * len(numbers) * len(rows) * length
    check_memory(needed, "Holding the trials", "choose a shorter trial")

    def read(signal: Derived, start: float) -> Floats:
        """Filters see the samples around a trial, so that its edges do not ring."""
        trials = np.empty((len(numbers), len(rows), length), np.float32)
        step = progress.part(start, start + 0.25, "Reading the trials")
        for row, first in enumerate(step.each(plan.firsts[numbers].tolist())):
            trial = signal.read(first, first + length)
            trials[row] = trial - trial.mean(axis=1, keepdims=True)
        return trials

    def cleaned(band: Band) -> Derived:
        return snapshot.derived(rows, [band] * len(rows), cleaned=True)

    data = read(cleaned(Band(settings.highpass)), 0.0)
    if not (whole := np.isfinite(data[:, :, 0]).all(axis=1)).all():
        holed = set(numbers[~whole].tolist())
        obstacles = (
            "with missing values" if n in holed else o for n, o in enumerate(plan.obstacles)
        )
        plan = replace(plan, obstacles=tuple(obstacles))
        check_enough(plan.obstacles, settings.events, "mark the channels with holes bad")
        numbers, data = numbers[whole], data[whole]
    clipped = is_clipped(_recorded(snapshot, plan, numbers, progress.part(0.25, 0.4)), plan.sfreq)
    scores = quality_scores(
        data, clipped, plan.sfreq, progress.part(0.4, 0.75, "Checking the trials")
    )
    notch = _strong_mains(data, plan.sfreq, settings.lowpass)
    band = Band(settings.highpass, settings.lowpass, notch).at_rate(plan.sfreq)
    filtered = read(cleaned(band), 0.75) if band.lowpass else data
    return Cut(key, plan, numbers, data, scores, band, filtered)


def _recorded(snapshot: Snapshot, plan: TrialPlan, numbers: Ints, progress: Progress) -> Floats:
    """Cleaning and filters would round clipping off. An interpolated channel's does no harm."""
    trials = np.empty((len(numbers), len(plan.picks), len(plan.times)), np.float32)
    for row, first in enumerate(progress.each(plan.firsts[numbers].tolist())):
        trials[row] = snapshot.recording.read_samples(first, first + len(plan.times), plan.picks)
    trials[:, [pick in snapshot.state.interpolated for pick in plan.picks]] = 0
    return trials


def _strong_mains(data: Floats, sfreq: float, lowpass: float | None) -> float | None:
    """Mains that fill a channel would outlast a low-pass that is meant to remove them."""
    power = (np.abs(np.fft.rfft(data[:_MOST_SAMPLED].astype(float))) ** 2).sum(axis=0)
    hertz = np.fft.rfftfreq(data.shape[2], 1 / sfreq)
    for mains in _MAINS_HERTZ:
        near = power[:, np.abs(hertz - mains) <= _MAINS_REACH].sum(axis=1)
        if lowpass and lowpass < mains and (near > _STRONG_MAINS * power.sum(axis=1)).any():
            return mains
    return None
