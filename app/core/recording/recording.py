"""A recording: any span of any channels, in SI units, on the true timeline."""

import hashlib
import math
import threading
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path

import numpy as np

from ..arrays import Floats, as_index
from ..errors import LoupeError
from ..limits import check_annotation_count, check_size
from ..wording import counted, length_text
from .channels import find_channels, interpret
from .fingerprint import check_unchanged, file_fingerprint, largest_file, stamp
from .import_options import ImportOptions
from .model import VOLTAGE_TYPES, Annotation, Span, blocks, merged, true_runs, without
from .source import Events, Source, Stretch
from .triggers import trigger_events

_BLOCK_VALUES = 1 << 21
_LATEST = 1e10
# Larger files are not searched for NaN when opened; filters, fits and exports still honour it.
_MOST_VALUES_SEARCHED = 50_000_000


class Recording:
    """A lazy, read-only EEG recording. Get one from ``eegloupe.load``.

    Attributes
    ----------
    sfreq : float
        The fastest channel's rate, in Hz.
    duration : float
        In seconds, gaps included.
    gaps : list of (float, float)
        Start and stop in seconds of each time in which nothing was recorded.
    """

    def __init__(
        self, source: Source, path: Path | None = None, options: ImportOptions | None = None
    ) -> None:
        header = source.header
        self.options = options or ImportOptions()
        self.path = path
        self.name = path.name if path else "The recording"
        self.header = header
        self.format = header.format
        self.start = header.start
        self._source = source
        self._runs = [run for run in header.runs if run.length > 0]
        if not header.channels or not self._runs:
            raise LoupeError(f"{self.name} holds no samples; choose a file with signals.")
        self.sfreq = float(max(channel.sfreq for channel in header.channels))
        self.n_samples = self._runs[-1].first + self._runs[-1].length
        self.duration = self.n_samples / self.sfreq if self.sfreq > 0 else 0.0
        check_size(
            self.name, n_channels=len(header.channels), sfreq=self.sfreq, duration=self.duration
        )
        self.channels, self.stored_gains, notices = interpret(header.channels)
        self._gains = np.array(self.stored_gains)
        self._has_one_rate = all(channel.sfreq == self.sfreq for channel in self.channels)
        self._run_starts = [run.first for run in self._runs]
        self.breaks = self._run_starts[1:]
        """Samples that do not follow on from the one before: after a gap, or a new epoch."""
        self.data_file = largest_file(header.files) if header.files else None
        self._stamps = [stamp(self.data_file)] if self.data_file else []
        self._events: Events | None = None
        self._events_lock = threading.Lock()
        self.gaps = self._find_gaps()
        self._notices = [*header.notices, *notices]
        if self.gaps:
            missing = length_text(sum(stop - start for start, stop in self.gaps))
            self._notices.append(f"It has {counted(len(self.gaps), 'gap')}, {missing} in all.")

    def __repr__(self) -> str:
        size = f"{len(self.channels)} channels, {self.sfreq:g} Hz, {self.duration:g} s"
        return f"<Recording {self.path.name + ', ' if self.path else ''}{size}>"

    @property
    def channel_names(self) -> list[str]:
        """In the order of the file, and of the rows of ``read``."""
        return [channel.name for channel in self.channels]

    @property
    def annotations(self) -> list[Annotation]:
        """The file's own annotations and trigger events, in order of onset."""
        return list(self.load_events().annotations)

    @property
    def notices(self) -> list[str]:
        """What was repaired or assumed in reading the file."""
        self.load_events()
        return self.notices_so_far

    @property
    def notices_so_far(self) -> list[str]:
        return self._notices + (self._events.notices if self._events else [])

    def read(
        self,
        start: float = 0.0,
        stop: float | None = None,
        channels: Iterable[str | int] | None = None,
    ) -> Floats:
        """Return samples at ``sfreq``, of shape (n_channels, n_samples): SI units, NaN in gaps.

        Parameters
        ----------
        start, stop : float
            In seconds. The span is cut to the recording.
        channels : list of str or int, optional
        """
        picks = None if channels is None else find_channels(self.channels, channels)
        return self.read_samples(*self.sample_range(start, stop), picks)

    def read_native(
        self, channel: str | int, start: float = 0.0, stop: float | None = None
    ) -> Floats:
        """Return one channel's samples in SI units, at the rate at which the file stores it.

        Parameters
        ----------
        channel : str or int
        start, stop
            As for ``read``.
        """
        (pick,) = find_channels(self.channels, [channel])
        ratio = self.channels[pick].sfreq / self.sfreq
        first, last = (_scaled(index, ratio) for index in self.sample_range(start, stop))
        result = np.full(last - first, np.nan)
        for run in self._runs_between(*self.sample_range(start, stop)):
            run_first, stored_first, length = (round(value * ratio) for value in run)
            begin, end = max(first, run_first), min(last, run_first + length)
            if begin < end:
                part = self._stored([pick], stored_first, begin - run_first, end - run_first)
                result[begin - first : end - first] = part[0]
        return result

    def sample_range(self, start: float, stop: float | None) -> tuple[int, int]:
        """Return the first sample and the end of the span, cut to the recording."""
        if stop is not None and not stop >= start:
            raise LoupeError(f"The span from {start:g} s to {stop:g} s ends before it starts.")
        first, last = (
            round(min(max(time, 0.0), self.duration) * self.sfreq)
            for time in (start, self.duration if stop is None else stop)
        )
        return first, last

    def read_samples(self, first: int, last: int, picks: Sequence[int] | None = None) -> Floats:
        """Return samples by index on the timeline, with NaN wherever nothing was recorded."""
        picks = range(len(self.channels)) if picks is None else picks
        run = self._runs[max(bisect_right(self._run_starts, first) - 1, 0)]
        if self._has_one_rate and picks and run.first <= first < last <= run.first + run.length:
            return self._stored(picks, run.stored_first, first - run.first, last - run.first)
        rows_by_rate = defaultdict(list)
        for row, pick in enumerate(picks):
            channel = self.channels[pick]
            smooth = channel.sfreq < self.sfreq and channel.type in VOLTAGE_TYPES
            rows_by_rate[channel.sfreq, smooth].append(row)
        result = None
        for run in self._runs_between(first, last):
            begin, end = max(first, run.first), min(last, run.first + run.length)
            for (rate, smooth), rows in rows_by_rate.items():
                part = self._read_run(run, [picks[row] for row in rows], begin, end, rate, smooth)
                if part.shape == (len(picks), last - first):
                    return part
                if result is None:
                    result = np.full((len(picks), last - first), np.nan)
                result[rows, begin - first : end - first] = part
        return np.full((len(picks), last - first), np.nan) if result is None else result

    def block_length(self) -> int:
        """Return how many samples to take at a time when streaming in bounded memory."""
        return max(_BLOCK_VALUES // len(self.channels), 256)

    def load_events(self) -> Events:
        """Read the annotations once. This passes through the file, so it waits until asked."""
        with self._events_lock:
            if self._events is None:
                check_unchanged(self._stamps)
                self._events = self._read_events()
            return self._events

    @cached_property
    def fingerprint(self) -> str:
        check_unchanged(self._stamps)
        if self.data_file:
            return file_fingerprint(self.data_file)
        digest = hashlib.sha256(str(self.n_samples).encode())
        for first in np.linspace(0, self.n_samples - 1, 16).astype(int).tolist():
            digest.update(self.read_samples(first, first + 64).astype("<f4").tobytes())
        return digest.hexdigest()

    def _runs_between(self, first: int, last: int) -> Iterator[Stretch]:
        for index in range(max(bisect_right(self._run_starts, first) - 1, 0), len(self._runs)):
            run = self._runs[index]
            if run.first >= last or first >= last:
                return
            if run.first + run.length > first:
                yield run

    def _read_run(
        self, run: Stretch, picks: list[int], first: int, last: int, rate: float, smooth: bool
    ) -> Floats:
        if rate == self.sfreq:
            return self._stored(picks, run.stored_first, first - run.first, last - run.first)
        ratio = rate / self.sfreq
        read = partial(self._stored, picks, round(run.stored_first * ratio))
        at = np.arange(first - run.first, last - run.first) * ratio
        return upsampled(read, round(run.length * ratio), at, smooth=smooth)

    def _stored(self, picks: Sequence[int], offset: int, first: int, last: int) -> Floats:
        check_unchanged(self._stamps)
        data = self._source.read_scaled(
            picks, offset + first, offset + last, self._gains[as_index(picks), None]
        )
        if self.header.may_hold_nan:
            data[np.isinf(data)] = np.nan
        return data

    def _find_gaps(self) -> list[Span]:
        recorded = [Span(run.first, run.first + run.length) for run in self._runs]
        gaps = without(Span(0, self.n_samples), recorded)
        values = self.n_samples * len(self.channels)
        if self.header.may_hold_nan and values <= _MOST_VALUES_SEARCHED:
            picks = [index for index, channel in enumerate(self.channels) if channel.is_brain]
            for first, last in blocks(0, self.n_samples, self.block_length()):
                missing = np.isnan(self.read_samples(first, last, picks or None)).all(axis=0)
                gaps += [Span(first + begin, first + end) for begin, end in true_runs(missing)]
        return [Span(first / self.sfreq, last / self.sfreq) for first, last in merged(gaps)]

    def _read_events(self) -> Events:
        events = self._source.read_events()
        name_of = {channel.label: channel.name for channel in reversed(self.channels)}
        # A BIDS table usually repeats the file's own events, with rounded times.
        own, beside = list(events.annotations), []
        places = {
            (note.text, round(note.onset * self.sfreq) + slack): place
            for slack in (-1, 1, 0)
            for place, note in enumerate(own if self.header.sidecar_annotations else ())
        }
        for note in self.header.sidecar_annotations:
            if (place := places.get((note.text, round(note.onset * self.sfreq)))) is None:
                beside.append(note)
            else:
                own[place] = replace(own[place], fields=own[place].fields + note.fields)
        annotations = [
            replace(note, channel=name_of.get(note.channel, note.channel)) if note.channel else note
            for note in (*own, *beside)
        ]
        notices = list(events.notices)
        if timeless := sum(not abs(note.stop) < _LATEST for note in annotations):
            annotations = [note for note in annotations if abs(note.stop) < _LATEST]
            notices.append(f"Left out for an impossible time: {counted(timeless, 'annotation')}.")
        noted = {round(note.onset * self.sfreq) for note in annotations}
        for pick, channel in enumerate(self.channels):
            if channel.type == "stim":
                found = trigger_events(channel, self._native_parts(pick))
                if len(found) > max(self.duration * min(100, channel.sfreq / 4), 20):
                    notices.append(f"{channel.name} changes too often to be read as triggers.")
                    continue
                # Many files hold each event twice: as a code and as an annotation.
                annotations += [
                    note for note in found if round(note.onset * self.sfreq) not in noted
                ]
        check_annotation_count(self.name, len(annotations))
        outside = sum(note.onset > self.duration or note.stop < 0 for note in annotations)
        if outside:
            notices.append(
                f"Outside the recorded time, and kept: {counted(outside, 'annotation')}."
            )
        return Events(sorted(annotations, key=lambda note: note.onset), notices)

    def _native_parts(self, pick: int) -> Iterator[tuple[float, Floats]]:
        rate = self.channels[pick].sfreq
        ratio = rate / self.sfreq
        for run in self._runs:
            for first, last in blocks(0, round(run.length * ratio), self.block_length()):
                values = self._stored([pick], round(run.stored_first * ratio), first, last)[0]
                yield run.first / self.sfreq + first / rate, values


def _scaled(index: int, ratio: float) -> int:
    """Return the first sample of a slower channel at or after a sample of the fastest."""
    return math.ceil(index * ratio - 1e-9)


_HALF_WIDTH = 12
_KAISER_BETA = 7.0


def upsampled(
    read: Callable[[int, int], Floats], length: int, at: Floats, *, smooth: bool
) -> Floats:
    """Return the values at the fractional sample positions ``at`` of a run of ``length``.

    Each value depends only on its neighbours in the run, so a page equals the same span of a
    whole read. ``smooth`` uses a windowed sinc, which passes through the stored samples;
    otherwise each sample is held, as suits codes and slow sensors.
    """
    whole = np.minimum(np.floor(at + 1e-9).astype(int), length - 1)
    reach = _HALF_WIDTH if smooth else 0
    first, last = max(whole[0] - reach, 0), min(whole[-1] + reach + 1, length)
    samples = read(first, last)
    if not smooth:
        return samples[:, whole - first]
    samples = np.pad(samples, ((0, 0), (reach, reach)), mode="reflect", reflect_type="odd")
    phases, phase_of = np.unique(np.round(at - whole, 6), return_inverse=True)
    taps = np.arange(1 - reach, reach + 1)
    distance = phases[:, None] - taps
    window = np.i0(_KAISER_BETA * np.sqrt(np.clip(1 - (distance / reach) ** 2, 0, 1)))
    weights = np.sinc(distance) * window
    weights /= weights.sum(axis=1, keepdims=True)
    result = np.zeros((len(samples), len(at)))
    for column, tap in enumerate(taps):
        result += samples[:, whole - first + reach + tap] * weights[phase_of, column]
    return result
