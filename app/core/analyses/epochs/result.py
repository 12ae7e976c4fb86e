"""The trials that are kept, and their averages by condition."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import mne
import numpy as np

from ...arrays import Floats, Ints
from ...errors import LoupeError
from ...jobs import Progress
from ...output.epoched_writer import EpochPlan, as_mne, plan_epochs, read_trials
from ...output.export_source import ExportOptions, ExportSource
from ...recording.model import ELECTRODE_TYPES, Channel, Span
from ...recording.units import Unit, display_unit
from ...review.snapshot import Snapshot
from ...wording import counted, listed
from .edits import EpochSettings, trial_decisions
from .time_frequency import TimeFrequency, time_frequency

CONFIDENCE = 0.95
_TOO_LARGE, _BY_DECISION = "too large", "by decision"


class Average(NamedTuple):
    """Each array is the analysed channels × samples."""

    n_trials: int
    mean: Floats
    margin: Floats
    """The confidence interval reaches this far to each side; NaN for a single trial."""
    uncleaned: Floats
    """The same trials in the same band and reference, with their artifacts."""


@dataclass(frozen=True, eq=False)
class CutTrials:
    """All that can be cut. They stay while only the baseline or the choice of trials changes."""

    key: object
    signal: ExportSource
    plan: EpochPlan
    trials: Ints
    data: Floats
    uncleaned: Floats
    """Of the rows that are analysed."""
    rows: list[int]
    """The good brain channels of the commonest type, among the signal's."""
    is_cleaned: bool

    @cached_property
    def ranges(self) -> Floats:
        """Trials × rows, from peak to peak."""
        return np.ptp(self.data, axis=2)[:, self.rows]


@dataclass(frozen=True, eq=False)
class Epoched:
    snapshot: Snapshot
    settings: EpochSettings
    cut: CutTrials
    reasons: tuple[str, ...]
    """Why each of the plan's trials is left out, if it is."""
    baseline: Span | None
    averages: dict[str, Average]
    row: int
    """Of the channel that is plotted, among ``channels``."""
    power: TimeFrequency | None = None

    @property
    def plan(self) -> EpochPlan:
        return self.cut.plan

    @cached_property
    def channels(self) -> list[Channel]:
        return [self.cut.signal.channels[row] for row in self.cut.rows]

    @property
    def unit(self) -> Unit:
        return display_unit(self.channels[0].unit)

    @property
    def reference(self) -> str:
        return self.snapshot.conditions.reference_of(self.channels[0])

    def titled(self, title: str) -> str:
        return f"{title}, {self.reference}" if self.reference else title

    @property
    def is_kept(self) -> np.ndarray:
        """For each of the cut trials."""
        return np.array([not self.reasons[trial] for trial in self.cut.trials.tolist()], bool)

    @property
    def peak_time(self) -> float:
        """Where an average is largest at the plotted channel, from the event on."""
        sizes = np.abs([each.mean[self.row] for each in self.averages.values()]).max(axis=0)
        return float(self.plan.times[np.where(self.plan.times < 0, 0, sizes).argmax()])

    def kept_of(self, condition: str) -> Ints:
        """Return places among the cut trials."""
        conditions = np.array(self.plan.conditions)[self.cut.trials]
        return np.flatnonzero(self.is_kept & (conditions == condition))

    def waves(self, places: Ints) -> Floats:
        """Return trials × samples at the plotted channel."""
        waves = self.cut.data[places, self.cut.rows[self.row]]
        return _less_baseline(waves, self.plan.times, self.baseline)

    @cached_property
    def notices(self) -> list[str]:
        notices = [*self.cut.signal.notices, *self.plan.notices]
        if any(self.reasons):
            notices.append(f"{left_out_text(self.reasons)}.")
        if emptied := [name for name in set(self.plan.conditions) if name not in self.averages]:
            notices.append(f"No trial is left of {listed(map(repr, sorted(emptied)))}.")
        return notices

    def as_mne(self, *, anonymize: bool = False) -> tuple[ExportSource, EpochPlan, mne.EpochsArray]:
        signal = source_of(self.snapshot, self.settings, anonymize)
        conditions = tuple(map(signal.scrubbed, self.plan.conditions))
        plan = replace(self.plan, conditions=conditions)
        data = self.cut.data[self.is_kept]
        return signal, plan, as_mne(signal, plan, self.reasons, data, self.baseline)


def left_out_text(reasons: tuple[str, ...]) -> str:
    counts = Counter(filter(None, reasons))
    why = listed(f"{count} {reason}" for reason, count in counts.most_common())
    return f"Left out of {counted(len(reasons), 'trial')}: {why}"


def source_of(snapshot: Snapshot, settings: EpochSettings, anonymize: bool = False) -> ExportSource:
    chosen = settings.channels or None
    options = ExportOptions(channels=chosen, band=settings.band, anonymize=anonymize)
    return ExportSource(snapshot, options)


def planned(snapshot: Snapshot, settings: EpochSettings) -> tuple[ExportSource, EpochPlan]:
    """It reads no signal, so it refuses impossible settings at once."""
    signal = source_of(snapshot, settings)
    plan = plan_epochs(signal, settings.events, settings.trial, avoiding_bad=settings.bad_spans)
    if all(plan.obstacles):
        raise LoupeError(f"No trial can be cut. {left_out_text(plan.obstacles)}.")
    _baseline(settings, plan, signal.sfreq)
    _analysed_rows(snapshot, signal, settings)
    return signal, plan


