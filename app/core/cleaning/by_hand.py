"""The step that holds the repairs which a person has asked for, each by pointing at a span."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Self

import numpy as np

from ..arrays import Floats, Mask
from ..dsp.chunks import Chunk, ChunkPlace, covariance, read_chunk, stretches
from ..errors import LoupeError
from ..jobs import Progress
from ..settings import setting
from ..wording import listed
from .repairing import Findings, Found, WaveStep
from .step import Signal

_LONGEST_SECONDS = 30.0
_CONTEXT_SECONDS = 15.0
_FADE_SECONDS = 0.15
_EDGES = (0.2, 4.0, 14.0, 30.0, math.inf)
# Of what stands out on the channels that were pointed at.
_LEAST_SHARE = 0.05


@dataclass(frozen=True, eq=False)
class ByHand(WaveStep):
    """It takes whatever stands out there, brain or not: the person is the judge."""

    kind = "by_hand"
    title = "Repair a span"
    name = "By hand"
    method = (
        "In spans that a person chose, the spatial components that stood out from the "
        "surrounding 30 s were subtracted, band by band"
    )

    start: float = setting(0.0, "&From", "Where the artifact begins", unit="s", low=0)
    stop: float = setting(0.0, "&To", "Where it ends", unit="s", low=0)
    channels: tuple[int, ...] = setting(
        (), "&Channels", "Take only what shows on these", refers_to="channels", unset="All"
    )
    protect: bool = False

    def choose(self, signal: Signal) -> tuple[int, ...]:
        return tuple(i for i, c in enumerate(signal.channels) if c.is_brain and c.unit == "V")

    def find(self, signal: Signal, progress: Progress) -> Iterator[Found]:
        recording = signal.recording
        if others := [index for index in self.channels if index not in self.picks]:
            raise LoupeError(f"{listed(signal.names(others))} is no EEG; point at a brain channel.")
        place = self._place(signal)
        chunk = read_chunk(
            lambda a, b: signal.read(a, b, self.picks), recording, place, recording.sfreq
        )
        np.nan_to_num(chunk.data, copy=False)
        inside = np.isin(np.arange(len(chunk)), chunk.core)
        aim = [self.picks.index(index) for index in self.channels or self.picks]
        bands = [band for band in pairwise(_EDGES) if band[0] < 0.4 * chunk.sfreq]
        parts = [self._excess(chunk, band, inside, aim) for band in progress.each(bands)]
        maps, waves = np.hstack([p[0] for p in parts]), np.vstack([p[1] for p in parts])
        if not len(waves):
            raise LoupeError(
                "Nothing in this span stands out from the signal around it, so nothing was "
                "changed; mark the artifact more closely."
            )
        share = chunk.smoothed(chunk.grown(inside, _FADE_SECONDS), _FADE_SECONDS / 2)
        first, last = np.flatnonzero(share > 1e-3)[[0, -1]] + (0, 1)
        maps, waves = 1e-6 * maps, (waves * share)[:, first:last]
        removed = maps @ waves
        pattern = removed[:, (removed**2).sum(axis=0).argmax()]
        reason = f"{1e6 * np.abs(pattern).max():.0f} µV that stood out where a person pointed"
        arrays = maps.astype(np.float32), waves.astype(np.float32)
        yield Found(chunk.sample(first), chunk.sample(last), "chosen span", reason, pattern, arrays)

    def added_to(self, held: Self) -> Self:
        if held.picks != self.picks:
            raise LoupeError(
                "The channels' types changed since the last repair by hand; take that step out."
            )
        new = self.findings[0]
        # Findings are in order of time, so the later ones move up by one.
        place = held.findings.samples[:, 0].searchsorted(new.first, "right")
        findings = Findings.of([*map(held.findings.__getitem__, range(len(held.findings))), new])
        restored = tuple(index + 1 if index >= place else index for index in held.restored)
        return replace(self, findings=findings, restored=restored)

    def _place(self, signal: Signal) -> ChunkPlace:
        recording = signal.recording
        if not self.picks:
            raise LoupeError(f"{recording.name} has no EEG channel to repair.")
        first, last = recording.sample_range(self.start, max(self.start, self.stop))
        if last - first < 3 or self.stop - self.start > _LONGEST_SECONDS:
            raise LoupeError(
                f"{self.start:g} to {self.stop:g} s cannot be repaired; choose a span inside the "
                f"recording, of at most {_LONGEST_SECONDS:g} s."
            )
        context = round(_CONTEXT_SECONDS * recording.sfreq)
        for low, high in stretches(recording):
            if low <= first < last <= high and high - low >= last - first + 3 * recording.sfreq:
                around = max(first - context, low), min(last + context, high)
                return ChunkPlace(*around, (first, last), (low, high))
        raise LoupeError(
            "A repair needs 3 s of unbroken signal beside the span to compare with; mark this "
            "one as bad instead."
        )

    def _excess(
        self, chunk: Chunk, band: tuple[float, float], inside: Mask, aim: list[int]
    ) -> tuple[Floats, Floats]:
        """Return the maps and the waves of what is larger inside than chance would make it."""
        from scipy.linalg import eigh

        data = chunk.band(*band)
        power = chunk.averaged((data**2).mean(axis=0), 0.5)
        usual = covariance(data, ~inside & (power <= np.quantile(power[~inside], 0.7)), 0.01)
        ratios, unmixing = eigh(covariance(data, inside), usual)
        free = 2 * (min(band[1], chunk.sfreq / 2) - band[0]) * inside.sum() / chunk.sfreq
        # Marchenko and Pastur's largest eigenvalue of pure noise.
        chance = (1 + np.sqrt(len(data) / max(free, 1))) ** 2
        maps = usual @ unmixing
        shown = (maps[aim] ** 2).sum(axis=0) * ratios
        taken = (ratios > 2 * chance / self.strength) & (shown > _LEAST_SHARE * shown.max())
        return maps[:, taken], (unmixing[:, taken] * (1 - 1 / ratios[taken])).T @ data
