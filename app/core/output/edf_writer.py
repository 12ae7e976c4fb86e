"""EDF+ and BDF+, streamed. edfio builds the whole file in memory and cannot write gaps."""

import math
import re
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..errors import LoupeError
from ..jobs import Progress
from ..recording.channels import unique
from ..recording.formats.edf import JOINED
from ..recording.formats.edf_header import stated_edge
from ..recording.model import VOLTAGE_TYPES, Annotation, Channel, Span, blocks, merged, without
from ..recording.text import ascii_text
from ..recording.triggers import CODE_BITS, is_status, whole_numbers
from ..recording.units import Unit, display_unit
from ..wording import listed
from . import edf_fields
from .export_source import ExportSource
from .survey import survey, with_filler_marks

_LONGEST_SECONDS = 100
_LARGEST_VALUES = 1 << 21
_MOST_RECORDS = 2_000_000
_EXACT = 1e-10
COARSE_STEP = 0.5e-6
_LARGER_VOLT_UNITS = (Unit("mV", 1e-3), Unit("V", 1.0))


@dataclass(frozen=True, eq=False)
class Records:
    samples: int
    """In each record, at the fastest rate."""
    seconds: Decimal
    runs: list[tuple[int, int]]
    """The first sample and the record count of each unbroken run."""
    filler: list[Span]
    """Samples inside records that were not recorded."""
    rate_error: float
    """Relative, where the header's eight characters cannot give the rate exactly."""

    @property
    def count(self) -> int:
        return sum(count for _, count in self.runs)

    def firsts(self) -> Ints:
        return np.concatenate([first + self.samples * np.arange(n) for first, n in self.runs])