def find_epochs(
    snapshot: Snapshot, settings: EpochSettings, progress: Progress, earlier: Epoched | None = None
) -> Epoched:
    signal, plan = planned(snapshot, settings)
    rows = _analysed_rows(snapshot, signal, settings)
    cutting = replace(settings, baseline=None, reject=None, channel=None)
    key = snapshot.signal_key(), snapshot.annotations, snapshot.conditions, cutting, rows
    cut = earlier.cut if earlier and earlier.cut.key == key else None
    cut = cut or _cut(snapshot, signal, plan, rows, key, progress.part(0, 0.7))
    reasons, baseline = _reasons(snapshot, settings, cut), _baseline(settings, plan, signal.sfreq)
    if all(reasons):
        raise LoupeError(
            f"No trial is left. {left_out_text(reasons)}; clean the signal, or raise the limit."
        )
    result = Epoched(snapshot, settings, cut, reasons, baseline, {}, 0)
    members = {
        name: chosen
        for name in settings.events or sorted(set(plan.conditions))
        if len(chosen := result.kept_of(name))
    }
    averages = {name: _average(cut, chosen, baseline) for name, chosen in members.items()}
    if settings.channel is None:
        means = np.hstack([each.mean - each.mean[:, :1] for each in averages.values()])
        row = int(means.std(axis=1).argmax())
    else:
        row = [c.name for c in result.channels].index(snapshot.channels[settings.channel].name)
    trials = {name: cut.trials[chosen] for name, chosen in members.items()}
    power = time_frequency(cut.signal, plan, rows[row], trials, baseline, progress.part(0.7, 1))
    return replace(result, averages=averages, row=row, power=power)


def _analysed_rows(snapshot: Snapshot, signal: ExportSource, settings: EpochSettings) -> list[int]:
    """Of one type only, as volts and teslas have no common scale."""
    good = {row: c for row, c in enumerate(signal.channels) if c.is_brain and not c.bad}
    good = good or dict(enumerate(signal.channels))
    ((kind, _),) = Counter(channel.type for channel in good.values()).most_common(1)
    if settings.channel is not None:
        wanted = snapshot.channels[settings.channel]
        if wanted.name not in (channel.name for channel in good.values()):
            raise LoupeError(f"{wanted.name} is bad, left out or no brain channel; pick another.")
        kind = wanted.type
    return [row for row, channel in good.items() if channel.type == kind]


def _baseline(settings: EpochSettings, plan: EpochPlan, sfreq: float) -> Span | None:
    if settings.baseline is None:
        return None
    (start, stop), (first, last) = settings.baseline, plan.times[[0, -1]].tolist()
    inside = (plan.times >= start) & (plan.times <= stop)
    if start < first - 1 / sfreq or stop > last + 1 / sfreq or not inside.any():
        raise LoupeError(
            f"The baseline from {start:g} to {stop:g} s reaches outside the trial, which runs from "
            f"{first:.4g} to {last:.4g} s, or holds no sample; move it."
        )
    return Span(max(start, first), min(stop, last))


def _cut(
    snapshot: Snapshot,
    signal: ExportSource,
    plan: EpochPlan,
    rows: list[int],
    key: object,
    progress: Progress,
) -> CutTrials:
    trials = [trial for trial, obstacle in enumerate(plan.obstacles) if not obstacle]
    signal.keep_if_short(progress.part(0, 0.4))
    data = read_trials(signal, plan, trials, progress.part(0.4, 0.7))
    uncleaned, plain = data, snapshot.with_artifacts()
    if is_cleaned := not plain.cleaning.equals(snapshot.cleaning):
        source = ExportSource(plain, signal.options)
        source.keep_if_short(progress.part(0.7, 0.9))
        uncleaned = read_trials(source, plan, trials, progress.part(0.9, 1))
    return CutTrials(
        key, signal, plan, np.array(trials), data, uncleaned[:, rows], rows, is_cleaned
    )


def _reasons(snapshot: Snapshot, settings: EpochSettings, cut: CutTrials) -> tuple[str, ...]:
    channels, decisions = cut.signal.channels, trial_decisions(snapshot.state)
    electrodes = [r for r, c in enumerate(channels) if c.type in ELECTRODE_TYPES and not c.bad]
    if settings.reject and not electrodes:
        raise LoupeError("Rejecting by amplitude needs a good EEG channel; leave the limit out.")
    ranges, reasons = np.ptp(cut.data, axis=2), list(cut.plan.obstacles)
    for own, trial in zip(ranges, cut.trials.tolist(), strict=True):
        kept = decisions.get(cut.plan.events[trial].onset)
        if np.isnan(own[cut.rows]).any():
            reasons[trial] = "with missing samples"
        elif kept is not None:
            reasons[trial] = "" if kept else _BY_DECISION
        elif settings.reject and (1e6 * own[electrodes] > settings.reject).any():
            reasons[trial] = _TOO_LARGE
    return tuple(reasons)


def _less_baseline(data: Floats, times: Floats, baseline: Span | None) -> Floats:
    if baseline is None:
        return data
    inside = (times >= baseline.start) & (times <= baseline.stop)
    return data - data[..., inside].mean(axis=-1, keepdims=True)


def _average(cut: CutTrials, chosen: Ints, baseline: Span | None) -> Average:
    from scipy.special import stdtrit

    data, uncleaned = (
        _less_baseline(each, cut.plan.times, baseline)
        for each in (cut.data[chosen][:, cut.rows], cut.uncleaned[chosen])
    )
    margin, count = np.full(data.shape[1:], np.nan), len(chosen)
    if count > 1:
        margin = stdtrit(count - 1, (1 + CONFIDENCE) / 2) * data.std(axis=0, ddof=1) / count**0.5
    return Average(count, data.mean(axis=0), margin, uncleaned.mean(axis=0))
