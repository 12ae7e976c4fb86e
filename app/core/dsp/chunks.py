"""A recording a minute at a time, at about 250 Hz, for finding artifacts and pathology."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Mask, median
from ..recording.model import Span, blocks, without
from ..recording.recording import Recording
from .filters import breaks_within

CHUNK_SECONDS = 60.0
_CONTEXT_SECONDS = 4.0
_SHORTEST_SECONDS = 4.0
_PAD_SECONDS = 4.0
# Half the length of resample_poly's filter, in samples of its output.
_RESAMPLING_REACH = 10

Reader = Callable[[int, int], Floats]


class ChunkPlace(NamedTuple):
    """Samples on the timeline. What is found belongs to the chunk whose core holds it."""

    first: int
    last: int
    core: tuple[int, int]
    stretch: tuple[int, int]
    """The unbroken signal that it is part of."""


def stretches(recording: Recording, within: Sequence[Span] = ()) -> list[tuple[int, int]]:
    """Return the samples of each part that has neither a gap nor a break."""
    found: list[tuple[int, int]] = []
    for whole in within or [Span(0, recording.duration)]:
        for span in without(whole, recording.gaps):
            first, last = recording.sample_range(*span)
            cuts = (first + at for at in breaks_within(recording, first, last))
            found += pairwise([first, *cuts, last])
    return found


def chunk_places(recording: Recording, within: Sequence[Span] = ()) -> list[ChunkPlace]:
    """Stretches under 4 s are left out, as nothing can be judged in them."""
    places, context = [], round(_CONTEXT_SECONDS * recording.sfreq)
    for first, last in stretches(recording, within):
        seconds = (last - first) / recording.sfreq
        if seconds >= _SHORTEST_SECONDS:
            count = max(round(seconds / CHUNK_SECONDS), 1)
            for core in pairwise(np.linspace(first, last, count + 1).round().astype(int).tolist()):
                around = max(core[0] - context, first), min(core[1] + context, last)
                places.append(ChunkPlace(*around, core, (first, last)))
    return places


class Chunk:
    """Its data are in µV, and its times are columns of them."""

    def __init__(self, data: Floats, sfreq: float, place: ChunkPlace, stride: int) -> None:
        self.data, self.sfreq, self.place, self.stride = data, sfreq, place, stride
        self.core = range(*(-(-(at - place.first) // stride) for at in place.core))
        self._bands: dict[tuple[float, float], Floats] = {}

    def __len__(self) -> int:
        return self.data.shape[1]

    def columns(self, seconds: float) -> int:
        return max(round(seconds * self.sfreq), 1)

    def sample(self, column: int) -> int:
        return self.place.first + int(column) * self.stride

    def band(self, low: float, high: float = math.inf) -> Floats:
        """Zero-phase. Neighbouring bands add up to the band that spans them."""
        from scipy import fft

        if (low, high) not in self._bands:
            spectrum, size, pad = self._spectrum
            frequencies = np.fft.rfftfreq(size, 1 / self.sfreq)
            gain = (below(frequencies, high) - below(frequencies, low)).astype(np.float32)
            self._bands[low, high] = fft.irfft(spectrum * gain, size)[:, pad : pad + len(self)]
        return self._bands[low, high]

    def averaged(self, values: Floats, seconds: float) -> Floats:
        from scipy.ndimage import uniform_filter1d

        return uniform_filter1d(values, self.columns(seconds) | 1, axis=-1)

    def smoothed(self, values: Floats | Mask, seconds: float) -> Floats:
        """By a triangle that reaches ``seconds`` to each side."""
        return self.averaged(self.averaged(values.astype(np.float32), seconds), seconds)

    def grown(self, mask: Mask, seconds: float) -> Mask:
        from scipy.ndimage import maximum_filter1d

        return maximum_filter1d(mask, 2 * self.columns(seconds) + 1, axis=-1)

    def closed(self, mask: Mask, seconds: float) -> Mask:
        """Fill holes that are shorter than ``seconds``."""
        return ~self.grown(~self.grown(mask, seconds / 2), seconds / 2)

    def level(self, values: Floats, seconds: float) -> Floats:
        """Return the running median of one row."""
        from scipy.ndimage import median_filter

        step = self.columns(0.04)
        coarse = median_filter(values[::step], round(seconds * self.sfreq / step) | 1)
        return np.interp(np.arange(len(values)), np.arange(0, len(values), step), coarse)

    @cached_property
    def _spectrum(self) -> tuple[np.ndarray, int, int]:
        from scipy import fft

        pad = self.columns(_PAD_SECONDS)
        size = fft.next_fast_len(len(self) + 2 * pad, real=True)
        padded = np.pad(self.data, ((0, 0), (pad, size - len(self) - pad)), mode="reflect")
        # Without the line between its ends, which would be a step where they wrap around.
        padded -= np.linspace(padded[:, 0], padded[:, -1], size, axis=1, dtype=np.float32)
        return fft.rfft(padded), size, pad


def read_chunk(read: Reader, recording: Recording, place: ChunkPlace, rate: float = 250.0) -> Chunk:
    """``read`` gives volts. A row with a missing sample holds NaN."""
    from scipy.signal import resample_poly

    stride, parts = max(int(recording.sfreq // rate), 1), []
    reach = _RESAMPLING_REACH * stride if stride > 1 else 0
    size = max(recording.block_length() // stride, 16 * _RESAMPLING_REACH) * stride
    offset = np.nan_to_num(read(place.first, place.first + 1))
    for first, last in blocks(place.first, place.last, size):
        begin, end = max(first - reach, place.first), min(last + reach, place.last)
        part = (1e6 * (read(begin, end) - offset)).astype(np.float32)
        if stride > 1:
            part = resample_poly(part, 1, stride, axis=1, padtype="edge")
        parts.append(part[:, (first - begin) // stride :][:, : -(-(last - first) // stride)])
    return Chunk(np.hstack(parts), recording.sfreq / stride, place, stride)


def below(frequencies: Floats, edge: float, order: int = 3) -> Floats:
    """The gain of a Butterworth low-pass that is run forwards and backwards."""
    if not edge:
        return np.zeros(len(frequencies))
    return 1 / (1 + (frequencies / edge) ** (2 * order))


def spread(values: Floats) -> Floats:
    """Return each row's standard deviation as it would be without rare peaks."""
    sample = values[..., :: max(values.shape[-1] // 3000, 1)]
    return 1.4826 * median(np.abs(sample - median(sample, -1, keepdims=True)), -1)


def covariance(data: Floats, where: Mask | slice = slice(None), loading: float = 1e-4) -> Floats:
    """``loading`` is added on the diagonal, as a share of the mean variance."""
    part = data[:, where]
    product = (part @ part.T).astype(float) / max(part.shape[1], 1)
    return product + (loading * product.trace() / len(product) + 1e-6) * np.eye(len(product))


def beamformer(maps: Floats, others: Floats) -> tuple[Floats, Floats]:
    """Return weights that pass each map whole, and as little as they can of all else.

    ``maps`` is channels × sources, and ``others`` the covariance of all else. Also returns the
    power that still gets through to each source.
    """
    weighted = np.linalg.solve(others, maps)
    noise = np.linalg.pinv(maps.T @ weighted, hermitian=True)
    return noise @ weighted.T, noise.diagonal()


def regularity(wave: Floats, sfreq: float, lowest: float, highest: float) -> tuple[float, float]:
    """Return how well a wave repeats itself, up to 1, and at which frequency in that range."""
    wave = wave - wave.mean()
    likeness = np.fft.irfft(np.abs(np.fft.rfft(wave, 2 * len(wave))) ** 2)[: len(wave)]
    likeness /= likeness[0] + 1e-12
    # A rhythm must first swing the other way: a slow drift is like itself at any short lag.
    first = max(int((likeness < 0).argmax()), round(sfreq / highest), 1)
    last = min(round(sfreq / lowest) + 1, len(wave) // 2)
    if first >= last or likeness.min() >= 0:
        return 0.0, 0.0
    lag = first + int(likeness[first:last].argmax())
    return min(float(likeness[lag] * len(wave) / (len(wave) - lag)), 1.0), sfreq / lag
