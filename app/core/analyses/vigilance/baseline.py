"""What a person's waking EEG looks like, found from the recording alone."""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Mask
from ...recording.spans import true_runs
from .frames import STEP
from .measures import Measures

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


def lasting(values: Floats) -> Floats:
    from scipy.ndimage import median_filter

    return median_filter(values, round(_LASTING_SECONDS / STEP) + 1, mode="reflect")


def baseline_of(measures: Measures, slow: Floats, blinks: Mask, has_eyes: bool) -> Baseline:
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
    measures: Measures, blinks: Mask, has_eyes: bool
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
