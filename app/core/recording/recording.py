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
from .file_events import marked_breaks, with_sidecars, with_triggers
from .fingerprint import check_unchanged, file_fingerprint, largest_file, stamp
from .import_options import ImportOptions
from .model import (
    ELECTRODE_TYPES,
    VOLTAGE_TYPES,
    Annotation,
    Span,
    blocks,
    merged,
    true_runs,
    without,
)
from .source import Events, Source, StoredChannel, Stretch
from .triggers import trigger_events
from .unit_check import UnitDoubt, doubted_unit
from .upsampling import upsampled

_BLOCK_VALUES = 1 << 21
_SAMPLED = 5000
_WINDOWS = 16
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
        self.reopen: Callable[[ImportOptions], Recording] | None = None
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
        self.channels, self.stored_gains, notices = interpret(
            header, self.options.reading, self._sample
        )
        self._gains = np.array(self.stored_gains)
        self._has_one_rate = all(channel.sfreq == self.sfreq for channel in self.channels)
        self._run_starts = [run.first for run in self._runs]
        self.breaks = self._run_starts[1:]
        """Samples that do not follow on from the one before: after a gap, a join, or a new epoch.

        Those that only the annotations of a long EDF file tell are added when these are read.
        """
        self.data_file = (
            largest_file(header.files) if header.files and not header.is_joined else None
        )
        self._stamps = [stamp(self.data_file)] if self.data_file else []
        self._events: Events | None = None
        self._events_lock = threading.Lock()
        if source.has_quick_events:
            self._add_breaks(self._written_events.annotations)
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
    def reference(self) -> str | None:
        """Of the brain channels, if the file names one: "average", or its electrodes."""
        named = {c.reference for c in self.channels if c.type in ELECTRODE_TYPES and not c.bipolar}
        return self.header.reference or (named.pop() if len(named) == 1 else None)

    @property
    def highpass(self) -> float | None:
        """The highest high-pass, in Hz, that the file states for a brain channel."""
        return max(filter(None, (c.highpass for c in self._stored_brain_channels())), default=None)

    @property
    def lowpass(self) -> float | None:
        """The lowest low-pass, in Hz, that the file states for a brain channel."""
        return min(filter(None, (c.lowpass for c in self._stored_brain_channels())), default=None)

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

    def read_anew(self, reading: int) -> "Recording":
        """Return the same file or MNE object under another edition of the rules."""
        options = replace(self.options, reading=reading)
        return self.reopen(options) if self.reopen else Recording(self._source, self.path, options)

    def tell(self, notice: str) -> None:
        if notice not in self._notices:
            self._notices.append(notice)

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

    @cached_property
    def signal_digest(self) -> str:
        return self.digest_of_start(self.n_samples)

    def digest_of_start(self, n_samples: int) -> str:
        """Hash windows of the first samples, which growing leaves alone. Reviews store this."""
        picks = [index for index, each in enumerate(self.channels) if each.sfreq == self.sfreq]
        digest = hashlib.sha256("\n".join(channel.label for channel in self.channels).encode())
        for window in self._windows(n_samples, 256, picks):
            digest.update(np.nan_to_num(window).astype("<f4").tobytes())
        return digest.hexdigest()

    @cached_property
    def unit_doubt(self) -> UnitDoubt | None:
        picks = [i for i, c in enumerate(self.channels) if c.type in ELECTRODE_TYPES and not c.bad]
        length = max(round(self.sfreq / 2), 8)
        windows = self._windows(self.n_samples, length, picks) if picks else ()
        return doubted_unit(windows, picks, self.stored_gains)

    def _windows(self, n_samples: int, length: int, picks: Sequence[int]) -> Iterator[Floats]:
        for first in np.linspace(0, max(n_samples - length, 0), _WINDOWS).astype(int).tolist():
            yield self.read_samples(first, min(first + length, n_samples), picks)

    def _sample(self, picks: Sequence[int]) -> dict[int, Floats]:
        run, samples = max(self._runs, key=lambda run: run.length), dict[int, Floats]()
        for rate in {self.header.channels[pick].sfreq for pick in picks}:
            own = [pick for pick in picks if self.header.channels[pick].sfreq == rate]
            first, length = (int(value * rate / self.sfreq) for value in run[1:])
            first += max(length - _SAMPLED, 0) // 2
            if length:
                values = self._source.read(own, first, first + min(length, _SAMPLED))
                samples |= zip(own, values, strict=True)
        return samples

    def _stored_brain_channels(self) -> Iterator[StoredChannel]:
        pairs = zip(self.header.channels, self.channels, strict=True)
        return (stored for stored, channel in pairs if channel.is_brain)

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

    @cached_property
    def _written_events(self) -> Events:
        beside = self.header.sidecar_annotations
        return with_sidecars(self._source.read_events(), beside, self.channels, self.sfreq)

    def _add_breaks(self, annotations: Iterable[Annotation]) -> None:
        if self.options.reading > 1:
            marked = {
                at for at in marked_breaks(annotations, self.sfreq) if 0 < at < self.n_samples
            }
            self.breaks = sorted(marked.union(self.breaks))

    def _read_events(self) -> Events:
        written = self._written_events
        self._add_breaks(written.annotations)
        notices, triggers = list(written.notices), []
        for pick, channel in enumerate(self.channels):
            if channel.type == "stim":
                found = trigger_events(channel, self._native_parts(pick))
                if len(found.annotations) > max(self.duration * min(100, channel.sfreq / 4), 20):
                    notices.append(f"{channel.name} changes too often to be read as triggers.")
                    continue
                triggers += found.annotations
                notices += found.notices
        annotations = with_triggers(written.annotations, triggers, self.sfreq)
        check_annotation_count(self.name, len(annotations))
        outside = sum(note.onset > self.duration or note.stop < 0 for note in annotations)
        if outside:
            notices.append(
                f"Outside the recorded time, and kept: {counted(outside, 'annotation')}."
            )
        if self.unit_doubt:
            notices.append(self.unit_doubt.notice())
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
