"""The evidence that each frame gives for each state, by physiology and the person's baseline."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Mask
from ...dsp.spectra import decibels
from ...errors import LoupeError
from ...recording.model import true_runs
from .frames import STEP, Frames
from .measures import EpochMeasures, measures_of

# A running median of this length ignores alpha's own waning, and any lapse of half as long.
_LASTING_SECONDS = 15.0
_SUSTAINED_SECONDS = 20.0
# Decibels. Closing the eyes at least doubles occipital alpha power (Berger's effect).
_BERGER = 3.0
_UNMISTAKABLE = 6.0
_CLEAR_PEAK = 4.0
# Blinks a minute. Closed eyes twitch now and then; open ones blink 10 to 20 times.
_BLINKING = 4.0
_FEWEST_BLINKS = 3
_LEAST_SPREAD = 1.5
OPEN, CLOSED, DROWSY, ARTIFACT = range(4)
STRONGEST = 1.0
"""No frame counts for more, so that a state must last to be believed."""
OVERLAP = 0.3
"""Neighbouring epochs share most of their samples, so each counts for this much of one."""
_MUSCLE_HERTZ = 20
# Decibels from the usual level.
_MUSCLE = 10.0
_JOLT = 18.0
_FLAT = -25.0
_SLOWING = 3.0
_BLINK = 1.25
_STILL_SECONDS, _MINUTE = 30.0, 60.0
# Decibels of delta and theta over beta. Waking adults stayed under this, and N2 lay above it.
_SLEEP_SLOWING = 14.2
_BEYOND_WAKING = 1.5
_FEWEST_AWAKE = 30


class Baseline(NamedTuple):
    """Levels in decibels. A state that the recording does not show has no alpha level."""

    open_alpha: float | None
    closed_alpha: float | None
    alpha_spread: float
    blink_odds: float
    """The logarithm of how much more often this person's lids move when open than when closed."""
    delta: float
    theta: float
    """With open eyes, if they are ever open."""
    closed_theta: float
    theta_spread: float
    beta: float
    slow: float
    """At the vertex, where waking is certain."""
    theta_alpha: float
    """Theta over alpha, in the waking state where that is highest."""
    shows_waking: bool
    """Whether blinks or an alpha rhythm prove that the person was awake at all."""


class _Side(NamedTuple):
    """The frames with more alpha, or those with less."""

    members: Mask
    alpha: float
    peak: float
    blinks: int
    longest: float

    @property
    def blink_rate(self) -> float:
        return 60 * self.blinks / (STEP * self.members.sum())

    @property
    def closedness(self) -> float:
        """Above 0 for closed eyes: an alpha peak, less half a decibel for each blink a minute."""
        return self.peak - _CLEAR_PEAK - min(self.blink_rate, 15) / 2


def lasting(values: Floats, seconds: float = _LASTING_SECONDS) -> Floats:
    from scipy.ndimage import median_filter

    return median_filter(values, round(seconds / STEP) + 1, mode="reflect")


def baseline_of(measures: EpochMeasures, slow: Floats, blinks: Mask, has_eyes: bool) -> Baseline:
    """From the frames that are no artifact."""
    opened, closed = _waking_states(measures, blinks, has_eyes)
    awake = [closed.members] if closed else []
    if blinks.sum() >= _FEWEST_BLINKS and opened:
        # Beside a blink the eyes are surely open, and the blink itself adds no slow waves.
        beside = (np.convolve(blinks, np.ones(11))[5:-5] > 0) & (measures.blinks == 0)
        awake += [beside] if beside.any() else []
    shows_waking, theta = bool(awake), lasting(measures.theta)
    if not awake:
        awake = [theta <= theta.min() + _UNMISTAKABLE]
    waking_slow = max(float(np.median(slow[members])) for members in awake)
    if opened and len(awake) == 1 and closed:
        # Without blinks, open eyes are where alpha is low and theta has not risen.
        calm = opened.members & (theta <= np.median(theta[closed.members]) + _BERGER)
        calm &= lasting(slow) <= waking_slow + _BERGER
        awake += [calm] if calm.any() else []

    def level(values: Floats) -> float:
        return max(float(np.median(values[members])) for members in awake)

    def spread(values: Floats, groups: list[Mask]) -> float:
        deviations = np.concatenate([values[each] - np.median(values[each]) for each in groups])
        return max(1.48 * float(np.median(np.abs(deviations))), _LEAST_SPREAD)

    return Baseline(
        opened.alpha if opened else None,
        closed.alpha if closed else None,
        spread(measures.alpha, [side.members for side in (opened, closed) if side]),
        np.log((opened.blink_rate + 1) / (closed.blink_rate + 1)) if opened and closed else 0.0,
        level(measures.delta),
        float(np.median(measures.theta[awake[-1]])),
        level(measures.theta),
        spread(measures.theta, awake),
        level(measures.beta),
        waking_slow,
        level(measures.theta - measures.alpha),
        shows_waking,
    )


