"""The step that subtracts movement: large slow waves whose field is too rough for the brain."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Mask, median
from ..dsp.chunks import covariance, regularity
from ..dsp.electrodes import electrodes_of
from ..jobs import Progress
from ..recording.model import true_runs
from .repairing import OFFER, CannotWork, Found, WaveStep
from .scalp_chunks import ScalpChunk, scalp_chunks
from .step import Signal

_FEWEST_ELECTRODES = 12
_LARGER = 8.0
_LEAST_MICROVOLTS = 60.0
# Each electrode's contact moves in its own way, so most of them gain what no neighbour explains.
_MORE_UNEXPLAINED = 10.0
_ROUGH, _SMOOTH = 0.25, 0.15
_MOST_AT_TWO = 0.7
_LONGEST_SECONDS = 8.0
_RHYTHMIC = 0.65
# Leads that swing after a jolt are rhythmic too, but briefly, and rougher than any seizure.
_SWING_SECONDS, _SWING = 4.0, 0.7
_MOST_SOURCES = 5


@dataclass(frozen=True, eq=False)
class Movement(WaveStep):
    kind = "movement"
    title = "Remove movement"
    name = "Movement"
    method = (
        "Large slow waves that were not rhythmic, and whose fields were too rough for a source "
        "in the head, were subtracted by a beamformer"
    )

    def find(self, signal: Signal, progress: Progress) -> Iterator[Found]:
        placed = electrodes_of(tuple(signal.channels[index] for index in self.picks))
        if len(placed) < _FEWEST_ELECTRODES:
            raise CannotWork(f"it needs {_FEWEST_ELECTRODES} electrodes with positions")
        for chunk in scalp_chunks(signal, self.picks, progress):
            if len(chunk.electrodes) >= _FEWEST_ELECTRODES - 2:
                yield from self._in_chunk(chunk)

    def _in_chunk(self, chunk: ScalpChunk) -> Iterator[Found]:
        slow = chunk.band(0.7, 8)
        power = chunk.averaged((slow**2).mean(axis=0), 0.5)
        usual = covariance(slow, power <= np.median(power), 3e-3)
        size = chunk.averaged(
            (slow * (np.linalg.inv(usual).astype(np.float32) @ slow)).mean(0), 0.3
        )
        large = chunk.grown(chunk.closed(size > _LARGER / self.strength, 0.3), 0.2)
        moving = [run for run in true_runs(large) if self._is_movement(chunk, usual, slice(*run))]
        others = np.ones(len(chunk), bool)
        for first, last in moving:
            others[first:last] = False
        for first, last in moving:
            if (first + last) // 2 in chunk.core:
                yield self._repair(chunk, usual, others, first, last)

    def _is_movement(self, chunk: ScalpChunk, usual: Floats, where: slice) -> bool:
        electrodes, slow = chunk.electrodes, chunk.band(0.7, 8)
        now, rough = covariance(slow, where), electrodes.unexplained @ electrodes.from_channels
        own, before = ((rough @ each * rough).sum(axis=1) for each in (now, usual))
        return bool(
            np.median(own) > _MORE_UNEXPLAINED / self.strength * np.median(before)
            and _roughness(chunk, now) > _ROUGH
            and np.abs(slow[:, where]).max() > _LEAST_MICROVOLTS / self.strength
        )

    def _repair(
        self, chunk: ScalpChunk, usual: Floats, others: Mask, first: int, last: int
    ) -> Found:
        from scipy.linalg import eigh

        slow = chunk.band(0.7, 8)[:, first:last]
        ratios, unmixing = eigh(covariance(slow), usual)
        is_large = ratios > max(10, 0.002 * ratios[-1])
        maps = (usual @ unmixing * np.sqrt(ratios))[:, is_large]
        rough, smooth = _split(chunk, maps[:, -_MOST_SOURCES - 2 :], slow)
        height, seconds = float(np.abs(slow).max()), (last - first) / chunk.sfreq
        why, is_swing = (
            "",
            seconds < _SWING_SECONDS and _roughness(chunk, covariance(slow)) > _SWING,
        )
        sizes = np.sort((slow - median(slow, axis=0)).var(axis=1))
        if sizes[-2:].sum() > _MOST_AT_TWO * sizes.sum():
            why = "is mostly at one or two electrodes"
        elif seconds > _LONGEST_SECONDS or others.mean() < 0.3:
            why = "lasts too long to tell from the brain"
        elif not 0 < rough.shape[1] <= _MOST_SOURCES:
            why = "has no few fields of its own"
        elif not is_swing and _is_rhythmic(chunk, unmixing[:, is_large][:, -3:].T @ slow):
            why = "is rhythmic, as a seizure is"
        if why:
            pattern = 1e-6 * chunk.to_picks @ slow[:, (slow**2).sum(axis=0).argmax()]
            nothing = np.zeros((len(self.picks), 0), np.float32), np.zeros((0, 0), np.float32)
            span = chunk.sample(first), chunk.sample(last - 1) + 1
            return Found(*span, OFFER, f"movement of {height:.0f} µV that {why}", pattern, nothing)
        share: Floats = np.zeros(len(chunk))
        share[first:last] = 1
        waves, share = chunk.sources(rough, others, 14, smooth), chunk.smoothed(share, 0.1)
        reason = f"{height:.0f} µV of slow waves that differ from each electrode to the next"
        return chunk.found("movement", reason, rough, waves, share)


def _roughness(chunk: ScalpChunk, products: Floats) -> float:
    """Return the share of a covariance that neighbouring electrodes do not explain."""
    fields = chunk.electrodes.from_channels
    rough, whole = chunk.electrodes.unexplained @ fields, fields - fields.mean(axis=0)
    return float((rough @ products * rough).sum() / (whole @ products * whole).sum())


def _split(chunk: ScalpChunk, maps: Floats, slow: Floats) -> tuple[Floats, Floats]:
    """Turn the maps among themselves into the movement's, and those that may be the brain's.

    Some sum of rough maps is always smooth. So the brain's must also have a wave of its own: a
    rhythm, or a single transient.
    """
    from scipy.linalg import eigh

    if not maps.size:
        return maps, maps
    fields = chunk.electrodes.from_channels @ maps
    own, fields = chunk.electrodes.unexplained @ fields, fields - fields.mean(axis=0)
    roughness, turns = eigh(own.T @ own, fields.T @ fields + 1e-9 * np.eye(maps.shape[1]))
    turned = maps @ (turns / np.linalg.norm(turns, axis=0))
    waves, lowest = np.linalg.pinv(turned) @ slow, max(5 * chunk.sfreq / slow.shape[1], 1)
    is_transient = (waves**4).mean(axis=1) > 9 * (waves**2).mean(axis=1) ** 2
    is_rhythm = np.array(
        [regularity(wave, chunk.sfreq, lowest, 12)[0] > _RHYTHMIC for wave in waves]
    )
    is_brain = (roughness < _SMOOTH) & (is_transient | is_rhythm)
    return turned[:, ~is_brain], turned[:, is_brain]


def _is_rhythmic(chunk: ScalpChunk, waves: Floats) -> bool:
    """It takes six cycles, as any few waves are a little like each other."""
    lowest = max(6 * chunk.sfreq / waves.shape[1], 1)
    return any(regularity(wave, chunk.sfreq, lowest, 12)[0] > _RHYTHMIC for wave in waves)
