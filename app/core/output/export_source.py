"""The signal as it leaves the program, whatever the format."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

import numpy as np

from ..arrays import Floats
from ..cleaning.pipeline import Pipeline
from ..cleaning.units import UnitCorrection
from ..dsp.derived import Derived
from ..dsp.filters import Band, breaks_within
from ..dsp.montages import AS_RECORDED, Montage
from ..errors import LoupeError
from ..jobs import Progress
from ..recording.channels import find_channels, unique
from ..recording.model import Annotation, Channel, Subject, blocks
from ..recording.source import BREAK_MARK
from ..review.snapshot import Snapshot
from ..version import VERSION
from ..wording import counted, listed
from .anonymize import ANONYMOUS_DAY, scrubber

_SPREAD_HOLES = (
    "Where one channel has no samples, the cleaning or the montage leaves none in the channels "
    "that depend on it. To keep those, mark it bad and clean again."
)


@dataclass(frozen=True)
class ExportOptions:
    """By default: the whole cleaned recording, without filters or a montage."""

    start: float = 0.0
    stop: float | None = None
    channels: tuple[str | int, ...] | None = None
    cleaned: bool = True
    band: Band = field(default_factory=Band)
    """For the brain channels."""
    montage: Montage | None = None
    anonymize: bool = False
    with_reference: bool = False
    """Add the chosen reference as a channel, or as one for each shaft."""
    flags_bad_channels: bool = False
    """Whether a file beside the export says which channels are bad."""


class ExportSource:
    """Sample indices and times count from the start of the exported range."""

    def __init__(self, snapshot: Snapshot, options: ExportOptions) -> None:
        self.recording = recording = snapshot.recording
        self.options = options
        self.sfreq = recording.sfreq
        self.first, last = recording.sample_range(options.start, options.stop)
        self.n_samples = last - self.first
        if not self.n_samples:
            raise LoupeError(
                f"The range from {options.start:g} s holds no samples; {recording.name} lasts "
                f"{recording.duration:g} s."
            )
        self.notices: list[str] = []
        channels, matrix = self._choose_channels(snapshot)
        self.bands = [
            options.band.at_rate(self.sfreq) if channel.is_brain else Band() for channel in channels
        ]
        self._unfiltered = [channel.name for channel in channels if not channel.is_brain]
        self._signals = [snapshot.derived(matrix, list(self.bands), cleaned=options.cleaned)]
        if options.with_reference:
            channels += self._add_removed_signals(snapshot, channels)
        self._rows = [(each, row) for each in self._signals for row in range(len(each.matrix))]
        self.channels = [self._with_rate(row, channel) for row, channel in enumerate(channels)]

        in_force = [
            (step, snapshot.signal(step.kind))
            for step in snapshot.steps
            if step.is_active and (options.cleaned or isinstance(step, UnitCorrection))
        ]
        self.steps = [step.summary(signal) for step, signal in in_force]
        if options.montage:
            self.steps.append(f"montage {options.montage.name}")
        if any(self.bands):
            self.steps.append(f"filtered {max(self.bands, key=bool)}")
        self.notices += self._filter_notices()
        self.notices += dict.fromkeys(t for step, signal in in_force for t in step.notices(signal))
        self.annotations = self._choose_annotations(snapshot)
        offset = timedelta(seconds=self.first / self.sfreq)
        self.start = recording.start + offset if recording.start else None
        self.subject = recording.header.subject
        self._scrub: Callable[[str], str] = str
        if options.anonymize:
            self._anonymize()

    @property
    def history(self) -> str:
        return f"EEG Loupe {VERSION}: {'; '.join(self.steps) or 'signal unchanged'}"

    @property
    def duration(self) -> float:
        return self.n_samples / self.sfreq

    def read(self, first: int, last: int) -> Floats:
        """Return samples at the common rate; NaN in gaps and beyond the range's end."""
        end = max(min(last, self.n_samples), first)
        parts = [signal.read(self.first + first, self.first + end) for signal in self._signals]
        data = parts[0] if len(parts) == 1 else np.vstack(parts)
        if end < last:
            data = np.pad(data, ((0, 0), (0, last - end)), constant_values=np.nan)
        return data

    def stream(self, progress: Progress) -> Iterator[tuple[int, Floats]]:
        for first, last in progress.each(blocks(0, self.n_samples, self.recording.block_length())):
            block = self.read(first, last)
            if _SPREAD_HOLES not in self.notices and self._has_spread_holes(block, first):
                self.notices.append(_SPREAD_HOLES)
            yield first, block

    def read_slow(self, row: int, first: int, last: int) -> Floats:
        """Return an unchanged slow channel's own samples, for a span at the common rate."""
        pick, factor = Derived.main_channel(*self._rows[row])
        end = max(min(last, self.n_samples), first)
        span = ((self.first + first) / self.sfreq, (self.first + end) / self.sfreq)
        values = self.recording.read_native(pick, *span) * factor
        wanted = round((last - first) * self.channels[row].sfreq / self.sfreq)
        return np.pad(values, (0, wanted - len(values)), constant_values=np.nan)

    def is_changed(self, row: int) -> bool:
        return bool(self.bands[row] or Derived.is_mixed(*self._rows[row]))

    def provenance(self, row: int) -> tuple[str, str]:
        """Return the transducer and the earlier filters of the channel that a row is mostly of."""
        stored = self.recording.header.channels[Derived.main_channel(*self._rows[row])[0]]
        return self._scrub(stored.transducer), self._scrub(stored.prefiltering)

    def free_text(self) -> list[str]:
        """Return the distinct texts that only a person can judge for identifying details."""
        texts = [note.text for note in self.annotations if not note.text.isdigit()]
        odd_labels = [channel.label for channel in self.channels if channel.type == "misc"]
        return list(dict.fromkeys([*texts, *odd_labels]))

    def _has_spread_holes(self, block: Floats, first: int) -> bool:
        if not np.isnan(block.sum()):
            return False
        mixed = [row for row in range(len(block)) if Derived.is_mixed(*self._rows[row])]
        begin = self.first + first
        recorded = ~np.isnan(self.recording.read_samples(begin, begin + block.shape[1]))
        brain = [index for index, channel in enumerate(self.recording.channels) if channel.is_brain]
        return bool((np.isnan(block[mixed]).any(axis=0) & recorded[brain].any(axis=0)).any())

    def _filter_notices(self) -> list[str]:
        band, notices = self.options.band, []
        if band.at_rate(self.sfreq) != band:
            notices.append(
                f"Cut-offs of {self.sfreq / 2:g} Hz or more do not apply at this rate, and "
                "were left out."
            )
        if band and (others := self._unfiltered):
            notices.append(f"Only brain channels are filtered, and so not {listed(others)}.")
        return notices

    def _choose_channels(self, snapshot: Snapshot) -> tuple[list[Channel], Floats]:
        montage = self.options.montage
        repaired = snapshot.state.interpolated if self.options.cleaned else ()
        channels = [
            replace(channel, bad=False) if index in repaired else channel
            for index, channel in enumerate(snapshot.channels)
        ]
        matrix: Floats = np.eye(len(channels))
        if montage and montage.name != AS_RECORDED:
            derivation = snapshot.derivation(montage)
            self.notices += [derivation.notice] if derivation.notice else []
            channels = [
                _of_trace(trace.name, [channels[index] for index in trace.electrodes])
                for trace in derivation.traces
            ]
            matrix = derivation.matrix
        if self.options.channels is None:
            return channels, matrix
        rows = list(dict.fromkeys(find_channels(channels, self.options.channels)))
        if not rows:
            raise LoupeError("No channel is chosen; choose at least one.")
        return [channels[row] for row in rows], matrix[rows]

    def _add_removed_signals(self, snapshot: Snapshot, others: Sequence[Channel]) -> list[Channel]:
        """They are filtered as the contacts are, so that adding them undoes their removal."""
        band, wanted = self.options.band.at_rate(self.sfreq), list[str]()
        for step in snapshot.steps:
            if not (removed := step.removed_signals()):
                continue
            signal, pipeline = snapshot.signal(step.kind), snapshot.raw
            if self.options.cleaned:
                pipeline = Pipeline(self.recording, signal.steps)
            else:
                self.notices += step.notices(signal)
            bands = [band] * len(removed)
            self._signals.append(pipeline.derived(np.array([*removed.values()]), bands))
            self.bands += bands
            wanted += removed
        if not wanted:
            raise LoupeError(
                "No reference is chosen, so none can be added as a channel; choose one in the "
                "Reference workspace, or use 'eegloupe reference'."
            )
        names = unique([*(channel.name for channel in others), *wanted])[len(others) :]
        return [Channel(name, name, "misc", "V", self.sfreq) for name in names]

    def _with_rate(self, row: int, channel: Channel) -> Channel:
        return replace(channel, sfreq=self.sfreq) if self.is_changed(row) else channel

    def _choose_annotations(self, snapshot: Snapshot) -> list[Annotation]:
        offset, names = self.first / self.sfreq, {channel.name for channel in self.channels}
        whole = self.n_samples == self.recording.n_samples
        kept, widened = [], 0
        for note in snapshot.annotations():
            onset, stop = note.onset - offset, note.stop - offset
            if not whole:
                if onset >= self.duration or (stop <= 0 and onset < 0):
                    continue
                onset, stop = max(onset, 0.0), min(stop, self.duration)
            if note.channel and note.channel not in names:
                note = replace(note, text=f"{note.text} ({note.channel})", channel=None)
                widened += 1
            kept.append(
                replace(note, onset=onset, duration=note.duration if whole else stop - onset)
            )
        if widened:
            self.notices.append(
                f"For channels that are not exported, and now naming theirs in their text: "
                f"{counted(widened, 'annotation')}."
            )
        gap_ends = {round(gap.stop * self.sfreq) - self.first for gap in self.recording.gaps}
        marked = {round(note.onset * self.sfreq) for note in kept if note.text == BREAK_MARK}
        breaks = breaks_within(self.recording, self.first, self.first + self.n_samples)
        if set(breaks) - gap_ends:
            self.notices.append(
                f"Its epochs or pieces are written as one signal, joined at {BREAK_MARK} marks."
            )
        kept += [
            Annotation(at / self.sfreq, 0.0, BREAK_MARK) for at in set(breaks) - gap_ends - marked
        ]
        return sorted(kept, key=lambda note: note.onset)

    def _anonymize(self) -> None:
        scrub = self._scrub = scrubber(self.subject, self.recording.start)
        self.annotations = [replace(note, text=scrub(note.text)) for note in self.annotations]
        self.channels = [
            replace(channel, label=scrub(channel.label)) if channel.type == "misc" else channel
            for channel in self.channels
        ]
        self.subject = Subject(sex=self.subject.sex)
        self.start = datetime.combine(ANONYMOUS_DAY, self.start.time()) if self.start else None


def _of_trace(name: str, electrodes: Sequence[Channel]) -> Channel:
    active = electrodes[0]
    if name == active.name:
        return active
    bad = any(channel.bad for channel in electrodes)
    if len(electrodes) == 1 and name.startswith(f"{active.name}-"):
        return replace(active, name=name, label=name)
    return Channel(name, name, active.type, active.unit, active.sfreq, bipolar=True, bad=bad)