def _waking_states(
    measures: EpochMeasures, blinks: Mask, has_eyes: bool
) -> tuple[_Side | None, _Side | None]:
    """Any recording has a half with more alpha, so a split must look like opening the eyes."""

    def side(members: Mask) -> _Side:
        alpha, peak = (float(np.median(v[members])) for v in (measures.alpha, measures.alpha_peak))
        longest = STEP * max(last - first for first, last in true_runs(members))
        return _Side(members, alpha, peak, int(blinks[members].sum()), longest)

    alpha = lasting(measures.alpha)
    border = np.quantile(alpha, [0.01, 0.99]).mean()
    if (alpha > border).any():
        border = (np.median(alpha[alpha > border]) + np.median(alpha[alpha <= border])) / 2
        low, high = side(alpha <= border), side(alpha > border)
        rise = high.alpha - low.alpha
        blinks_stop = low.blinks >= _FEWEST_BLINKS and low.blink_rate > 3 * high.blink_rate
        may_be_closed = high.closedness > -2 and (blinks_stop or high.blink_rate < _BLINKING)
        is_sustained = min(low.longest, high.longest) >= _SUSTAINED_SECONDS
        may_be_open = (blinks_stop and low.closedness < 2 and high.longest >= _LASTING_SECONDS) or (
            is_sustained and (low.closedness < -1 or rise >= _UNMISTAKABLE)
        )
        # Some people move their lids while shut, so a rhythm that comes and stays outweighs blinks.
        rhythm_appears = is_sustained and low.peak < _CLEAR_PEAK / 2 and high.peak > _CLEAR_PEAK
        if rise >= _BERGER and (rhythm_appears or (may_be_closed and may_be_open)):
            return low, high
    whole = side(np.ones(len(alpha), bool))
    # Where blinks would show, their absence speaks for closed eyes.
    return (None, whole) if whole.closedness + has_eyes > 0 else (whole, None)


class Evidence(NamedTuple):
    states: Floats
    """Frames × (open, closed, drowsy), as logarithms of odds."""
    artifacts: Mask
    baseline: Baseline


def around_each(frames: Frames) -> EpochMeasures:
    """Measure an epoch of 2 s around each frame, short enough to show a lapse of 1 to 3 s."""
    return measures_of(frames, np.arange(len(frames)) - 1, 3)


def evidence_of(frames: Frames) -> Evidence:
    artifacts = _artifacts(frames)
    sound = frames.usable & ~artifacts
    if not sound.any():
        raise LoupeError("The channels are flat throughout; choose others for vigilance.")
    measures = EpochMeasures(
        *(values[sound] for values in around_each(replace(frames, usable=sound)))
    )
    blinks, slow = frames.blinks[sound], frames.slow[sound]
    slowing = frames.slowing[sound]
    asleep = _plainly_asleep(measures, slowing, blinks)
    baseline = baseline_of(measures, slow, blinks, frames.has_eyes)
    closed = _closed_over_open(measures, blinks, baseline)
    lapse, sleep = _drowsy_over_awake(measures, baseline), _asleep(measures, slow, blinks, baseline)
    if not baseline.shows_waking and np.isfinite(slowing).all():
        sleep[:] = -STRONGEST  # Its baseline would be a guess.
    awake = (asleep < 0) & (sleep < 0)
    awake |= awake.sum() < _FEWEST_AWAKE
    # Movement raises slow waves and beta alike, and relaxing only lowers beta.
    for level in (measures.theta, measures.theta - measures.beta):
        lapse = np.minimum(lapse, _beyond_waking(level, awake))
    for level in (slow, slowing) if np.isfinite(slowing).all() else (slow,):
        sleep = np.minimum(sleep, _beyond_waking(lasting(level), awake))
    drowsy = np.maximum(closed, 0) + np.maximum.reduce([lapse, sleep, asleep])
    # Where nothing is known the state carries on, and in doubt it is a waking one.
    states = np.zeros((len(frames), 3)) - [0, 0, 0.05]
    states[sound] = np.column_stack([np.zeros(len(closed)), closed, drowsy])
    return Evidence(states, artifacts, baseline)


