"""What is measured in an epoch, which is a run of frames."""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints, Mask
from ...dsp.autoregression import levinson
from ...dsp.spectra import BANDS, decibels
from ...recording.model import blocks
from .frames import STEP, Frames

AR_ORDER = 8
_LEAST_POWER = 1e-40


class EpochMeasures(NamedTuple):
    """One value an epoch. Powers are in decibels of the signal's unit squared."""

    delta: Floats
    theta: Floats
    alpha: Floats
    beta: Floats
    pole_frequency: Floats
    pole_radius: Floats
    blinks: Floats
    """A count."""

    @property
    def alpha_delta(self) -> Floats:
        return self.alpha - self.delta

    @property
    def alpha_peak(self) -> Floats:
        """How far alpha's density stands above the mean level of theta's and beta's."""
        theta, alpha, beta = (
            level - 10 * np.log10(high - low)
            for level, (low, high) in zip(self[1:4], list(BANDS.values())[1:], strict=True)
        )
        return alpha - (theta + beta) / 2

    @property
    def has_alpha_pole(self) -> Mask:
        return (self.pole_frequency >= 7.5) & (self.pole_frequency < 13)

    def features(self) -> Floats:
        """Epochs × measures, each on a scale where its noise is about even."""
        sharpness = -np.log(1.001 - self.pole_radius)
        is_alpha = self.has_alpha_pole
        poles = sharpness * is_alpha, sharpness * ~is_alpha
        return np.column_stack([*self[:4], self.alpha_delta, *poles, self.blinks > 0])


def measures_of(frames: Frames, firsts: Ints, count: int) -> EpochMeasures:
    """Average ``count`` frames from each of ``firsts``, as Welch does, but no unusable one."""
    parts = [
        _measured(frames, firsts[first:last, None] + np.arange(count))
        for first, last in blocks(0, len(firsts), 4096)
    ]
    return EpochMeasures(*np.hstack(parts))


def frames_in(seconds: float) -> int:
    return round(seconds / STEP) - 1


def _measured(frames: Frames, at: Ints) -> Floats:
    is_inside = (at >= 0) & (at < len(frames))
    at = at.clip(0, len(frames) - 1)
    weights = frames.usable[at] & is_inside
    spectra = np.einsum("ef,efh->eh", weights, frames.spectra[at])
    spectra = spectra / np.maximum(weights.sum(axis=1, keepdims=True), 1) + _LEAST_POWER
    powers = [decibels(spectra[:, int(lo) : int(hi)].sum(axis=1)) for lo, hi in BANDS.values()]
    # The spectrum's transform is the autocovariance of the signal resampled to just that band.
    highest = spectra.shape[1] - 1
    model = levinson(np.fft.irfft(spectra)[:, : AR_ORDER + 1]).model(AR_ORDER)
    pole = model.leading_pole(2 * highest, below=0.9 * highest)
    return np.array([*powers, *pole, (frames.blinks[at] & is_inside).sum(axis=1)])
