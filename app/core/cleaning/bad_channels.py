"""The step that replaces a channel for as long as it is flat, or has noise of its own."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, median, mixed
from ..dsp.chunks import spread
from ..dsp.electrodes import electrodes_of, smooth_field
from ..dsp.filters import with_margin
from ..jobs import Progress
from ..recording.model import true_runs
from ..wording import listed
from .repairing import OFFER, Found, RepairStep
from .scalp_chunks import ScalpChunk, scalp_chunks
from .step import Block, Signal

_FLAT_SHARE, _FLAT_SECONDS = 0.03, 5.0
_OWN_FACTOR, _HISS_FACTOR = 3.0, 1.5
_LEAST_OWN_MICROVOLTS = 10.0
# Focal slowing and a breach rhythm also last and stand out, but their neighbours share them.
_MOST_SHARED = 0.35
_MOST_BAD = 0.25
_FEWEST_NEIGHBOURS = 6
_LEVEL_SECONDS = 5.0


class _Fault(NamedTuple):
    row: int
    label: str
    reason: str
    microvolts: float
    samples: tuple[int, int]


@dataclass(frozen=True, eq=False)
class BadChannels(RepairStep):
    """A repair holds one row of weights over the picks, which gives what it subtracts.

    It may also hold that difference's level at its start and at its end, which it leaves.
    """

    kind = "bad_channels"
    title = "Replace bad channels"
    name = "Channels"
    method = (
        "Channels that were flat, or lastingly unlike all others, were replaced for that time by "
        "kriging from the other electrodes"
    )

    def find(self, signal: Signal, progress: Progress) -> Iterator[Found]:
        for found in self._spans(signal, progress):
            yield found._replace(arrays=(*found.arrays, self._levels(signal, found)))

    def _spans(self, signal: Signal, progress: Progress) -> Iterator[Found]:
        running: dict[int, Found] = {}
        for chunk in scalp_chunks(signal, self.picks, progress):
            earlier, running = running, {}
            for row, found in self._in_chunk(chunk):
                before = earlier.get(row)
                if before and before.last == found.first and _is_alike(before, found):
                    found = earlier.pop(row)._replace(last=found.last)
                if row in running:
                    yield running[row]
                running[row] = found
            yield from earlier.values()
        yield from running.values()

    def _levels(self, signal: Signal, found: Found) -> Floats:
        """A DC amplifier's channels lie millivolts apart, so a replacement would be a huge step."""
        recording, levels = signal.recording, []
        reach = round(_LEVEL_SECONDS * recording.sfreq)
        begin, end = with_margin(recording, found.first, found.last, reach)
        for first, last in ((begin, found.first), (found.last, end)):
            if first < last:
                beside = mixed(found.arrays[0][None], signal.read(first, last, self.picks))
                if (known := beside[np.isfinite(beside)]).size:
                    levels.append(np.median(known))
        return np.array([levels[0], levels[-1]] if levels else [0.0, 0.0])

    def removed_by(self, found: Found, block: Block, first: int, last: int) -> Floats:
        weights, *levels = found.arrays
        removed = np.zeros((len(self.picks), last - first))
        data = block.data[:, first - block.first : last - block.first]
        own = mixed(weights[None], data)[0]
        if levels:
            own = own - np.interp(np.arange(first, last), (found.first, found.last), levels[0])
        removed[np.abs(found.pattern).argmax()] = np.nan_to_num(own)
        return removed

    def found_faulty(self, signal: Signal) -> list[int]:
        lost = np.zeros(len(self.picks))
        for index in np.flatnonzero(self.statuses == "offered").tolist():
            found = self.findings[index]
            lost[np.abs(found.pattern).argmax()] += found.last - found.first
        return [self.picks[row] for row in np.flatnonzero(lost > signal.recording.n_samples / 2)]

    def replacements(self, first: int, last: int) -> dict[int, dict[int, float]]:
        """Also, without weights, those that stay as they are, so that no later step is misled."""
        replaced: dict[int, dict[int, float]] = {}
        for index in self.findings.overlapping(first, last):
            found = self.findings[index]
            weights = replaced.setdefault(self.picks[np.abs(found.pattern).argmax()], {})
            if self.in_force[index]:
                weights |= zip(self.picks, (-found.arrays[0]).tolist(), strict=True)
        return replaced

    def tally(self, signal: Signal) -> str:
        rows = (
            np.abs(self.findings.patterns[self.in_force]).argmax(axis=1) if self.is_active else []
        )
        names = signal.names(sorted({self.picks[row] for row in rows}))
        return f"{listed(names)} replaced" if names else ""

    def _in_chunk(self, chunk: ScalpChunk) -> Iterator[tuple[int, Found]]:
        faults = self._faults(chunk)
        faulty = {fault.row for fault in faults}
        placed = [row for row, channel in enumerate(chunk.channels) if channel.direction]
        for row, label, reason, size, (first, last) in faults:
            channel, weights = chunk.channels[row], np.zeros(len(self.picks))
            good = [r for r in placed if r not in faulty]
            good = [r for r in good if chunk.channels[r].reference == channel.reference]
            if channel.direction and len(good) >= _FEWEST_NEIGHBOURS:
                known = np.array([chunk.channels[r].direction for r in good])
                field = smooth_field(known, np.array([channel.direction]))[0]
                if label == "flat channel" and _is_reference(chunk, good, field):
                    continue
                weights[chunk.rows[good]], weights[chunk.rows[row]] = -field, 1
            else:
                label, reason = OFFER, f"{reason}, and has too few placed neighbours to replace it"
            pattern = 1e-6 * size * np.eye(len(self.picks))[chunk.rows[row]]
            reason = f"{channel.name} {reason}"
            yield int(chunk.rows[row]), Found(first, last, label, reason, pattern, (weights,))

    def _faults(self, chunk: ScalpChunk) -> list[_Fault]:
        # Not higher: a temple with tense muscle still shows the brain beneath it.
        data, core = _by_second(chunk, chunk.band(1, 12)), chunk.place.core
        sizes = data.std(axis=2)
        usual = float(np.median(sizes))
        is_flat = np.quantile(sizes, 0.9, axis=1) < _FLAT_SHARE * usual
        flat = np.flatnonzero(is_flat).tolist()
        faults = [_Fault(row, "flat channel", "is flat", usual, core) for row in flat]
        faults += [fault for fault in _dropouts(chunk, usual) if fault.row not in flat]
        rows = sorted(set(range(len(data))) - {fault.row for fault in faults})
        while len(rows) > (1 - _MOST_BAD) * len(data):
            waves = data[rows].reshape(len(rows), -1)
            own = _own_parts(chunk, rows, waves).reshape(len(rows), *data.shape[1:])
            lasting = np.quantile(own.std(axis=2), 0.15, axis=1)
            worst = int(lasting.argmax())
            limit = max(_OWN_FACTOR * np.median(lasting), _LEAST_OWN_MICROVOLTS)
            is_large = lasting[worst] >= limit / self.strength**0.5
            is_raised = lasting[worst] >= _HISS_FACTOR * np.median(lasting)
            is_own = is_large and _shared(waves, worst) <= _MOST_SHARED
            if not (is_own or (is_raised and _hisses(chunk, rows, worst))):
                break
            reason = f"has {lasting[worst]:.0f} µV of noise that no other channel shares"
            size = float(lasting[worst])
            faults.append(_Fault(rows.pop(worst), "noisy channel", reason, size, core))
        return faults


