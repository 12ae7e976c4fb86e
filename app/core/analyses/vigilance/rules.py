"""The evidence that each frame gives for each state, by physiology and the person's baseline."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Mask
from ...dsp.spectra import decibels
from ...errors import LoupeError
from .baseline import Baseline, baseline_of, lasting
from .frames import STEP, Frames
from .measures import Measures, measures_of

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
_STILL_SECONDS = 30.0


class Evidence(NamedTuple):
    states: Floats
    """Frames × (open, closed, drowsy), as logarithms of odds."""
    artifacts: Mask
    baseline: Baseline


def around_each(frames: Frames) -> Measures:
    """Measure an epoch of 2 s around each frame, short enough to show a lapse of 1 to 3 s."""
    return measures_of(frames, np.arange(len(frames)) - 1, 3)


def evidence_of(frames: Frames) -> Evidence:
    artifacts = _artifacts(frames)
    sound = frames.usable & ~artifacts
    if not sound.any():
        raise LoupeError("The channels are flat throughout; choose others for vigilance.")
    measures = Measures(*(values[sound] for values in around_each(replace(frames, usable=sound))))
    blinks, slow = frames.blinks[sound], frames.slow[sound]
    baseline = baseline_of(measures, slow, blinks, frames.has_eyes)
    closed = _closed_over_open(measures, blinks, baseline)
    lapse, sleep = _drowsy_over_awake(measures, baseline), _asleep(measures, slow, blinks, baseline)
    drowsy = np.maximum(closed, 0) + np.maximum(lapse, sleep)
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


def _closed_over_open(measures: Measures, blinks: Mask, baseline: Baseline) -> Floats:
    low, high = baseline.open_alpha, baseline.closed_alpha
    if low is None or high is None:
        return np.full(len(blinks), STRONGEST if low is None else -STRONGEST)
    odds = (measures.alpha - (low + high) / 2) * (high - low) / baseline.alpha_spread**2
    return (OVERLAP * odds).clip(-0.7 * STRONGEST, STRONGEST) - max(baseline.blink_odds, 0) * blinks


def _drowsy_over_awake(measures: Measures, baseline: Baseline) -> Floats:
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


def _asleep(measures: Measures, slow: Floats, blinks: Mask, baseline: Baseline) -> Floats:
    """Sleep may hardly change the occiput: alpha and blinks stay away, and the vertex slows."""
    reach = round(_STILL_SECONDS / STEP / 2)
    is_still = np.convolve(blinks, np.ones(2 * reach + 1))[reach:-reach] == 0
    rise = lasting(slow) - baseline.slow
    # Half the slowing starts no sleep, but lets one go on.
    score = (rise - rise.clip(_SLOWING / 2, _SLOWING)) / baseline.theta_spread - 0.01
    if baseline.closed_alpha is not None:
        fall = baseline.closed_alpha - np.maximum(measures.alpha, lasting(measures.alpha))
        score = np.minimum(score, fall / baseline.theta_spread - 1.5)
    return np.where(is_still, score.clip(-STRONGEST, 0.5 * STRONGEST), -STRONGEST)
