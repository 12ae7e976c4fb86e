"""The chunks in which the steps look for artifacts, without the channels that were replaced."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np

from ..arrays import Floats, Mask
from ..dsp.chunks import Chunk, ChunkPlace, beamformer, chunk_places, covariance, read_chunk, spread
from ..dsp.electrodes import electrodes_of
from ..jobs import Progress
from ..recording.model import true_runs
from .repairing import CannotWork, Found
from .step import Signal

_FEWEST_CHANNELS = 4
# Of a normal variable's square.
_MEAN_OVER_MEDIAN = 2.2
_SPIKES_FROM = 4.0
# At 2, the signal would at worst keep its power.
_TOLERANCE = 1.6
# More lets frontal delta and K-complexes into the estimate.
_DRIFT_SHARE = 0.06
_STORED_RATE = 80.0
_EDGES = (0.1, 0.9, 2.0, 4.0, 8.0, 14.0, 22.0)


class ScalpChunk(Chunk):
    def __init__(self, whole: Chunk, signal: Signal, picks: Sequence[int], rows: Mask) -> None:
        super().__init__(whole.data[rows], whole.sfreq, whole.place, whole.stride)
        self.rows = np.flatnonzero(rows)
        """Which of the step's picks it holds."""
        self.channels = tuple(signal.channels[picks[row]] for row in self.rows.tolist())
        self.electrodes = electrodes_of(self.channels)
        self.to_picks: Floats = np.eye(len(picks))[:, rows]
        """A channel that was replaced gets its neighbours' repairs, as it got their artifacts."""
        for channel, weights in _replaced_throughout(signal, self.place).items():
            if channel in picks:
                own = [weights.get(picks[row], 0) for row in self.rows.tolist()]
                self.to_picks[picks.index(channel)] = own

    @cached_property
    def is_average(self) -> bool:
        """Whether the channels are in average reference."""
        data = self.band(1, 40)
        return bool(spread(data.mean(axis=0)) < 0.02 * np.median(spread(data)))

    def sources(
        self,
        maps: Floats,
        others: Mask,
        top: float,
        spare: Floats | None = None,
        longest: float = 0.0,
    ) -> Floats:
        """Estimate the sources of some maps up to ``top`` Hz, band by band.

        Each band's beamformer learns in the columns ``others`` what to keep out. It also keeps
        out the maps ``spare``. What is left of the brain is then lessened by a Wiener gain,
        for which whatever fills ``longest`` seconds counts as brain.
        """
        total = np.zeros((maps.shape[1], len(self)))
        for low, high in pairwise(edge for edge in _EDGES if edge <= top):
            # In the lowest bands the artifact itself rings on into all other time.
            learnt = self.band(1, 2) if low < 1 else self.band(low, high)
            brain = covariance(learnt, others, 2e-3)
            avoided = brain if spare is None else brain + spare @ spare.T
            if low >= _SPIKES_FROM:  # They are too rare to count in a mean, yet must be kept out.
                sizes = np.where(others, (learnt**2).sum(axis=0), 0)
                avoided = avoided + 0.2 * covariance(learnt, sizes > np.quantile(sizes[::3], 0.98))
            if low < 1:  # Electrodes drift each in its own way, which is no part of those bands.
                beside = np.eye(len(maps)) - maps @ np.linalg.pinv(maps)
                drift = beside @ covariance(self.band(low, high), others) @ beside
                avoided = avoided + _DRIFT_SHARE * drift
            weights = beamformer(maps, avoided)[0]
            waves: Floats = weights.astype(np.float32) @ self.band(low, high)
            noise = weights @ brain @ weights.T
            waves = self._lessened(waves, noise, others, max(low, 0.7), longest if low >= 2 else 0)
            total += waves * self._support(maps, waves, self.band(low, high), 1 / max(low, 1.0))
        return total

    def _support(self, maps: Floats, waves: Floats, data: Floats, seconds: float) -> Floats:
        """Return the gain, up to 1, with which subtracting cannot make the signal larger."""
        agreement = self.smoothed((waves * (maps.T @ data)).sum(axis=0), seconds)
        power = self.smoothed((waves * (maps.T @ maps @ waves)).sum(axis=0), seconds)
        return (_TOLERANCE * agreement / power.clip(1e-9)).clip(0, 1)

    def _lessened(
        self, waves: Floats, noise: Floats, others: Mask, low: float, longest: float
    ) -> Floats:
        """Wiener's estimate, in which a source that is absent tells of the noise in the others."""
        step = self.columns(0.04)
        power = self.smoothed(waves**2, 1.0 / low)[:, ::step].T
        levels = np.minimum(noise.diagonal(), 1.5 * spread(waves[:, others]) ** 2) + 0 * power
        if longest:  # A rhythm that goes on around the artifact is noise too.
            lasting = np.array([self.level(wave**2, longest)[::step] for wave in waves]).T
            levels = np.maximum(levels, _MEAN_OVER_MEDIAN * lasting)
        scales = np.sqrt(levels / noise.diagonal())
        own = (power - levels).clip(1e-9)[:, :, None] * np.eye(len(waves))
        gains = own @ np.linalg.inv(own + scales[:, :, None] * noise * scales[:, None])
        gains = self.averaged(gains.transpose(1, 2, 0).repeat(step, axis=2)[..., : len(self)], 0.04)
        return (gains * waves).sum(axis=1)

    def found(self, label: str, reason: str, maps: Floats, waves: Floats, share: Floats) -> Found:
        """Return the repair of a ``WaveStep`` that takes ``share`` of ``maps @ waves``."""
        runs = true_runs(share > 1e-3)
        first, last = runs[0][0], runs[-1][1]
        taken, maps = waves[:, first:last] * share[first:last], 1e-6 * self.to_picks @ maps
        count = max(round((last - first) * _STORED_RATE / self.sfreq), 2)
        at = np.linspace(0, last - first - 1, count)
        stored = np.array([np.interp(at, np.arange(last - first), wave) for wave in taken])
        removed = maps @ stored
        pattern = removed[:, (removed**2).sum(axis=0).argmax()]
        arrays = maps.astype(np.float32), stored.astype(np.float32)
        # A column is several samples. One that is left out at the very end would be a spike.
        stop = self.place.last if last == len(self) else self.sample(last - 1) + 1
        return Found(self.sample(first), stop, label, reason, pattern, arrays)


def scalp_chunks(
    signal: Signal,
    picks: Sequence[int],
    progress: Progress,
    places: Sequence[ChunkPlace] | None = None,
) -> Iterator[ScalpChunk]:
    """Channels that lack a sample in a chunk are no part of it."""
    places = chunk_places(signal.recording) if places is None else places
    if not places:
        raise CannotWork("it needs 4 s of unbroken signal")
    for place in progress.each(places):
        whole = read_chunk(lambda a, b: signal.read(a, b, picks), signal.recording, place)
        replaced = [*_replaced_throughout(signal, place)]
        rows = np.isfinite(whole.data.sum(axis=1)) & ~np.isin(picks, replaced)
        if rows.sum() >= _FEWEST_CHANNELS:
            yield ScalpChunk(whole, signal, picks, rows)


def _replaced_throughout(signal: Signal, place: ChunkPlace) -> dict[int, dict[int, float]]:
    """One that only drops out has artifacts of its own the rest of the time, so it stays in."""
    first, last = place.core
    replaced: dict[int, dict[int, float]] = {}
    for step in signal.steps:
        moments = first, (first + last) // 2, last - 1
        start, middle, end = (step.replacements(at, at + 1) for at in moments)
        replaced |= {each: own for each, own in middle.items() if each in start and each in end}
    return replaced
