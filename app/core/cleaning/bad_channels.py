"""The step that replaces a channel for as long as it is flat, or has noise of its own."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, median, mixed
from ..dsp.chunks import spread
from ..dsp.electrodes import electrodes_of, smooth_field
from ..jobs import Progress
from ..wording import listed
from .repairing import OFFER, Found, RepairStep
from .scalp_chunks import ScalpChunk, scalp_chunks
from .step import Block, Signal

_FLAT_SHARE = 0.03
_OWN_FACTOR = 3.0
_LEAST_OWN_MICROVOLTS = 10.0
# Focal slowing and a breach rhythm also last and stand out, but their neighbours share them.
_MOST_SHARED = 0.35
_MOST_BAD = 0.25
_FEWEST_NEIGHBOURS = 6


@dataclass(frozen=True, eq=False)
class BadChannels(RepairStep):
    """A repair holds one row of weights over the picks, which gives what it subtracts."""

    kind = "bad_channels"
    title = "Replace bad channels"
    name = "Channels"
    method = (
        "Channels that were flat, or lastingly unlike all others, were replaced for that time by "
        "kriging from the other electrodes"
    )

    def find(self, signal: Signal, progress: Progress) -> Iterator[Found]:
        running: dict[int, Found] = {}
        for chunk in scalp_chunks(signal, self.picks, progress):
            earlier, running = running, {}
            for row, found in self._in_chunk(chunk):
                before = earlier.get(row)
                if before and before.last == found.first and _is_alike(before, found):
                    found = earlier.pop(row)._replace(last=found.last)
                running[row] = found
            yield from earlier.values()
        yield from running.values()

    def removed_by(self, found: Found, block: Block, first: int, last: int) -> Floats:
        (weights,) = found.arrays
        removed = np.zeros((len(self.picks), last - first))
        data = block.data[:, first - block.first : last - block.first]
        removed[np.abs(found.pattern).argmax()] = np.nan_to_num(mixed(weights[None], data))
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
        placed = [row for row, channel in enumerate(chunk.channels) if channel.direction]
        for row, (label, reason, size) in faults.items():
            channel, weights = chunk.channels[row], np.zeros(len(self.picks))
            good = [r for r in placed if r not in faults]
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
            (first, last), reason = chunk.place.core, f"{channel.name} {reason}"
            yield int(chunk.rows[row]), Found(first, last, label, reason, pattern, (weights,))

    def _faults(self, chunk: ScalpChunk) -> dict[int, tuple[str, str, float]]:
        """Return the label, the reason and the size in µV, by row."""
        # Not higher: a temple with tense muscle still shows the brain beneath it.
        data = chunk.band(1, 12)[:, chunk.core.start : chunk.core.stop]
        second = chunk.columns(1)
        data = data[:, : data.shape[1] // second * second]
        sizes = data.reshape(len(data), -1, second).std(axis=2)
        usual, faults = float(np.median(sizes)), {}
        for row in np.flatnonzero(np.quantile(sizes, 0.9, axis=1) < _FLAT_SHARE * usual).tolist():
            faults[row] = "flat channel", "is flat", usual
        while len(faults) < _MOST_BAD * len(data):
            rows = [row for row in range(len(data)) if row not in faults]
            own = _own_parts(chunk, rows, data[rows])
            lasting = np.quantile(own.reshape(len(rows), -1, second).std(axis=2), 0.15, axis=1)
            limit = (
                max(_OWN_FACTOR * np.median(lasting), _LEAST_OWN_MICROVOLTS) / self.strength**0.5
            )
            worst = int(lasting.argmax())
            if lasting[worst] < limit or _shared(data[rows], worst) > _MOST_SHARED:
                break
            reason = f"has {lasting[worst]:.0f} µV of noise that no other channel shares"
            faults[rows[worst]] = "noisy channel", reason, float(lasting[worst])
        return faults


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
