"""Whether a signal comes from a system of few dimensions, or only looks so, as filtered noise."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from ..arrays import Floats
from ..errors import LoupeError
from ..jobs import Progress
from .correlation_dimension import (
    Cao,
    CorrelationSum,
    Delays,
    Scaling,
    cao,
    correlation_sum,
    delays,
)

FEWEST_SAMPLES = 120
HIGHEST_DIMENSION = 12
SURROGATES = 19
"""Lying below all of them has a chance of 1 in 20."""
_LONGEST_LAG = 100
_NARROWEST_RATIO = 2.0
_FURTHER_DIMENSIONS = 2
_SATURATED = 0.15
_CLEARLY_BELOW = 0.9


@dataclass(frozen=True, eq=False)
class Dynamics:
    signal: Floats
    delays: Delays
    delay: int
    theiler: int
    cao: Cao
    dimension: int
    """Of the embedding in which D2 is read."""
    sums: list[CorrelationSum]
    """For the embedding dimensions from 1."""
    scaling: Scaling | None
    surrogates: list[CorrelationSum]

    @property
    def d2(self) -> float:
        return self.scaling.dimension if self.scaling else np.nan

    @property
    def surrogate_d2(self) -> Floats:
        """Their slopes over the signal's own scaling region."""
        scaling = self.scaling
        return np.array([each.slope_over(*scaling[:2]) for each in self.surrogates if scaling])

    @property
    def doubt(self) -> str | None:
        """Why D2 is no evidence of a low dimension; None if it is."""
        if self.scaling is None or self.scaling.radii[1] < _NARROWEST_RATIO * self.scaling.radii[0]:
            return "the correlation sum is not straight over an octave of radii"
        further = self.sums[-1].scaling()
        if further is None or abs(further.dimension - self.d2) > _SATURATED * self.d2:
            return "the slope does not level off as the embedding grows"
        if self.d2 > _CLEARLY_BELOW * self.surrogate_d2.min():
            return "noise with the same spectrum gives about the same slope"
        if self.d2 > 2 * np.log10(len(self.signal)):  # Eckmann and Ruelle's limit.
            return "there are too few samples for so high a dimension"
        return None


def dynamics_of(
    signal: Floats,
    *,
    delay: int | None = None,
    by_autocorrelation: bool = False,
    dimension: int | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> Dynamics:
    """Time grows with the square of the signal's length, and memory with its length.

    Without a ``dimension``, D2 is read in one more than Cao's, and in 3 at least.
    """
    progress, length = progress or Progress(), len(signal)
    if length < FEWEST_SAMPLES or not np.ptp(signal):
        raise LoupeError(
            f"Dynamics need {FEWEST_SAMPLES} samples that vary, and the span has {length}; mark a "
            "longer one."
        )
    found = delays(signal, min(length // 8, _LONGEST_LAG))
    proposals = (found.first_minimum, found.first_zero)[:: -1 if by_autocorrelation else 1]
    if found.first_zero == 1:  # A map, or a coarsely sampled flow: each sample is news already.
        proposals = (1,)
    delay = delay or next(filter(None, proposals), len(found.information) - 1)
    # Half of the samples must remain as points of the largest embedding.
    highest = min(HIGHEST_DIMENSION, length // 2 // delay - _FURTHER_DIMENSIONS)
    if highest < (dimension or 2):
        raise LoupeError(
            f"{length} samples are too few for {dimension or 2} dimensions at a delay of {delay} "
            "samples; mark a longer span, or lower either."
        )
    # Points that are close only because they follow each other would feign a low dimension.
    theiler = min(4 * delay, length // 10)
    curves = cao(signal, delay, highest, theiler, progress.part(0.0, 0.1))
    dimension = dimension or min(max((curves.dimension or highest) + 1, 3), highest)
    embeddings = range(1, dimension + _FURTHER_DIMENSIONS + 1)
    sums = [
        correlation_sum(signal, each, delay, theiler)
        for each in progress.part(0.1, 0.35).each(embeddings)
    ]
    random = np.random.default_rng(seed)
    surrogates = [
        correlation_sum(phase_randomized(signal, random), dimension, delay, theiler)
        for _ in progress.part(0.35, 1.0).each(range(SURROGATES))
    ]
    scaling = sums[dimension - 1].scaling()
    return Dynamics(signal, found, delay, theiler, curves, dimension, sums, scaling, surrogates)


def phase_randomized(signal: Floats, random: Generator) -> Floats:
    """Return noise with the signal's spectrum.

    The transform joins the two ends, and a step there would add noise at all frequencies, which
    raises the dimension. So up to a tenth is cut from each end, where they fit each other best.
    """
    reach, overlap = min(max(len(signal) // 10, 1), 300), 4
    pieces = np.lib.stride_tricks.sliding_window_view(signal, overlap)
    misfit = ((pieces[:reach, None] - pieces[-reach:]) ** 2).sum(axis=-1)
    first, last = np.unravel_index(misfit.argmin(), misfit.shape)
    kept = signal[first : len(pieces) - reach + last]
    spectrum = np.fft.rfft(kept)
    turned = slice(1, (len(kept) + 1) // 2)
    spectrum[turned] *= np.exp(2j * np.pi * random.random(len(spectrum[turned])))
    return np.fft.irfft(spectrum, len(kept))
