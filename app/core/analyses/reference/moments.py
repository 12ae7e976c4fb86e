"""The covariance of contacts, from one pass through a recording in bounded memory."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...cleaning.step import Signal
from ...dsp.filters import Band, breaks_within, filtered, with_margin
from ...errors import LoupeError
from ...jobs import Progress
from ...recording.model import Span, blocks, without

FAST = 80.0
"""Hertz. Ripples start here."""
# Blocks this small stay in the processor's cache between reading and multiplying.
_BLOCK_VALUES = 1 << 17
_SHORTEST_BLOCK = 4096
_MARGINS_A_BLOCK = 8
_FEW_ROWS = 16
_PROBES = 16
_PROBE_SAMPLES = 256
_FAST_PROBE_SECONDS = 0.2
_FEWEST_SECONDS = 1.0
_FEWEST_SAMPLES_A_CONTACT = 10


class Moments(NamedTuple):
    covariance: Floats
    length: int
    sample: Floats
    """Contacts × evenly spread samples, for a decomposition."""


class Reader:
    """Reads contacts in corrected units, before any cleaning, outside gaps and bad spans."""

    def __init__(self, signal: Signal, highpass: float | None = None) -> None:
        self.recording = recording = signal.recording
        if highpass and highpass >= recording.sfreq / 2:
            raise LoupeError(
                f"A high-pass at {highpass:g} Hz leaves nothing at this sampling rate; use one "
                f"below {recording.sfreq / 2:g} Hz."
            )
        self._gains, self._band = signal.gains, Band(highpass)
        holes = [*recording.gaps, *signal.annotations().bad_spans]
        ranges = (recording.sample_range(*s) for s in without(Span(0, recording.duration), holes))
        self.stretches = [(first, last) for first, last in ranges if first < last]
        self.length = sum(last - first for first, last in self.stretches)

    def read(self, picks: Sequence[int], first: int, last: int) -> Floats:
        data = self.recording.read_samples(first, last, picks)
        gains = self._gains[list(picks), None]
        return data if (gains == 1).all() else data * gains

    def spread(self, count: int, size: int) -> list[tuple[int, int]]:
        """Return up to ``count`` spans of up to ``size`` samples, from all over the recording."""
        totals = np.cumsum([last - first for first, last in self.stretches])
        spans = []
        for place in range(0, self.length, max(self.length // count + 1, size)):
            number = int(np.searchsorted(totals, place, side="right"))
            first, last = self.stretches[number]
            begin = max(min(last - (int(totals[number]) - place), last - size), first)
            spans.append((begin, min(begin + size, last)))
        return spans

    def missing_shares(self, picks: Sequence[int]) -> Floats:
        """Estimate for how much of the time that others are recorded each contact is not."""
        self._check_length(self.length, 1)
        probes = [self.read(picks, *span) for span in self.spread(_PROBES, _PROBE_SAMPLES)]
        missing = np.isnan(np.hstack(probes))
        recorded = ~missing.all(axis=0)
        return missing[:, recorded].sum(axis=1) / max(int(recorded.sum()), 1)

    def fast_covariance(self, picks: Sequence[int]) -> Floats:
        """Estimate the covariance of fast activity, up to a factor; 0 if the rate holds none."""
        sfreq, total = self.recording.sfreq, np.zeros((len(picks), len(picks)))
        for first, last in self.spread(_PROBES, round(_FAST_PROBE_SECONDS * sfreq)):
            data = self.read(picks, first, last)
            spectrum = np.fft.rfft((data - data[:, :1]) * _taper(last - first))
            fast = spectrum[:, math.ceil(FAST * (last - first) / sfreq) :]
            products = (fast @ fast.conj().T).real
            total += 0 if np.isnan(products.sum()) else products
        return total

    def moments(self, picks: Sequence[int], n_kept: int, progress: Progress) -> Moments:
        """Use every instant that all ``picks`` have, and keep about ``n_kept`` of those."""
        margin = self._band.margin(self.recording.sfreq)
        size = max(_BLOCK_VALUES // len(picks), _SHORTEST_BLOCK, _MARGINS_A_BLOCK * margin)
        products, sums = np.zeros((len(picks), len(picks))), np.zeros(len(picks))
        offset, count, passed, kept = None, 0, 0, [np.zeros((len(picks), 0), np.float32)]
        # At random, as every nth sample could meet mains hum at the same phase each time.
        random, share, ones = np.random.default_rng(0), n_kept / self.length, np.ones(size)
        for stretch in self.stretches:
            for first, last in blocks(*stretch, size):
                progress.report(passed / self.length)
                passed += last - first
                data = self._filtered(picks, first, last, stretch, margin)
                if np.isnan(data @ ones[: last - first]).any():
                    data = np.compress(~np.isnan(data).any(axis=0), data, axis=1)
                if not data.size:
                    continue
                # An electrode's offset, squared, would take up the digits of its signal.
                data = data.astype(float, copy=False)
                offset = data[:, :1].copy() if offset is None else offset
                data -= offset
                products += _products(data)
                sums += data @ ones[: data.shape[1]]
                count += data.shape[1]
                if n_kept:
                    kept.append(data[:, random.random(data.shape[1]) < share].astype(np.float32))
        self._check_length(count, len(picks))
        mean = sums / count
        return Moments(products / count - np.outer(mean, mean), count, np.hstack(kept))

    def _filtered(
        self, picks: Sequence[int], first: int, last: int, stretch: tuple[int, int], margin: int
    ) -> Floats:
        """The margin stays inside the stretch, or a bad span would ring into it."""
        if not margin:
            return self.read(picks, first, last)
        recording = self.recording
        begin, end = np.clip(with_margin(recording, first, last, margin), *stretch).tolist()
        keep, breaks = (first - begin, last - begin), breaks_within(recording, begin, end)
        data = self.read(picks, begin, end)
        return filtered(data, recording.sfreq, self._band, keep=keep, breaks=breaks)

    def _check_length(self, count: int, n_contacts: int) -> None:
        sfreq = self.recording.sfreq
        needed = max(math.floor(_FEWEST_SECONDS * sfreq), _FEWEST_SAMPLES_A_CONTACT * n_contacts)
        if count < needed:
            raise LoupeError(
                f"{self.recording.name} has {count / sfreq:.3g} s outside gaps and bad spans, and "
                f"the reference needs {needed / sfreq:.3g} s; use a longer recording."
            )


def _products(data: Floats) -> Floats:
    """Return ``data @ data.T``. BLAS's symmetric routine takes thrice as long on a few rows."""
    if len(data) > _FEW_ROWS:
        return data @ data.T
    return np.vstack([data[: len(data) // 2] @ data.T, data[len(data) // 2 :] @ data.T])


@lru_cache(maxsize=2)
def _taper(length: int) -> Floats:
    return np.hanning(length)