def plan_records(rates: Sequence[float], sfreq: float, length: int, gaps: list[Span]) -> Records:
    """Prefer an exact rate, then records that fit every run exactly, then about a second."""
    recorded = without(Span(0, length), gaps)
    # The file starts with its first record, so a gap before that is kept as filler.
    recorded[0] = Span(0, recorded[0].stop)
    common = math.gcd(*(int(stop - start) for start, stop in recorded))
    most = max(min(int(_LONGEST_SECONDS * sfreq), _LARGEST_VALUES // len(rates)), 1)
    sizes = np.arange(1, most + 1)
    for rate in set(rates):
        shares = sizes * rate / sfreq
        sizes = sizes[np.abs(shares - np.round(shares)) < 1e-6]
    if not len(sizes):
        raise LoupeError("These channels' rates share no record length; export to FIF instead.")
    seconds = sizes / sfreq
    written = np.select(
        [seconds < 10, seconds < 100], [seconds.round(6), seconds.round(5)], seconds.round(4)
    )
    errors = np.abs(written - seconds) / seconds
    fits = (common % sizes == 0) & (length / sizes <= _MOST_RECORDS)
    best = np.lexsort((np.abs(np.log(seconds)), ~fits, np.where(errors < _EXACT, 0, errors)))[0]

    size = int(sizes[best])
    runs: list[tuple[int, int]] = []
    for start, stop in recorded:
        first = int(start)
        if runs and first <= runs[-1][0] + runs[-1][1] * size:
            first = runs.pop()[0]
        runs.append((first, math.ceil((stop - first) / size)))
    covered = [Span(first, first + count * size) for first, count in runs]
    whole = Span(0, covered[-1].stop)
    filler = without(whole, merged([*without(Span(0, length), gaps), *without(whole, covered)]))
    duration = Decimal(f"{written[best]:.6f}").normalize()
    return Records(
        size, duration, runs, filler, float(errors[best]) if errors[best] >= _EXACT else 0.0
    )


class _Scale(NamedTuple):
    unit: Unit
    low: str
    high: str
    limit: int

    @property
    def bottom(self) -> float:
        return float(self.low) * self.unit.factor

    @property
    def step(self) -> float:
        return (float(self.high) - float(self.low)) * self.unit.factor / (2 * self.limit - 1)


def write_edf(signal: ExportSource, path: Path, progress: Progress, *, width: int) -> Floats:
    """Write 2 or 3 bytes a sample, with a range for each channel. Returns each one's step."""
    found = survey(signal, progress.part(0.0, 0.4))
    rates, records = _rates_and_records(signal, found.gaps)
    ranges = [*zip(found.lowest.tolist(), found.highest.tolist(), strict=True)]
    for row, rate in enumerate(rates):
        if signal.is_changed(row) and signal.sfreq % rate and signal.channels[row].type != "stim":
            low, high = ranges[row]  # Its own samples lie between the surveyed, and may be larger.
            ranges[row] = low - (high - low) / 4, high + (high - low) / 4
    masks = _code_masks(signal, ranges, width)
    ranges = [(0, masks[row]) if row in masks else own for row, own in enumerate(ranges)]
    scales = [
        _scale(channel, low, high, 1 << (8 * width - 1))
        for channel, (low, high) in zip(signal.channels, ranges, strict=True)
    ]
    labels = _labels(signal)
    annotations = with_filler_marks(signal, found, records.filler)
    slot, texts = _annotation_slots(signal, records, annotations, labels, width)
    counts = [round(records.samples * rate / signal.sfreq) for rate in rates]
    fields = [
        edf_fields.SignalFields(
            label=labels[row],
            transducer=signal.provenance(row)[0],
            unit=scale.unit.symbol,
            low=scale.low,
            high=scale.high,
            digital_low=-scale.limit,
            digital_high=scale.limit - 1,
            prefiltering=_prefiltering(signal, row),
            samples=counts[row],
        )
        for row, scale in enumerate(scales)
    ]
    note = "EEG_Loupe:" + ("processed" if signal.steps else "unchanged")
    note += f",{JOINED}" if signal.has_joins or records.filler else ""
    layout = len(records.runs) == 1, records.count, records.seconds
    about = edf_fields.FileFields(width, signal.subject, signal.start, note, *layout)
    signal.notices += edf_fields.header_notices(about)
    at_once = max(signal.recording.block_length() // records.samples, 1)
    pieces = [
        (first + begin * records.samples, end - begin)
        for first, count in records.runs
        for begin, end in blocks(0, count, at_once)
    ]
    with path.open("wb") as file:
        file.write(
            edf_fields.header_bytes(about, [*fields, edf_fields.annotation_signal(width, slot)])
        )
        for first, count in progress.part(0.4, 1.0).each(pieces):
            last = first + count * records.samples
            rows = signal.read_at_rates(first, last, rates)
            for row, mask in masks.items():
                rows[row] = (whole_numbers(rows[row]) & mask).astype(float)
            columns = [
                _digitized(*pair, width).reshape(count, -1)
                for pair in zip(rows, scales, strict=True)
            ]
            text = b"".join(next(texts) for _ in range(count))
            file.write(np.hstack([*columns, np.frombuffer(text, np.uint8).reshape(count, -1)]).data)
    _report_steps(signal, scales, width)
    return np.array([scale.step for scale in scales])


def _code_masks(
    signal: ExportSource, ranges: Sequence[tuple[float, float]], width: int
) -> dict[int, int]:
    """Return the bits that stay, for each trigger channel whose codes would not be exact."""
    masks, most = {}, 1 << 8 * width
    for row, (channel, (low, high)) in enumerate(zip(signal.channels, ranges, strict=True)):
        is_too_wide = high - low >= most or (width == 3 and max(high + 1, -low) > most / 2)
        if channel.type == "stim" and (
            is_too_wide or (width == 2 and max(high, -low) > CODE_BITS and is_status(channel.label))
        ):
            masks[row] = CODE_BITS if is_status(channel.label) else 0
            signal.notices.append(
                f"{channel.name} keeps its codes, without the amplifier's own bits."
                if masks[row]
                else f"{channel.name} is empty, as its codes do not fit; they are annotations."
            )
    return masks


def _rates_and_records(signal: ExportSource, gaps: list[Span]) -> tuple[list[float], Records]:
    rates = [channel.sfreq for channel in signal.channels]
    records = plan_records(rates, signal.sfreq, signal.n_samples, gaps)
    starts = np.array([signal.first + first for first, _ in records.runs])
    shares = np.outer(starts, list(set(rates))) / signal.sfreq
    if np.abs(shares - shares.round()).max() > 1e-6:
        signal.notices.append(
            "The range does not start on a sample of the slower channels, so they are written at "
            f"{signal.sfreq:g} Hz."
        )
        rates = [signal.sfreq] * len(rates)
        records = plan_records(rates, signal.sfreq, signal.n_samples, gaps)
    if records.rate_error:
        signal.notices.append(
            f"EDF cannot state {signal.sfreq:.10g} Hz exactly; its times drift by "
            f"{records.rate_error * signal.duration * 1000:.2g} ms over the file."
        )
    return rates, records


def _prefiltering(signal: ExportSource, row: int) -> str:
    """What was done here comes first, as the field may cut the rest off.

    Readers expect each edge once, so one that is narrowed here replaces the earlier.
    """
    earlier = signal.provenance(row)[1]
    known, parts = signal.known_conditions(row), []
    for name, edge in (("HP", known.highpass), ("LP", known.lowpass)):
        is_news = signal.is_changed(row) or edge != stated_edge(earlier, name)
        if edge and is_news and signal.channels[row].type != "stim":
            parts.append(f"{name}:{edge:g}Hz")
            earlier = re.sub(
                rf"{name}F?[:=]\s*[\w.,-]*(?: ?(?:k?Hz|s)\b)?;?\s*", "", earlier
            ).strip()
    if notch := signal.bands[row].notch:
        parts.append(f"N:{notch:g}Hz")
    if known.reference and signal.channels[row].is_brain:
        parts.append(f"Ref:{known.reference}")
        earlier = re.sub(r"Ref:.+?(?= EEG Loupe|;|$)", "", earlier).strip("; ")
    parts += [signal.history] if signal.is_changed(row) else []
    return "; ".join(filter(None, (" ".join(parts), earlier)))


def _scale(channel: Channel, low: float, high: float, limit: int) -> _Scale:
    unit = display_unit(channel.unit)
    if channel.type == "stim" and low == int(low) and high == int(high):
        # Codes stay whole numbers only at a step of exactly one.
        bottom = int(low) if limit < 1 << 16 and high >= limit else -limit
        if bottom <= low and high < bottom + 2 * limit and bottom + 2 * limit < 1e8:
            return _Scale(unit, str(bottom), str(bottom + 2 * limit - 1), limit)
    for candidate in (unit, *(_LARGER_VOLT_UNITS if channel.unit == "V" else ())):
        room = 1.0 if high == low else 0.0
        lower = edf_fields.outer_limit(low / candidate.factor - room, upward=False)
        upper = edf_fields.outer_limit(high / candidate.factor + room, upward=True)
        if lower and upper:
            return _Scale(candidate, lower, upper, limit)
    raise LoupeError(
        f"{channel.name} reaches {max(abs(low), abs(high)):.3g} {channel.unit}, which EDF cannot "
        "hold; leave that channel out, or export to FIF."
    )


def _digitized(values: Floats, scale: _Scale, width: int) -> np.ndarray:
    """Return the samples' bytes. Filler is as near to zero as the range allows."""
    steps = np.subtract(values, scale.bottom, dtype=float)
    steps[np.isnan(steps)] = -scale.bottom
    steps *= 1 / scale.step
    np.rint(steps, out=steps).clip(0, 2 * scale.limit - 1, out=steps)
    steps -= scale.limit
    if width == 2:
        return steps.astype("<i2").view(np.uint8)
    return steps.astype("<i4").view(np.uint8).reshape(-1, 4)[:, :3].ravel()


def _labels(signal: ExportSource) -> list[str]:
    wanted = [channel.label or channel.name for channel in signal.channels]
    labels = [ascii_text(label)[:16].strip() for label in wanted]
    if labels != wanted:
        if len(set(labels)) < len(set(wanted)):
            labels = unique(label[:10] if labels.count(label) > 1 else label for label in labels)
        changes = (f"{old} to {new}" for old, new in zip(wanted, labels, strict=True) if old != new)
        signal.notices.append(f"EDF labels are 16 plain letters, which changed {listed(changes)}.")
    return labels


def _annotation_slots(
    signal: ExportSource,
    records: Records,
    annotations: Sequence[Annotation],
    labels: Sequence[str],
    width: int,
) -> tuple[int, Iterator[bytes]]:
    """Return the size of a record's annotation signal, and each record's content for it."""
    origin = Decimal(signal.start.microsecond if signal.start else 0).scaleb(-6)
    label_of = {channel.name: label for channel, label in zip(signal.channels, labels, strict=True)}
    entries = deque(
        edf_fields.annotation_entry(n, origin, label_of.get(n.channel or "")) for n in annotations
    )
    if any(edf_fields.RESERVED_CHARACTERS.search(note.text) for note in annotations):
        signal.notices.append("Control characters that EDF+ reserves became spaces in annotations.")
    longest_stamp = len(f"+{int(signal.duration) + 100}.1234567\x14\x14\0")
    room = sum(map(len, entries)) // records.count + max(map(len, entries), default=0)
    size = -(-(longest_stamp + room + 1) // width) * width

    def contents() -> Iterator[bytes]:
        for first in records.firsts().tolist():
            content = (
                edf_fields.time_stamp(origin + first * records.seconds / records.samples)
                + b"\x14\x14\0"
            )
            while entries and len(content) + len(entries[0]) <= size:
                content += entries.popleft()
            yield content.ljust(size, b"\0")

    return size, contents()


def _report_steps(signal: ExportSource, scales: Sequence[_Scale], width: int) -> None:
    steps = {
        channel.name: scale.step
        for channel, scale in zip(signal.channels, scales, strict=True)
        if channel.type in VOLTAGE_TYPES and channel.unit == "V"
    }
    if coarse := [name for name, step in steps.items() if step > COARSE_STEP]:
        finer = "FIF keeps" if width == 3 else "BDF and FIF keep"
        signal.notices.append(
            f"The step size reaches {max(steps.values()) * 1e6:.2g} µV (in {listed(coarse)}); "
            f"{finer} finer detail."
        )
    elif steps:
        signal.notices.append(f"The step size is at most {max(steps.values()) * 1e6:.2g} µV.")
