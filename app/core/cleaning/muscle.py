"""The step that lessens bursts of muscle by a spatial Wiener filter, above 12 Hz only."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Mask
from ..dsp.chunks import chunk_places, covariance, spread
from ..jobs import Progress
from ..recording.model import true_runs
from .repairing import CannotWork, Found, RepairStep
from .scalp_chunks import ScalpChunk, scalp_chunks
from .step import Block, Signal

# Seizures and slow waves lie below the first edge, and so are never touched.
_EDGES = (14.0, 22.0, 32.0, 45.0)
_FILTER_SECONDS = 0.4
_TILE_SECONDS = 1.5
_GATE_RATE = 50.0
_LOUDER = 6.0
_LEAST_MICROVOLTS = 3.0
_SHORTEST_SECONDS = 0.25
# The brain's own fast activity also waxes and wanes, so a burst must somewhere be louder still.
_CLEAR = 2.5
_BEYOND_BRAIN = 200.0
_MOST_SOURCES = 24
_SURVEYED = 5


class _Quiet(NamedTuple):
    """What the channels hold without muscle."""

    rows: list[int]
    levels: Floats
    """Each channel's power in the band by which muscle is found."""
    covariances: list[Floats]
    """One for each band."""


@dataclass(frozen=True, eq=False)
class Muscle(RepairStep):
    """A repair is a burst, in tiles that fade into each other.

    It holds tiles × picks × sources, tiles × bands × sources × picks, a gate for each band over
    time, and the unbroken stretch around it.
    """

    kind = "muscle"
    title = "Remove muscle bursts"
    name = "Muscle"
    method = (
        "Muscle bursts were lessened above 12 Hz by spatial Wiener filters, for which the "
        "muscle's covariance was read in the highest band"
    )

    @property
    def margin(self) -> float:
        return _FILTER_SECONDS

    def find(self, signal: Signal, progress: Progress) -> Iterator[Found]:
        rate, places = signal.channels[self.picks[0]].sfreq, chunk_places(signal.recording)
        if rate < 100:
            raise CannotWork(f"it needs a rate of 100 Hz, and this is {rate:g} Hz")
        lowest = min(52.0, 0.33 * rate)
        if (edge := signal.conditions.highest or rate) < min(lowest + 10, 0.45 * rate):
            raise CannotWork(
                f"it finds muscle above {lowest:g} Hz, and earlier steps end the band at {edge:g}"
            )
        known: dict[tuple[int, ...], _Quiet] = {}
        surveyed = places[:: -(-len(places) // _SURVEYED)] if len(places) > 1 else []
        for chunk in scalp_chunks(signal, self.picks, progress.part(0, 0.1), surveyed or places):
            if surveyed:
                _quiet(chunk, _loudness(chunk, lowest), known)
            else:
                yield from self._in_chunk(chunk, lowest, known)
        if surveyed:
            for chunk in scalp_chunks(signal, self.picks, progress.part(0.1, 1), places):
                yield from self._in_chunk(chunk, lowest, known)

    def tally(self, signal: Signal) -> str:
        share = np.diff(self.findings.samples[self.in_force]).sum() / signal.recording.n_samples
        return f"{super().tally(signal)}, {100 * share:.2g} % of the time" if share else ""

    def removed_by(self, found: Found, block: Block, first: int, last: int) -> Floats:
        maps, filters, gates, (lowest, highest) = found.arrays
        sfreq, removed = (
            block.recording.sfreq,
            np.zeros((len(self.picks), last - first), np.float32),
        )
        reach, centres = int(_FILTER_SECONDS * sfreq), _centres(found.first, found.last, len(maps))
        grid = np.linspace(found.first, found.last - 1, gates.shape[1])
        lowest, highest = max(lowest, block.first), min(highest, block.first + block.data.shape[1])
        for tile, (rise, centre, fall) in enumerate(_neighbours(centres)):
            begin, end = max(math.ceil(rise), first), min(math.ceil(fall), last)
            if begin >= end:
                continue
            low, high = max(begin - reach, lowest), min(end + reach, highest)
            data = block.data[:, low - block.first : high - block.first]
            data = np.nan_to_num((data - data[:, :1]).astype(np.float32))
            if pads := (low - begin + reach, end + reach - high):
                data = np.pad(data, ((0, 0), pads), mode="edge") if any(pads) else data
            size = 1 << (data.shape[1] - 1).bit_length()
            size = size * 3 // 4 if size * 3 // 4 >= data.shape[1] else size
            at = np.arange(begin, end)
            fade = np.interp(at, (rise, centre, fall), (tile == 0, 1, tile == len(maps) - 1))
            spectra = filters[tile].astype(np.float32) @ np.fft.rfft(data, size).view(np.float32)
            spectra = spectra.view(np.complex64) * _gains(sfreq, size)[:, None]
            for bands, gate in zip((slice(2), slice(2, None)), gates, strict=True):
                waves = np.fft.irfft(spectra[bands].sum(axis=0), size)[
                    :, reach : reach + end - begin
                ]
                waves *= (fade * np.interp(at, grid, gate)).astype(np.float32)
                removed[:, begin - first : end - first] += maps[tile].astype(np.float32) @ waves
        return removed

    def _in_chunk(
        self, chunk: ScalpChunk, lowest: float, known: dict[tuple[int, ...], _Quiet]
    ) -> Iterator[Found]:
        power = _loudness(chunk, lowest)
        quiet = _quiet(chunk, power, known)
        limits = np.maximum(_LOUDER * quiet.levels, _LEAST_MICROVOLTS**2) / self.strength
        # Fast activity of the brain, such as polyspikes, falls off steeply towards the top.
        is_muscle = (power > limits[:, None]) & (
            power > 0.2 * chunk.averaged(chunk.band(16, 36) ** 2, 0.1)
        )
        loud = chunk.closed(is_muscle.any(axis=0), 0.1)
        loud = chunk.grown(~chunk.grown(~loud, _SHORTEST_SECONDS / 2), _SHORTEST_SECONDS / 2 + 0.1)
        is_clear = (is_muscle & (power > _CLEAR * limits[:, None])).any(axis=0)
        for first, last in true_runs(chunk.closed(loud, 0.3)):
            if not is_clear[first:last].any():
                continue
            first, last = max(first, chunk.core.start), min(last, chunk.core.stop)
            if last - first > chunk.columns(0.1) and (
                found := self._burst(chunk, quiet, first, last)
            ):
                yield found

    def _burst(self, chunk: ScalpChunk, quiet: _Quiet, first: int, last: int) -> Found | None:
        count = max(round((last - first) / chunk.sfreq / _TILE_SECONDS), 1)
        tiles, bands = [], _bands(chunk)
        for rise, _, fall in _neighbours(_centres(first, last, count)):
            middle, half = (rise + fall) / 2, max((fall - rise) / 2, 0.3 * chunk.sfreq)
            where = slice(max(int(middle - half), 0), int(middle + half))
            tiles.append(_wiener([covariance(band, where) for band in bands], quiet.covariances))
        rank = max(own.shape[1] for own, _ in tiles)
        if not rank or _rises_alike(chunk, quiet, slice(first, last)):
            return None
        maps = np.zeros((count, len(self.picks), rank), np.float16)
        filters = np.zeros((count, len(bands), rank, len(self.picks)), np.float16)
        for tile, (own, weights) in enumerate(tiles):
            maps[tile, :, : own.shape[1]] = chunk.to_picks @ own
            filters[tile][:, : own.shape[1], chunk.rows] = weights

        sizes = np.sqrt((chunk.band(_EDGES[1])[:, first:last] ** 2).mean(axis=1))
        gates = _gates(chunk, quiet, first, last)
        at = np.linspace(0, last - first - 1, round((last - first) * _GATE_RATE / chunk.sfreq) + 2)
        stored = np.array([np.interp(at, np.arange(last - first), g) for g in gates], np.float16)
        most = chunk.channels[int(sizes.argmax())].name
        reason = f"{sizes.max():.0f} µV of fast activity with a level spectrum, most at {most}"
        span = chunk.sample(first), min(chunk.sample(last), chunk.place.last)
        arrays = maps, filters, stored, np.array(chunk.place.stretch)
        return Found(*span, "muscle burst", reason, 1e-6 * chunk.to_picks @ sizes, arrays)


def _bands(chunk: ScalpChunk) -> list[Floats]:
    edges = [edge for edge in _EDGES if edge < 0.4 * chunk.sfreq]
    bands = [chunk.band(low, high) for low, high in pairwise([*edges, math.inf])]
    return bands + bands[-1:] * (len(_EDGES) - len(bands))


def _loudness(chunk: ScalpChunk, lowest: float) -> Floats:
    return chunk.averaged(chunk.band(lowest) ** 2, 0.1)


def _quiet(chunk: ScalpChunk, power: Floats, known: dict[tuple[int, ...], _Quiet]) -> _Quiet:
    """Return the chunk's own, unless muscle fills it and an earlier one was much quieter."""
    levels, rows = np.quantile(power[:, ::5], 0.2, axis=1), chunk.rows.tolist()
    excess = chunk.averaged((power / levels.clip(1e-6)[:, None]).mean(axis=0), 0.5)
    calm: Mask = excess <= max(float(np.quantile(excess, 0.15)), 2.5)
    own = _Quiet(rows, levels, [covariance(band, calm, 1e-3) for band in _bands(chunk)])
    for other in known.values():
        if set(rows) <= set(other.rows):
            at = np.searchsorted(other.rows, rows)
            if own.levels.mean() > 3 * other.levels[at].mean() and other.levels.mean() > 0.05:
                own = _Quiet(rows, other.levels[at], [c[np.ix_(at, at)] for c in other.covariances])
    held = known.get(tuple(rows))
    if held is None or 0.05 < own.levels.mean() < held.levels.mean():
        known[tuple(rows)] = own
    return own


def _rises_alike(chunk: ScalpChunk, quiet: _Quiet, where: slice) -> bool:
    """Whether its strongest source grew as much at 3–9 Hz, as in a burst of the brain."""
    from scipy.linalg import eigh

    ratios, unmixing = eigh(covariance(_bands(chunk)[-1], where), quiet.covariances[-1])
    slow = unmixing[:, -1] @ chunk.band(3, 9)
    rise = (slow[where] ** 2).mean() / max(float(spread(slow)) ** 2, 1e-12)
    return bool(rise > 0.5 * ratios[-1] and ratios[-1] < _BEYOND_BRAIN)


def _wiener(present: list[Floats], brain: list[Floats]) -> tuple[Floats, Floats]:
    """Return the muscle's maps, and bands × sources × channels of weights that estimate them.

    Muscle has the same maps in every band, so only its size must be found in the lower ones.
    """
    from scipy.linalg import eigh

    ratios, unmixing = eigh(present[-1], brain[-1])
    kept = np.flatnonzero(ratios > 2.5)[-_MOST_SOURCES:]
    excess, unmixing = ratios[kept] - 1, unmixing[:, kept]
    maps = brain[-1] @ unmixing
    sizes = np.abs(maps).max(axis=0, initial=0)
    muscle, filters = maps * excess @ maps.T, []
    for edge, now, usual in zip(_EDGES, present, brain, strict=True):
        share = 1.0
        if len(kept) and now is not present[-1] and edge < _EDGES[-1]:
            # The brain may have grown too, but hardly along all of the muscle's maps.
            shares = np.einsum("ck,cd,dk->k", unmixing, now - usual, unmixing) / excess
            share = float(np.clip(np.quantile(shares, 0.4), 0, 1.5))
            if edge < _EDGES[2]:
                beyond, axes = eigh(now, usual + share * muscle)
                axes = (usual + share * muscle) @ axes[:, beyond > 3]
                usual = usual + axes * (beyond[beyond > 3] - 1) @ axes.T
        weights = np.linalg.solve(usual + share * muscle, maps * (share * excess)).T
        filters.append(weights * sizes[:, None])
    return maps / sizes, np.array(filters)


def _gates(chunk: ScalpChunk, quiet: _Quiet, first: int, last: int) -> Floats:
    """Return how far the two lower and the two upper bands act, from 0 to 1 over the burst.

    The lower ones also stop at a spike: where they stand out far more than the highest band.
    """
    bands, where = _bands(chunk), slice(first, last)
    top = chunk.smoothed((bands[-1][:, where] ** 2).sum(axis=0), 0.08)
    upper = (1 - 1.5 * quiet.covariances[-1].trace() / top.clip(1e-9)).clip(0) ** 0.5
    low = chunk.averaged((chunk.band(7, 22)[:, where] ** 2).sum(axis=0), 0.08)
    usual = np.median(low / top.clip(1e-9)) * top + np.median(low)
    is_spike = chunk.grown(low > 2.2 * usual, 0.05)
    ramp = np.minimum(np.arange(last - first), np.arange(last - first)[::-1]) / chunk.columns(0.03)
    # Where a chunk's core ends, the next one's burst goes on.
    ramp[: len(ramp) // 2] += first == chunk.core.start
    ramp[len(ramp) // 2 :] += last == chunk.core.stop
    upper *= ramp.clip(max=1)
    return np.array([upper * (1 - chunk.smoothed(is_spike, 0.03)), upper])


def _centres(first: int, last: int, count: int) -> list[float]:
    """Return the burst's start, each tile's middle, and its end."""
    return [first, *(first + (last - first) * (n + 0.5) / count for n in range(count)), last]


def _neighbours(centres: list[float]) -> Iterator[tuple[float, float, float]]:
    return zip(centres, centres[1:], centres[2:], strict=False)


@lru_cache(maxsize=16)
def _gains(sfreq: float, size: int) -> Floats:
    """Return bands × frequencies of FIR filters, which end within the margin and add up."""
    reach = int(_FILTER_SECONDS * sfreq)
    lags = np.arange(-reach, reach + 1)
    lows = np.array([np.sinc(2 * edge * lags / sfreq) * np.hanning(len(lags)) for edge in _EDGES])
    kernels = np.zeros((len(_EDGES) + 1, size))
    kernels[:-1, lags], kernels[-1, 0] = lows / lows.sum(axis=1, keepdims=True), 1
    return np.diff(np.fft.rfft(kernels).real, axis=0).astype(np.float32)
