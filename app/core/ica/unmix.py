"""Independent components of a plain array."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, unit_rows
from ..errors import LoupeError
from ..jobs import Progress
from ..recording.model import blocks
from ..threads import library_threads, one_thread
from ..wording import counted, listed
from . import fastica, sobi
from .infomax import infomax, infomax_of_first_release
from .rank import rank_of, rounding_directions, variance_axes
from .solver import Solution

_BLOCK = 1 << 14
METHODS = {
    "infomax": "Extended Infomax",
    "fastica": "FastICA",
    "fastica-deflation": "FastICA by deflation",
    "sobi": "SOBI",
}
METHOD_TITLES = {**METHODS, "imported": "Imported ICA"}
FEWEST_SAMPLES_A_CHANNEL = 5
_ADVISED_SAMPLES_A_WEIGHT = 20


class Whitened(NamedTuple):
    samples: Floats
    """Samples × rank in float32, so that a block of samples is one piece of memory."""
    whitener: Floats
    """Rank × channels."""
    colourer: Floats
    """Channels × rank: the way back."""
    rank: int


def whiten(
    data: Floats, most: int | None = None, judge: Callable[[Floats, Floats], int] | None = None
) -> Whitened:
    """Keep the principal components of channels × samples, up to the rank or ``most``."""
    variances, axes = variance_axes(data)
    rank = judge(variances, axes) if judge else rank_of(variances, axes, rounding_directions(data))
    count = min(rank, most or rank)
    scale = np.sqrt(variances[:count])
    whitener = (axes[:, :count] / scale).T
    mean = data.mean(axis=1, keepdims=True, dtype=float)
    samples = np.empty((data.shape[1], count), np.float32)
    for first, last in blocks(0, data.shape[1], _BLOCK):
        samples[first:last] = (data[:, first:last] - mean).T @ whitener.T
    return Whitened(samples, whitener, axes[:, :count] * scale, rank)


@dataclass(frozen=True, eq=False)
class Unmixed:
    """Sources are ``unmixing @ data``, with unit variance, the strongest first."""

    unmixing: Floats
    """Components × channels."""
    mixing: Floats
    """Channels × components; each column is a map, with its largest weight positive."""
    iterations: int
    converged: bool
    notices: tuple[str, ...]
    n_unconverged: int = 0
    has_few_samples: bool = False
    lacks_rank: bool = False


def check_request(method: str, seed: int, n_components: int | None) -> None:
    if method not in METHODS:
        raise LoupeError(f"There is no method {method!r}; use {listed(METHODS, last='or')}.")
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise LoupeError(f"The seed is {seed!r}; use a whole number of 0 or more.")
    if n_components is not None and n_components < 2:
        raise LoupeError(f"{n_components} components are too few; ask for 2 or more.")


def unmix(
    data: ArrayLike,
    *,
    method: str = "infomax",
    seed: int = 0,
    n_components: int | None = None,
    sfreq: float | None = None,
    breaks: Sequence[int] = (),
    rank: Callable[[Floats, Floats], int] | None = None,
    as_first_release: bool = False,
    progress: Progress | None = None,
) -> Unmixed:
    """``rank`` gets the principal variances and axes. Without it, ``data`` is taken as stored."""
    check_request(method, seed, n_components)
    signals = _checked(data)
    own = partial(infomax, threads=library_threads())
    # Blocks that fit the cache gain nothing from the libraries' threads, and without those a seed
    # is repeatable.
    with one_thread():
        white = whiten(signals, n_components, rank)
        if white.rank < 2:
            raise LoupeError(
                "The channels are flat or all carry the same signal, so there is nothing to "
                "separate; use a recording with at least two different signals."
            )
        if method == "infomax":
            solver = infomax_of_first_release if as_first_release else own
            solution = solver(white.samples, seed, progress or Progress())
        else:
            solution = _solve(method, white.samples, seed, sfreq, breaks, progress or Progress())
    rotation = unit_rows(solution.unmixing)
    unmixing, mixing = rotation @ white.whitener, white.colourer @ np.linalg.inv(rotation)
    order = np.argsort(-(mixing**2).sum(axis=0), kind="stable")
    signs = np.sign(mixing[np.abs(mixing).argmax(axis=0), np.arange(len(order))])

    count, length = len(order), signals.shape[1]
    notices = []
    if lacks_rank := white.rank < len(signals):
        notices.append(
            f"The {len(signals)} channels hold only {white.rank} independent signals (as with an "
            "average reference or a duplicate), which caps the components."
        )
    if has_few_samples := length < _ADVISED_SAMPLES_A_WEIGHT * count**2:
        notices.append(
            f"{length:,} samples are few for {count} components "
            f"({_ADVISED_SAMPLES_A_WEIGHT * count**2:,} are advised), so small ones may vary."
        )
    if not solution.converged:
        outcome = (
            f"for {solution.n_unconverged} of {count} components"
            if solution.n_unconverged
            else f"in {solution.iterations} iterations"
        )
        notices.append(
            f"{METHOD_TITLES[method]} did not converge {outcome}; check the components, or try "
            "another method or fewer components."
        )
    return Unmixed(
        (unmixing * signs[:, None])[order],
        (mixing * signs)[:, order],
        solution.iterations,
        solution.converged,
        tuple(notices),
        solution.n_unconverged,
        has_few_samples,
        lacks_rank,
    )


def _solve(
    method: str,
    samples: Floats,
    seed: int,
    sfreq: float | None,
    breaks: Sequence[int],
    progress: Progress,
) -> Solution:
    if method == "sobi":
        wanted = round(sobi.LONGEST_LAG_SECONDS * sfreq) if sfreq else sobi.MOST_LAGS
        lags = max(min(wanted, sobi.MOST_LAGS, len(samples) // 3), 1)
        return sobi.sobi(samples, lags, breaks, progress)
    solver = fastica.symmetric if method == "fastica" else fastica.deflation
    return solver(samples, seed, progress)


def _checked(data: ArrayLike) -> Floats:
    signals = np.asarray(data)
    if signals.ndim != 2 or len(signals) < 2 or signals.dtype.kind not in "fiu":
        raise LoupeError(
            f"The data are {signals.dtype} of shape {signals.shape}; give real numbers as "
            "channels × samples, with at least two channels."
        )
    if not np.isfinite(signals.sum(dtype=float)):
        raise LoupeError("The data hold NaN or infinity; leave those samples out first.")
    if signals.shape[1] < FEWEST_SAMPLES_A_CHANNEL * len(signals):
        raise LoupeError(
            f"{counted(signals.shape[1], 'sample')} cannot separate {len(signals):,} channels; "
            "give more samples, and check that the array is channels × samples."
        )
    return signals
