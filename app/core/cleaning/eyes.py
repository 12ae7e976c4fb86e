"""The step that subtracts blinks and looks to the side, each only for as long as it lasts."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Mask
from ..dsp.chunks import Chunk, spread
from ..dsp.electrodes import electrodes_of
from ..dsp.eye_events import (
    LOOK_MICROVOLTS,
    Pulse,
    all_blinks,
    away_from,
    blink_cut,
    blink_maps,
    is_in_rhythm,
    plain_blinks,
    plain_looks,
    stands_out,
)
from ..dsp.eye_fields import can_see_blinks, can_see_looks
from ..jobs import Progress
from ..recording.model import true_runs
from .repairing import CannotWork, Found, WaveStep
from .scalp_chunks import ScalpChunk, scalp_chunks
from .step import Signal

_BEFORE_SECONDS, _AFTER_SECONDS = 0.25, 1.0
_REMEMBERED = 40
_CLEAR = 5.0
# A slow wave of the brain that a blink has hidden is no larger.
_MOST_UNCOVERED_MICROVOLTS = 120.0


@dataclass(frozen=True, eq=False)
class Eyes(WaveStep):
    """Plain cases give this person's maps. A beamformer for those then finds all the others.

    It has seen the whole chunk, so it keeps out frontal spikes and rhythms, whose maps differ.
    """

    kind = "eyes"
    title = "Remove blinks and looks"
    name = "Eyes"
    method = (
        "Blinks and looks to the side were recognized by their fields and their form, and "
        "subtracted while they lasted by a beamformer with a Wiener gain in each band"
    )

    def find(self, signal: Signal, progress: Progress) -> Iterator[Found]:
        placed = electrodes_of(tuple(signal.channels[index] for index in self.picks))
        if not (can_see_blinks(placed) or can_see_looks(placed)):
            raise CannotWork("it needs electrodes near the eyes, such as Fp1 and Fp2 or F7 and F8")
        cuts, fields = (deque[Floats](maxlen=_REMEMBERED) for _ in range(2))
        for chunk in scalp_chunks(signal, self.picks, progress):
            blinks = plain_blinks(chunk, chunk.electrodes, self.strength)
            looks = plain_looks(chunk, chunk.electrodes, blinks, self.strength)
            cuts += [chunk.to_picks @ blink_cut(chunk, pulse) for pulse in blinks]
            fields += [chunk.to_picks @ field for field in looks.values()]
            up = blink_maps(chunk.electrodes, np.array(cuts)[:, chunk.rows]) if cuts else None
            aside = _look_map(chunk, np.array(fields)[:, chunk.rows]) if len(fields) > 2 else None
            if up is not None or aside is not None:
                yield from self._repairs(chunk, blinks, [*looks], up, aside)

    def _repairs(
        self,
        chunk: ScalpChunk,
        plain: list[Pulse],
        looks: list[int],
        up: Floats | None,
        aside: Floats | None,
    ) -> Iterator[Found]:
        blinks, sharp = (
            ([], []) if up is None else all_blinks(chunk, up[:, 0], plain, self.strength)
        )
        maps = np.hstack([each for each in (up, aside) if each is not None])
        looking = chunk.grown(np.isin(np.arange(len(chunk)), looks), 0.5)
        choices = [away_from(chunk, blinks, after) & ~looking for after in (1.0, 0.6)]
        others = next((each for each in choices if each.mean() > 0.25), away_from(chunk, blinks))
        waves = chunk.sources(maps, others, 22, longest=4.0)
        if up is not None:
            yield from _blink_repairs(chunk, blinks, sharp, up, waves[: up.shape[1]])
        if aside is not None:
            yield from _look_repairs(chunk, aside, waves[-1:], looks, self.strength)


def _blink_repairs(
    chunk: ScalpChunk, pulses: list[Pulse], sharp: list[int], maps: Floats, waves: Floats
) -> Iterator[Found]:
    slow = chunk.smoothed(waves[0], 0.15)

    def window(pulse: Pulse) -> Floats:
        first = min(pulse.foot, pulse.peak - chunk.columns(_BEFORE_SECONDS))
        last = pulse.peak + chunk.columns(_AFTER_SECONDS)
        # The lids may stay down, and an amplifier's high-pass then takes longer to recover.
        is_over = np.abs(slow[last : last + chunk.columns(0.8)]) < 0.15 * pulse.height
        last += int(np.append(is_over, True).argmax())
        # It stays clear of a sharp wave, whose field the beamformer may not tell from a blink's.
        later = (at - chunk.columns(0.25) for at in sharp if at > pulse.peak + chunk.columns(0.3))
        last = min([last, *later])
        corners = (
            first - chunk.columns(0.08),
            first,
            last - chunk.columns(0.05),
            last + chunk.columns(0.2),
        )
        return np.interp(np.arange(len(chunk)), corners, (0, 1, 1, 0))

    total = sum(map(window, pulses), np.zeros(len(chunk)))
    waves = _from_level(chunk, waves, total == 0)
    maps = _refitted(chunk, pulses, maps, waves)
    waves = _without_overshoot(chunk, maps, waves, total == 0)
    for pulse in pulses:
        if pulse.peak in chunk.core:
            width = 1000 * pulse.width / chunk.sfreq
            reason = f"{pulse.height:.0f} µV for {width:.0f} ms above the eyes, falling off steeply"
            yield chunk.found("blink", reason, maps, waves, window(pulse) / total.clip(1))


def _refitted(chunk: ScalpChunk, pulses: list[Pulse], maps: Floats, waves: Floats) -> Floats:
    """Return the maps by regression on these blinks, as a beamformer errs on the small side.

    The earlier maps count a little less than one blink does.
    """
    during = ~away_from(chunk, pulses)
    sources = Chunk(waves.astype(np.float32), chunk.sfreq, chunk.place, 1).band(1, 12)[:, during]
    products = sources @ sources.T
    prior = np.diag(
        products.diagonal() * 0.7 / max(len(pulses), 1) + 0.003 * products.trace() + 1e-6
    )
    return (chunk.band(1, 12)[:, during] @ sources.T + maps @ prior) @ np.linalg.inv(
        products + prior
    )


def _from_level(chunk: ScalpChunk, waves: Floats, outside: Mask) -> Floats:
    """Take off what the waves hold around the repairs too, so that these leave no steps."""
    weights = chunk.smoothed(outside, 1.5)
    return waves - chunk.smoothed(waves * outside, 1.5) / weights.clip(0.05)


def _without_overshoot(chunk: ScalpChunk, maps: Floats, waves: Floats, outside: Mask) -> Floats:
    """Movement during a blink leaks into the estimate, which would add a slow wave to the brow."""
    weights, most = chunk.electrodes.on_forehead, _MOST_UNCOVERED_MICROVOLTS
    sizes, on_brow = weights @ maps, weights @ chunk.band(0.1, 12)
    recorded = chunk.smoothed(_from_level(chunk, on_brow, outside), 0.3)
    left = recorded - chunk.smoothed(sizes @ waves, 0.3)
    beyond = left - left.clip(recorded.clip(max=0) - most, recorded.clip(0) + most)
    return np.vstack([waves[0] + chunk.smoothed(beyond, 0.1) / max(sizes[0], 0.5), waves[1:]])


def _look_map(chunk: ScalpChunk, maps: Floats) -> Floats:
    """Return channels × 1. It is made opposite on the two sides, which no focus is."""
    electrodes, pattern = chunk.electrodes, np.median(maps, axis=0)
    field = electrodes.from_channels @ pattern
    apart = np.linalg.norm(
        electrodes.directions[:, None] * (-1, 1, 1) - electrodes.directions, axis=2
    )
    mirrored, has_twin = field[apart.argmin(axis=1)], apart.min(axis=1) < 0.15
    even = np.where(has_twin, (field + mirrored) / 2, np.nan)
    change = np.nan_to_num(even - np.nanmedian(even)) if has_twin.any() else 0 * field
    return (pattern - electrodes.to_channels @ change)[:, None]


def _look_repairs(
    chunk: ScalpChunk, maps: Floats, waves: Floats, plain: list[int], strength: float
) -> Iterator[Found]:
    """One that was not plain on the scalp must be larger, to stand out in the beamformer."""
    slow, least = chunk.smoothed(waves[0], 0.08), LOOK_MICROVOLTS / strength
    slow -= chunk.level(slow, 5.0)
    usual = float(spread(slow))
    across = np.linalg.pinv(maps - maps.mean())[0] @ chunk.band(2, 12)
    looking = chunk.grown(chunk.closed(np.abs(slow) > 0.6 * least, 0.6), 0.35)
    columns = np.arange(len(chunk))
    # Neighbouring chunks fade into each other, so a look that only one finds leaves no step.
    own = chunk.smoothed((chunk.core.start <= columns) & (columns < chunk.core.stop), 0.3)
    for first, last in true_runs(looking):
        height, is_plain = (
            float(np.abs(slow[first:last]).max()),
            any(first <= at < last for at in plain),
        )
        peaks = range(first + chunk.columns(0.35), last, chunk.columns(1.0))
        if height > (least if is_plain else max(1.5 * least, _CLEAR * usual)) and not any(
            is_in_rhythm(chunk, waves[0], at) or not stands_out(chunk, across, at, height, 3)
            for at in peaks
        ):
            share: Floats = np.zeros(len(chunk))
            share[first:last] = 1
            share = chunk.smoothed(share, 0.1) * own
            if share.max() > 0.25:
                reason = f"{height:.0f} µV, opposite at the two temples"
                yield chunk.found("look", reason, maps, waves, share)