def _artifacts(frames: Frames) -> Mask:
    spectra, found = frames.spectra[frames.usable], np.zeros(len(frames), bool)
    total, fast = (decibels(spectra[:, low:].sum(axis=1)) for low in (1, _MUSCLE_HERTZ))
    is_flat = total < max(float(np.quantile(total, 0.75)) + _FLAT, -300)
    if is_flat.all():
        return frames.usable
    # Deep sleep is large too, but stays so.
    is_jolt = total > np.maximum(lasting(total), np.median(total[~is_flat])) + _JOLT
    found[frames.usable] = is_flat | is_jolt | (fast > np.quantile(fast[~is_flat], 0.6) + _MUSCLE)
    return found


def _closed_over_open(measures: EpochMeasures, blinks: Mask, baseline: Baseline) -> Floats:
    low, high = baseline.open_alpha, baseline.closed_alpha
    if low is None or high is None:
        return np.full(len(blinks), STRONGEST if low is None else -STRONGEST)
    odds = (measures.alpha - (low + high) / 2) * (high - low) / baseline.alpha_spread**2
    return (OVERLAP * odds).clip(-0.7 * STRONGEST, STRONGEST) - max(baseline.blink_odds, 0) * blinks


def _drowsy_over_awake(measures: EpochMeasures, baseline: Baseline) -> Floats:
    """Theta rises, and gains on alpha. Blinks, muscle and a sudden slow swing speak against it."""
    spread, theta = baseline.theta_spread, measures.theta - baseline.theta
    gain = measures.theta - measures.alpha - baseline.theta_alpha
    score = np.minimum(theta / spread - 1.5, gain / spread - 0.7)
    if baseline.closed_alpha is not None:
        # Closed eyes bring some theta of their own, which counts only once alpha has gone.
        fall = (baseline.closed_alpha - measures.alpha) / spread
        beyond = (measures.theta - baseline.closed_theta) / spread - 1.5
        score = np.minimum(score, np.minimum(fall + 0.5, np.maximum(beyond, fall - 2)))
    swing = measures.delta - np.maximum(lasting(measures.delta), baseline.delta)
    score -= np.maximum(swing - np.maximum(theta, 0) - 2, 0) / spread
    score -= np.maximum(measures.beta - baseline.beta - 2, 0) / spread
    score -= 0.5 * measures.has_alpha_pole + _BLINK * measures.blinks
    return score.clip(-STRONGEST, 1.5 * STRONGEST)


def _beyond_waking(level: Floats, awake: Mask) -> Floats:
    """The baseline may rest on a few quiet minutes, and this on all of the waking time."""
    rise = level - np.median(level[awake]) - _BEYOND_WAKING
    return np.maximum(rise / _LEAST_SPREAD, -STRONGEST)


def _is_still(blinks: Mask) -> Mask:
    reach = round(_STILL_SECONDS / STEP / 2)
    return np.convolve(blinks, np.ones(2 * reach + 1))[reach:-reach] == 0


def _plainly_asleep(measures: EpochMeasures, slowing: Floats, blinks: Mask) -> Floats:
    """It needs no baseline, so it holds where a recording has no waking at all."""
    if not np.isfinite(slowing).all():
        return np.full(len(slowing), -STRONGEST)
    # Light sleep waxes and wanes from minute to minute, but a waking ends it at once.
    level = np.minimum(lasting(slowing, _MINUTE), lasting(slowing) + _SLOWING) - _SLEEP_SLOWING
    score = np.minimum(level, _CLEAR_PEAK + 1 - lasting(measures.alpha_peak))
    # A K-complex can pass for a blink, so the deeper the sleep, the less a blink counts.
    return (score / 3 - 1.5 * ~_is_still(blinks)).clip(-STRONGEST, 0.5 * STRONGEST)


def _asleep(measures: EpochMeasures, slow: Floats, blinks: Mask, baseline: Baseline) -> Floats:
    """Sleep may hardly change the occiput: alpha and blinks stay away, and the vertex slows."""
    is_still = _is_still(blinks)
    rise = lasting(slow) - baseline.slow
    # Half the slowing starts no sleep, but lets one go on.
    score = (rise - rise.clip(_SLOWING / 2, _SLOWING)) / baseline.theta_spread - 0.01
    if baseline.closed_alpha is not None:
        fall = baseline.closed_alpha - np.maximum(measures.alpha, lasting(measures.alpha))
        score = np.minimum(score, fall / baseline.theta_spread - 1.5)
    return np.where(is_still, score.clip(-STRONGEST, 0.5 * STRONGEST), -STRONGEST)