def _by_second(chunk: ScalpChunk, data: Floats) -> Floats:
    """Return rows × seconds × samples of the chunk's core."""
    second = chunk.columns(1)
    stop = chunk.core.start + len(chunk.core) // second * second
    return data[:, chunk.core.start : stop].reshape(len(data), -1, second)


def _dropouts(chunk: ScalpChunk, size: float) -> Iterator[_Fault]:
    """Yield the spans in which a channel stands still while the others go on."""
    steps = np.abs(np.diff(chunk.data, append=chunk.data[:, -1:]))
    limit = _FLAT_SHARE * float(np.median(steps[:, ::7]))
    blur = chunk.columns(0.05) if chunk.stride > 1 else 0  # Of the edges, by resampling.
    for row in np.flatnonzero((_by_second(chunk, steps).max(axis=2) < limit).any(axis=1)).tolist():
        for first, last in true_runs(steps[row] < limit):
            is_long = last - first >= _FLAT_SECONDS * chunk.sfreq
            if is_long and np.median(steps[:, first:last].mean(axis=1)) > 10 * limit:
                span = chunk.sample(first - blur), chunk.sample(last + 1 + blur)
                start, stop = np.clip(span, *chunk.place.core)
                if start < stop:
                    yield _Fault(row, "flat channel", "is flat", size, (int(start), int(stop)))


def _hisses(chunk: ScalpChunk, rows: list[int], worst: int) -> bool:
    """Whether its noise is white. The brain's spectrum falls, and that of muscle rises."""
    if chunk.sfreq < 80:
        return False
    own = _by_second(chunk, _own_parts(chunk, rows, chunk.band(0.5)[rows]))
    powers = median(np.abs(np.fft.rfft(own * np.hanning(own.shape[2]))) ** 2, axis=1)
    bands = slice(2, 9), slice(10, 23), slice(25, 40)
    levels = np.array([powers[:, hertz].mean(axis=1) for hertz in bands])
    return bool(
        levels[:, worst].max() < 1.6 * levels[:, worst].min()
        and levels[-1, worst] > _OWN_FACTOR**2 * np.median(levels[-1])
        and _shared(chunk.band(25, 45)[rows], worst) <= _MOST_SHARED
    )


def _own_parts(chunk: ScalpChunk, rows: list[int], data: Floats) -> Floats:
    electrodes = electrodes_of(tuple(chunk.channels[row] for row in rows))
    if electrodes.is_bipolar or len(electrodes) < _FEWEST_NEIGHBOURS:
        return data - median(data, axis=0)
    matrix = electrodes.to_channels @ electrodes.unexplained @ electrodes.from_channels
    return matrix.astype(np.float32) @ data


def _shared(data: Floats, row: int) -> float:
    """Return the largest r with another channel, with the reference and all peaks taken out."""
    data = data[:, ::2] - median(np.delete(data[:, ::2], row, axis=0), axis=0)
    sizes = spread(data).clip(1e-6)[:, None]
    data = (data / sizes).clip(-2.5, 2.5)
    products = data @ data[row] / (np.linalg.norm(data, axis=1) * np.linalg.norm(data[row]) + 1e-9)
    return float(np.delete(products, row).max())


def _is_reference(chunk: ScalpChunk, good: list[int], field: Floats) -> bool:
    """A reference that is stored as a channel is rightly flat: all signals fade towards it."""
    data = chunk.band(1, 40)[good]
    return bool(spread(field @ data) < 0.45 * np.median(spread(data)))


def _is_alike(first: Found, second: Found) -> bool:
    return first.label == second.label and np.array_equal(first.arrays[0], second.arrays[0])
