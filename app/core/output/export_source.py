"""The signal as it leaves the program, whatever the format."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import timedelta
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..cleaning.pipeline import Pipeline
from ..cleaning.units import UnitCorrection
from ..dsp.conditions import AVERAGE, Conditions
from ..dsp.derived import Derived
from ..dsp.filters import Band, breaks_within, with_margin
from ..dsp.fir import SINC_REACH, interpolated
from ..dsp.montages import AS_RECORDED, Montage
from ..errors import LoupeError
from ..jobs import Progress
from ..recording.channels import find_channels, unique
from ..recording.file_events import marked_breaks
from ..recording.model import (
    ELECTRODE_TYPES,
    Annotation,
    Channel,
    Subject,
    blocks,
    true_runs,
)
from ..recording.sites import find_site
from ..recording.source import BREAK_MARK, SKIP_MARK, StoredChannel
from ..review.export_notes import ExportNote
from ..review.snapshot import Snapshot
from ..version import VERSION
from ..wording import counted, listed
from .anonymize import anonymous, anonymous_start, free_text, recording_scrubber
from .deleted_triggers import TriggerPulse, deleted_pulses, erase
from .resampling import NewRate, Triggers

_MOST_VALUES_KEPT = 1 << 22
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


class _Part(NamedTuple):
    signal: Derived
    channels: list[Channel]
    """One for each of its rows."""


class ExportSource:
    """Sample indices and times count from the start of the exported range."""

    def __init__(self, snapshot: Snapshot, options: ExportOptions) -> None:
        self.recording = recording = snapshot.recording
        self.snapshot, self.options = snapshot, options
        self.conditions = snapshot.conditions if options.cleaned else Conditions()
        """What the steps did. The export's own filter is in ``bands``."""
        self.sfreq = self.conditions.sfreq or recording.sfreq
        self.rate = NewRate(recording, self.sfreq)
        self.first, last = map(
            self.rate.sample_after, recording.sample_range(options.start, options.stop)
        )
        self.n_samples = last - self.first
        if not self.n_samples:
            raise LoupeError(
                f"The range from {options.start:g} s holds no samples; {recording.name} lasts "
                f"{recording.duration:g} s."
            )
        self.notices: list[str] = []
        self._kept: Floats | None = None
        self._chosen_names: list[str] = []
        self._parts = self._choose_parts(snapshot)
        self._rows = [(part, row) for part, own in self._parts for row in range(len(own))]
        self.bands = [band for part, _ in self._parts for band in part.bands]
        channels = [channel for _, own in self._parts for channel in own]
        self._deleted_pulses = self._find_deleted_pulses(channels)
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
            self.steps.append(f"filtered {max(self.bands, key=bool).in_words()}")
        self.notices += self._filter_notices()
        self.notices += dict.fromkeys(t for step, signal in in_force for t in step.notices(signal))
        self.notices += snapshot.decision_notices() if options.cleaned else []
        self.annotations = self._choose_annotations(snapshot)
        offset = timedelta(seconds=self.first / self.sfreq)
        self.start = recording.start + offset if recording.start else None
        self.subject = recording.header.subject
        self.scrubbed: Callable[[str], str] = str
        if options.anonymize:
            self._anonymize()

    @property
    def history(self) -> str:
        return f"EEG Loupe {VERSION}: {'; '.join(self.steps) or 'signal unchanged'}"

    @property
    def duration(self) -> float:
        return self.n_samples / self.sfreq

    @property
    def is_resampled(self) -> bool:
        return self.conditions.sfreq is not None

    @property
    def reference(self) -> str | None:
        """The one that the brain channels were given here, if any."""
        montage = self.options.montage
        if montage and montage.name != AS_RECORDED:
            return AVERAGE if montage.name == "Average" else f"montage {montage.name}"
        return self.conditions.reference

    def passband(self, row: int | None = None) -> Conditions:
        """Return the edges of all filters here, for one row or else for the brain channels."""
        is_brain = row is None or self.channels[row].is_brain
        band = max(self.bands, key=bool) if row is None else self.bands[row]
        edges = (self.conditions if is_brain else Conditions()).filtered(
            band.highpass, band.lowpass
        )
        if band.design:
            edges = edges.filtered(band.design.highpass, band.design.lowpass)
        if self.sfreq < self.recording.sfreq:
            edges = edges.filtered(None, self.sfreq / 2)
        return edges

    def known_conditions(self, row: int | None = None) -> Conditions:
        """As ``passband``, but with the filters and the reference that the file itself states."""
        recording, stored = self.recording, None if row is None else self._stored_channel(row)
        earlier = stored or recording
        edges = self.passband(row).filtered(earlier.highpass, earlier.lowpass)
        return edges._replace(reference=self.reference or recording.header.reference or None)

    @property
    def has_own_positions(self) -> bool:
        """Whether any electrode lies elsewhere than its name would put it."""
        placed = (c for c in self.channels if c.position and c.type in ELECTRODE_TYPES)
        return any(
            not (site := find_site(c.site or ""))
            or math.dist(site.position, c.position or ()) > 1e-5
            for c in placed
        )

    def read(self, first: int, last: int) -> Floats:
        """Return samples at the common rate; NaN in gaps and beyond the range's end."""
        end = max(min(last, self.n_samples), first)
        data = self.read_from((self.first + first) * self.rate.ratio, end - first)
        if end < last:
            data = np.pad(data, ((0, 0), (0, last - end)), constant_values=np.nan)
        return data

    def read_from(self, start: float, count: int) -> Floats:
        """Return samples at the common rate, from a place among the recording's own."""
        first = round(start / self.rate.ratio)
        is_on_grid = abs(first * self.rate.ratio - start) < 1e-6
        is_inside = self.first <= first <= self.first + self.n_samples - count
        if self._kept is not None and is_on_grid and is_inside:
            return self._kept[:, first - self.first : first - self.first + count].copy()
        if not self.is_resampled:
            parts = [part.read(round(start), round(start) + count) for part, _ in self._parts]
            data = parts[0] if len(parts) == 1 else np.vstack(parts)
        else:
            data = np.vstack([self.rate.read(*part, start, count) for part in self._parts])
            for row, triggers in self._triggers.items():
                codes = triggers.read(first, first + count)
                data[row] = np.where(np.isnan(data[row]), np.nan, codes)
        for row, pulses in self._deleted_pulses.items():
            erase(data[row], first, pulses, self.channels[row].label)
        return data

    def stream(self, progress: Progress) -> Iterator[tuple[int, Floats]]:
        """Writers pass twice, so a short signal is kept from the first time."""
        is_kept = self._kept is None and self._is_short
        kept = np.empty((len(self.channels), self.n_samples)) if is_kept else None
        for first, last in progress.each(blocks(0, self.n_samples, self.recording.block_length())):
            block = self.read(first, last)
            if _SPREAD_HOLES not in self.notices and self._has_spread_holes(block, first):
                self.notices.append(_SPREAD_HOLES)
            if kept is not None:
                kept[:, first:last] = block
            yield first, block
        if is_kept:
            self._kept = kept

    def keep_if_short(self, progress: Progress) -> None:
        """For many small reads, each of which would pay for the steps' margins."""
        for _ in self.stream(progress) if self._is_short else ():
            pass

    @property
    def _is_short(self) -> bool:
        return self.n_samples * len(self.channels) <= _MOST_VALUES_KEPT

    def note(self) -> ExportNote:
        """Return what the review is to remember of this export."""
        options = self.options
        montage = options.montage if options.montage != Montage(AS_RECORDED) else None
        names = None if options.channels is None else tuple(self._chosen_names)
        span = float(options.start), None if options.stop is None else float(options.stop)
        band = options.band.at_rate(self.sfreq)
        return ExportNote(band, montage, *span, names, options.cleaned, options.with_reference)

    def read_at_rates(self, first: int, last: int, rates: Sequence[float]) -> list[Floats]:
        """Return each row at its own rate, for a span at the common one."""
        changed = [r for r, rate in enumerate(rates) if rate < self.sfreq and self.is_changed(r)]
        reach = SINC_REACH + 1 if changed else 0
        begin, end = with_margin(self.recording, self.first + first, self.first + last, reach)
        block = self.read(first, last)
        around = self.read_from(begin, end - begin) if changed else block
        rows = [*block]
        for row, rate in enumerate(rates):
            at = (
                np.arange(round((last - first) * rate / self.sfreq) if rate < self.sfreq else 0)
                * self.sfreq
                / rate
            )
            if row in changed and self.channels[row].type != "stim":
                breaks = breaks_within(self.recording, begin, end)
                rows[row] = interpolated(around[[row]], at + self.first + first - begin, breaks)[0]
                rows[row][at >= self.n_samples - first] = np.nan
            elif row in changed:
                rows[row] = block[row, np.minimum(np.ceil(at - 1e-6).astype(int), last - first - 1)]
            elif rate < self.sfreq:
                pick, factor = Derived.main_channel(*self._rows[row])
                stop = max(min(last, self.n_samples), first)
                span = ((self.first + first) / self.sfreq, (self.first + stop) / self.sfreq)
                values = self.recording.read_native(pick, *span) * factor
                rows[row] = np.pad(values, (0, len(at) - len(values)), constant_values=np.nan)
        return rows

    def is_changed(self, row: int) -> bool:
        is_mixed = Derived.is_mixed(*self._rows[row])
        return bool(self.is_resampled or self.bands[row] or is_mixed or row in self._deleted_pulses)

    def provenance(self, row: int) -> tuple[str, str]:
        """Return the transducer and the earlier filters of the channel that a row is mostly of."""
        stored = self._stored_channel(row)
        return self.scrubbed(stored.transducer), self.scrubbed(stored.prefiltering)

    def free_text(self) -> list[str]:
        """Return the distinct texts that only a person can judge for identifying details."""
        odd_labels = [channel.label for channel in self.channels if channel.type == "misc"]
        return list(dict.fromkeys([*free_text(self.annotations), *odd_labels]))

    def _stored_channel(self, row: int) -> StoredChannel:
        return self.recording.header.channels[Derived.main_channel(*self._rows[row])[0]]

    def _find_deleted_pulses(self, channels: Sequence[Channel]) -> dict[int, list[TriggerPulse]]:
        """By their rows, and in samples of the exported rate."""
        found = {}
        for row, channel in enumerate(channels):
            pick = Derived.main_channel(*self._rows[row])[0]
            if channel.type == "stim" and (pulses := deleted_pulses(self.snapshot, pick)):
                if self.is_resampled:
                    moved = Triggers(self.rate, pick).moved
                    pulses = [p._replace(first=moved(p.first), last=moved(p.last)) for p in pulses]
                found[row] = pulses
                self.notices.append(
                    f"Taken out of {channel.name} too: {counted(len(pulses), 'deleted event')}."
                )
        return found

    @cached_property
    def _triggers(self) -> dict[int, Triggers]:
        """By their rows."""
        found = {}
        for row, channel in enumerate(self.channels):
            if channel.type == "stim":
                found[row] = Triggers(self.rate, Derived.main_channel(*self._rows[row])[0])
                self.notices += found[row].notices(channel.name)
        return found

    def _has_spread_holes(self, block: Floats, first: int) -> bool:
        if not np.isnan(block.sum()):
            return False
        mixed = [row for row in range(len(block)) if Derived.is_mixed(*self._rows[row])]
        holes = np.isnan(block[mixed]).any(axis=0)
        brain = [index for index, channel in enumerate(self.recording.channels) if channel.is_brain]
        for low, high in true_runs(holes):
            begin, end = (
                int((self.first + first + at) * self.rate.ratio) for at in (low, high - 1)
            )
            if not np.isnan(self.recording.read_samples(begin, end + 1, brain)).all():
                return True
        return False

    def _filter_notices(self) -> list[str]:
        band, notices = self.options.band, []
        if band.at_rate(self.sfreq) != band:
            notices.append(
                f"Cut-offs of {self.sfreq / 2:g} Hz or more do not apply at this rate, and "
                "were left out."
            )
        if band and (others := [c.name for c in self._parts[0].channels if not c.is_brain]):
            notices.append(f"Only brain channels are filtered, and so not {listed(others)}.")
        if self.is_resampled and any(
            c.sfreq < self.recording.sfreq for c in self.recording.channels
        ):
            notices.append(f"The slower channels are now at {self.sfreq:g} Hz too.")
        return notices

    def _choose_parts(self, snapshot: Snapshot) -> list[_Part]:
        options, band = self.options, self.options.band.at_rate(self.sfreq)
        channels, matrix = self._traces(snapshot)
        is_referential = options.montage is None or options.montage.name == AS_RECORDED
        restored = self._restored(snapshot, band) if options.cleaned and is_referential else []
        rows: Sequence[int] = range(len(channels) + len(restored))
        if options.channels is not None:
            offered = [*channels, *(part.channels[0] for part in restored)]
            rows = list(dict.fromkeys(find_channels(offered, options.channels)))
            self._chosen_names = [offered[row].name for row in rows]
        if not (own := [row for row in rows if row < len(channels)]):
            raise LoupeError("No recorded channel is chosen; choose at least one.")
        bands = [band if channels[row].is_brain else Band() for row in own]
        signal = snapshot.derived(matrix[own], bands, cleaned=options.cleaned)
        parts = [_Part(signal, [channels[row] for row in own])]
        parts += [restored[row - len(channels)] for row in rows if row >= len(channels)]
        if options.with_reference:
            parts += self._removed_signals(snapshot, band, parts[0].channels)
        return parts

    def _traces(self, snapshot: Snapshot) -> tuple[list[Channel], Floats]:
        montage, channels = self.options.montage, list(snapshot.channels)
        if self.options.cleaned:
            bad = snapshot.bad_channels()
            if unmarked := [channels[index].name for index in bad if not channels[index].bad]:
                self.notices.append(f"Found faulty, and so counted as bad: {listed(unmarked)}.")
            channels = [replace(channel, bad=i in bad) for i, channel in enumerate(channels)]
        if montage is None or montage.name == AS_RECORDED:
            return channels, np.eye(len(channels))
        derivation = snapshot.derivation(montage, for_reading=False)
        self.notices += [derivation.notice] if derivation.notice else []
        return [
            _of_trace(trace.name, [channels[index] for index in trace.electrodes])
            for trace in derivation.traces
        ], derivation.matrix

    def _restored(self, snapshot: Snapshot, band: Band) -> list[_Part]:
        """The recording's reference. It is made of the cleaned channels, if those determine it."""
        parts = []
        for step in snapshot.steps:
            before = snapshot.signal(step.kind)
            for channel, weights in step.added_channels(before):
                later = snapshot.steps[len(before.steps) + 1 :]
                matrix, pipeline = Pipeline(self.recording, [step]).matrix, snapshot.cleaning
                of_outputs = np.linalg.lstsq(matrix.T, weights, rcond=1e-9)[0].round(12)
                if np.allclose(of_outputs @ matrix, weights):
                    weights = of_outputs
                else:
                    filters = [each for each in later if not each.reads_signal]
                    pipeline = Pipeline(self.recording, [*before.steps, *filters])
                    if any(each.is_active and each.reads_signal for each in later):
                        self.notices.append(
                            f"The restored {channel.name} is not cleaned by the steps after "
                            "re-referencing; re-reference last."
                        )
                parts.append(_Part(pipeline.derived(weights[None], [band]), [channel]))
        return parts

    def _removed_signals(
        self, snapshot: Snapshot, band: Band, others: Sequence[Channel]
    ) -> list[_Part]:
        """They are filtered as the contacts are, so that adding them undoes their removal."""
        parts, taken = [], [channel.name for channel in others]
        for step in snapshot.steps:
            if not (removed := step.removed_signals()):
                continue
            signal, pipeline = snapshot.signal(step.kind), snapshot.raw
            if self.options.cleaned:
                later = snapshot.steps[len(signal.steps) :]
                filters = [each for each in later if each.kind in ("filter", "resample")]
                pipeline = Pipeline(self.recording, [*signal.steps, *filters])
            else:
                self.notices += step.notices(signal)
            taken = unique([*taken, *removed])
            channels = [Channel(n, n, "misc", "V", self.sfreq) for n in taken[-len(removed) :]]
            signals = pipeline.derived(np.array([*removed.values()]), [band] * len(removed))
            parts.append(_Part(signals, channels))
        if not parts:
            raise LoupeError(
                "No reference is chosen, so none can be added as a channel; choose one in the "
                "Reference workspace, or use 'eegloupe reference'."
            )
        return parts

    def _with_rate(self, row: int, channel: Channel) -> Channel:
        """A row keeps the rate of the fastest channel that it is made of."""
        if self.is_resampled:
            return replace(channel, sfreq=self.sfreq)
        signal, own = self._rows[row]
        rates = (self.recording.channels[pick].sfreq for pick in np.flatnonzero(signal.matrix[own]))
        return replace(channel, sfreq=max(rates, default=channel.sfreq))

    def _choose_annotations(self, snapshot: Snapshot) -> list[Annotation]:
        offset, names = self.first / self.sfreq, {channel.name for channel in self.channels}
        whole = self.n_samples == self.rate.n_samples
        kept, widened = [], 0
        for note in self._on_new_triggers(snapshot.annotations()):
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
        old_ends = {round(gap.stop * self.recording.sfreq) for gap in self.recording.gaps}
        gap_ends = {self.rate.sample_after(end) - self.first for end in old_ends}
        marked = marked_breaks((note for note in kept if note.text == BREAK_MARK), self.sfreq)
        breaks = [self.rate.sample_after(at) - self.first for at in self.recording.breaks]
        breaks = [at for at in breaks if 0 < at < self.n_samples]
        filler = marked_breaks((note for note in kept if note.text == SKIP_MARK), self.sfreq)
        joins = set(breaks) - gap_ends - filler
        self.has_joins = bool(joins)
        kept += [Annotation(at / self.sfreq, 0.0, BREAK_MARK) for at in joins - marked]
        return sorted(kept, key=lambda note: note.onset)

    def _on_new_triggers(self, annotations: Iterable[Annotation]) -> Iterator[Annotation]:
        """An event that is also a trigger moves with it, or it would be read back as two."""
        moved: dict[int, int] = {}
        for triggers in self._triggers.values() if self.is_resampled else ():
            moved |= zip(triggers.olds[1:].tolist(), triggers.news[1:].tolist(), strict=True)
        for note in annotations:
            new = moved.get(round(note.onset * self.recording.sfreq))
            yield note if new is None else replace(note, onset=new / self.sfreq)

    def _anonymize(self) -> None:
        scrub = self.scrubbed = recording_scrubber(self.recording)
        self.annotations = [anonymous(note, scrub) for note in self.annotations]
        self.channels = [
            channel
            if channel.is_brain and channel.site
            else replace(channel, label=scrub(channel.label))
            for channel in self.channels
        ]
        self.subject, self.start = Subject(sex=self.subject.sex), anonymous_start(self.start)


def _of_trace(name: str, electrodes: Sequence[Channel]) -> Channel:
    active = electrodes[0]
    if name == active.name:
        return active
    bad = any(channel.bad for channel in electrodes)
    if len(electrodes) == 1 and name.startswith(f"{active.name}-"):
        return replace(active, name=name, label=name)
    return Channel(name, name, active.type, active.unit, active.sfreq, bipolar=True, bad=bad)
