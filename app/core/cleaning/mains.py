"""The step that subtracts mains hum, following its drifting phase and each channel's own size."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Floats, median
from ..dsp.chunks import ChunkPlace, chunk_places
from ..jobs import Progress
from ..recording.model import blocks
from ..settings import setting
from .repairing import CannotWork, Found, RepairStep
from .step import Block, Signal

# The hum's size and phase are known at knots this far apart, and are linear between them.
_KNOT_SECONDS = 0.125
_SIZE_SECONDS = 0.6
_PHASE_SECONDS = 0.3
_REACH = 3.0
_PROMINENCE, _ALONE = 6.0, 5.0
_MOST_HARMONICS = 10
_SURVEYED = 12
_SURVEY_SECONDS = 20.0


@dataclass(frozen=True, eq=False)
class Mains(RepairStep):
    """A repair is one unbroken stretch. It holds the phase at each knot, and the harmonics."""

    kind = "mains"
    title = "Remove mains hum"
    name = "Mains"
    method = (
        "Mains hum and its harmonics were subtracted by local regression on their common phase, "
        "which was tracked over time"
    )

    frequency: int | None = setting(
        None, "&Frequency", "Of the mains", choices={50: "50 Hz", 60: "60 Hz"}, unset="As found"
    )

    @property
    def margin(self) -> float:
        return _REACH * _SIZE_SECONDS + 4 * _KNOT_SECONDS

    def choose(self, signal: Signal) -> tuple[int, ...]:
        picks = [i for i, c in enumerate(signal.channels) if c.is_brain and c.sfreq > 104]
        if not picks:
            raise CannotWork("hum cannot be told at a rate of 104 Hz or less")
        return tuple(picks)

    def find(self, signal: Signal, progress: Progress) -> Iterator[Found]:
        places, sfreq = chunk_places(signal.recording), signal.recording.sfreq
        if not places:
            raise CannotWork("it needs 4 s of unbroken signal")
        hum = self._survey(signal, places[:: -(-len(places) // _SURVEYED)], progress.part(0, 0.2))
        if hum is None:
            return
        mains, harmonics, prominence, sizes = hum
        tracking = progress.part(0.2, 1)
        for first, last in dict.fromkeys(place.stretch for place in places):
            phases = self._track(signal, first, last, mains, harmonics[0], tracking)
            steps = np.diff(phases) * sfreq / _knot_samples(sfreq) / (2 * np.pi)
            reason = (
                f"{np.median(steps):.2f} Hz, {10 * math.log10(prominence):.0f} dB above the EEG"
            )
            if len(harmonics) > 1:
                reason += f", with {', '.join(f'{mains * n}' for n in harmonics[1:])} Hz"
            yield Found(first, last, "hum", reason, sizes, (phases, np.array(harmonics)))

    def tally(self, signal: Signal) -> str:
        return self.findings.reasons[int(self.in_force.argmax())] if self.in_force.any() else ""

    def removed_by(self, found: Found, block: Block, first: int, last: int) -> Floats:
        phases, harmonics = found.arrays
        size = _knot_samples(block.recording.sfreq)
        low, high = (first - found.first) // size, -(-(last - found.first) // size)
        begin = found.first + low * size
        cells = np.zeros((len(block.data), (high - low) * size), np.float32)
        known = slice(first - block.first, last - block.first)
        # The difference has no offset, which would leak into the sums. It is undone further down.
        inside = cells[:, first - begin + 1 : last - begin]
        np.subtract(block.data[:, known][:, 1:], block.data[:, known][:, :-1], out=inside)
        present = np.zeros(cells.shape[1], np.float32)
        present[first - begin + 1 : last - begin] = 1
        if np.isnan(cells.sum()):
            present = present * ~np.isnan(cells)
            np.nan_to_num(cells, copy=False)
        basis = _basis(phases[low : high + 1], harmonics, size)
        sizes = _knot_sums(cells, basis)
        weights = _knot_sums(np.atleast_2d(present), _basis(np.zeros(high - low + 1), [0], size))
        kernel = _kernel(high - low + 1, _SIZE_SECONDS * block.recording.sfreq / size)
        sizes = 2 * _along(kernel, sizes) / _along(kernel, weights).real.clip(1e-3)
        turn = (phases[-1] - phases[0]) / (len(phases) - 1) / size
        sizes /= 1 - np.exp(-1j * turn * harmonics)
        ends = np.concatenate([sizes[:-1], sizes[1:]], axis=2).astype(np.complex64)
        removed = ends.view(np.float32) @ basis.transpose(0, 2, 1)
        return removed.transpose(1, 0, 2).reshape(len(cells), -1)[:, first - begin : last - begin]

    def _survey(
        self, signal: Signal, places: list[ChunkPlace], progress: Progress
    ) -> tuple[int, list[int], float, Floats] | None:
        """Return the frequency, the harmonics that stand out, by how much, and the sizes."""
        sfreq, spectra = signal.recording.sfreq, []
        length = round(2 * sfreq)
        window = np.hanning(length)
        for place in progress.each(places):
            last = min(place.last, place.first + round(_SURVEY_SECONDS * sfreq))
            parts = [
                each for each in blocks(place.first, last, length) if each[1] - each[0] == length
            ]
            cuts = (np.nan_to_num(signal.read(*each, self.picks)) for each in parts)
            own = [np.abs(np.fft.rfft((c - c.mean(1, keepdims=True)) * window)) ** 2 for c in cuts]
            spectra.append(np.mean(own, axis=0, dtype=np.float32))
        power, frequencies = median(spectra, axis=0), np.fft.rfftfreq(length, 1 / sfreq)
        # Hum may be there for only a part of the time.
        power = np.maximum(power, np.max(spectra, axis=0) / 2)
        highest = min(signal.channels[index].sfreq for index in self.picks) / 2 - 2

        def prominence(frequency: float) -> float:
            away = np.abs(frequencies - frequency)
            around = np.median(power[:, (away > 1.2) & (away < 6)], axis=1)
            ratios = power[:, away < 0.6].max(axis=1) / np.maximum(around, 1e-36)
            # One loose electrode may hum alone. Among many channels chance gives peaks too.
            return float(max(np.quantile(ratios, 0.75), ratios.max() / _ALONE))

        candidates = [f for f in ([self.frequency] if self.frequency else [50, 60]) if f < highest]
        if not candidates:
            raise CannotWork(f"the rate is too low for hum at {self.frequency or 50} Hz")
        mains, needed = max(candidates, key=prominence), 1 + (_PROMINENCE - 1) / self.strength
        multiples = (n for n in range(1, _MOST_HARMONICS + 1) if n * mains < highest)
        harmonics = [n for n in multiples if prominence(n * mains) > needed]
        if not harmonics:
            return None
        peak = power[:, np.abs(frequencies - mains * harmonics[0]) < 0.6].max(axis=1)
        return mains, harmonics, prominence(mains * harmonics[0]), 2 * np.sqrt(peak) / window.sum()

    def _track(
        self, signal: Signal, first: int, last: int, mains: int, harmonic: int, progress: Progress
    ) -> Floats:
        """Return the phase at each knot, from what all channels have in common."""
        recording = signal.recording
        size = _knot_samples(recording.sfreq)
        count, per_block = -(-(last - first) // size), round(30 / _KNOT_SECONDS)
        steady = 2 * np.pi * mains * size / recording.sfreq * np.arange(count + 1)
        width, turns = _PHASE_SECONDS * recording.sfreq / size, []
        context = math.ceil(_REACH * width) + 2
        for low, high in blocks(0, count, min(per_block, recording.block_length() // size + 8)):
            progress.report((first + low * size) / recording.n_samples)
            begin, end = max(low - context, 0), min(high + context, count)
            data = signal.read(first + begin * size, min(first + end * size, last), self.picks)
            cells = np.zeros((len(data), (end - begin) * size), np.float32)
            cells[:, 1 : data.shape[1]] = np.nan_to_num(np.diff(data))
            sums = _knot_sums(cells, _basis(steady[begin : end + 1], [harmonic], size))[..., 0]
            smooth = _kernel(len(sums), width) @ sums
            # Each channel counts by how far its hum stands above its noise, whatever its unit.
            noise = np.sqrt((np.abs(sums - smooth) ** 2).mean(axis=0)).clip(1e-30)
            smooth = smooth / noise
            common = smooth @ np.linalg.eigh(smooth.conj().T @ smooth)[1][:, -1]
            turns.append(np.angle(common[1:] * common[:-1].conj())[low - begin : high - begin])
        return steady + np.r_[0, np.concatenate(turns).cumsum()] / harmonic


def _knot_samples(sfreq: float) -> int:
    return round(_KNOT_SECONDS * sfreq)


def _basis(phases: Floats, harmonics: Floats | list[int], size: int) -> Floats:
    """Return cells × samples × the cosine and minus the sine of each harmonic, for both knots."""
    along = np.arange(size, dtype=np.float32) / size
    starts, turns = (
        (phases[:-1] % (2 * np.pi)).astype(np.float32),
        np.diff(phases).astype(np.float32),
    )
    angles = (starts[:, None] + turns[:, None] * along)[..., None] * np.array(harmonics, np.float32)
    waves = np.stack([np.cos(angles), -np.sin(angles)], axis=-1).reshape(*angles.shape[:2], -1)
    return np.concatenate([waves * (1 - along)[:, None], waves * along[:, None]], axis=2)


def _knot_sums(cells: Floats, basis: Floats) -> np.ndarray:
    """Return knots × channels × harmonics: each channel turned back by the phase, and summed."""
    count, size, _ = basis.shape
    both = (cells.reshape(len(cells), count, size).transpose(1, 0, 2) @ basis).view(np.complex64)
    own, following = np.split(both, 2, axis=2)
    sums = np.zeros((count + 1, *own.shape[1:]), complex)
    sums[:-1] = own
    sums[1:] += following
    return sums


@lru_cache(maxsize=4)
def _kernel(count: int, width: float) -> Floats:
    """Return a Gaussian smoother as a matrix. It ends, so that a margin can hold it."""
    away = np.arange(1 - count, count) / width
    weights = (np.exp(-0.5 * away**2) - math.exp(-0.5 * _REACH**2)).clip(0)
    return sliding_window_view(weights / (math.sqrt(2 * math.pi) * width), count)[::-1].copy()


def _along(kernel: Floats, sums: np.ndarray) -> np.ndarray:
    flat = sums.reshape(len(sums), -1).view(float)
    return (kernel @ flat).view(complex).reshape(sums.shape)
