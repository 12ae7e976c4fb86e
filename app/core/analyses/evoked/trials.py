"""The trials as they are analysed: mended, filtered, on their baseline, and averaged."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Floats, Mask
from ...dsp.scalp import FEWEST_FOR_A_FIELD
from ...jobs import Progress
from ...recording.model import Channel, Span
from ...recording.units import Unit, display_unit
from ...wording import counted, listed
from .edits import EvokedSettings, TrialMark
from .plan import TrialPlan, left_out_text
from .quality import CHECKS, LIMIT, Cut

BAD_SHARE = 0.25
"""A trial is left out once so many of its channels are bad."""
_RIDGE = 1e-3
_NOISY = 5.0


@dataclass(frozen=True, eq=False)
class Grid:
    """Trials × channels, with one more column for the trial as a whole."""

    suggested: Mask
    decided: Mask
    bad: Mask


@dataclass(frozen=True, eq=False)
class Trials:
    cut: Cut
    settings: EvokedSettings
    marks: Sequence[TrialMark]
    grid: Grid
    data: Floats
    """The cut's trials × channels × samples, those left out included."""
    window: Span
    channel: int
    """The row at which amplitudes are measured."""

    @property
    def plan(self) -> TrialPlan:
        return self.cut.plan

    @property
    def used(self) -> Mask:
        return ~self.grid.bad[:, -1]

    @property
    def unit(self) -> Unit:
        return display_unit(self.plan.channels[0].unit)

    @property
    def channel_name(self) -> str:
        return self.plan.channels[self.channel].name

    @cached_property
    def onsets(self) -> Floats:
        return self.plan.onsets[self.cut.numbers]

    @cached_property
    def events(self) -> np.ndarray:
        return np.array(self.plan.events)[self.cut.numbers]

    @cached_property
    def averages(self) -> dict[str, Floats]:
        """Channels × samples, for each event that has trials left."""
        chosen = {event: self.used & (self.events == event) for event in self.settings.events}
        return {
            e: self.data[rows].mean(axis=0, dtype=float) for e, rows in chosen.items() if rows.any()
        }

    @property
    def peak_time(self) -> float:
        """Of the first average's field power, inside the window."""
        inside = self.plan.samples_in(self.window)
        average = next(iter(self.averages.values()), self.data[0])
        power = field_power(average[:, inside], self.plan.channels, axis=0)
        return float(self.plan.times[inside][power.argmax()])

    @cached_property
    def reasons(self) -> tuple[str, ...]:
        """Why each of the plan's trials is left out, if it is."""
        reasons = list(self.plan.obstacles)
        for row in np.flatnonzero(~self.used).tolist():
            is_decided = self.grid.decided[row, -1]
            reasons[self.cut.numbers[row]] = "by decision" if is_decided else "for bad channels"
        return tuple(reasons)

    @cached_property
    def notices(self) -> list[str]:
        notices, lowpass = list(self.plan.notices), self.settings.lowpass
        if any(self.reasons):
            notices.append(f"{left_out_text(self.reasons)}.")
        if mended := int(self.grid.bad[self.used, :-1].sum()):
            notices.append(
                f"Estimated from the trial's other channels: {counted(mended, 'bad cell')} of the "
                "channel × trial grid."
            )
        if notch := self.cut.band.notch:
            notices.append(f"Strong mains at {notch:g} Hz are removed by a notch.")
        if noisy := self._noisy_channels():
            notices.append(
                f"Far noisier than the other channels in most trials: {listed(noisy)}. The checks "
                "cannot see that; mark such channels bad."
            )
        if lowpass and lowpass * (self.window.stop - self.window.start) < 2:
            notices.append(f"The low-pass at {lowpass:g} Hz blurs so brief a response; raise it.")
        return notices

    def _noisy_channels(self) -> list[str]:
        """Judged outside the window, where no channel has a response to excuse its size."""
        sample = self.data[:: max(len(self.data) // 20, 1)].astype(float)
        outside = np.delete(sample, self.plan.samples_in(self.window), axis=2)
        noise, whole = (np.median(each.std(axis=2), axis=0) for each in (outside, sample))
        noisy = (noise > _NOISY * np.median(noise)) & (noise > whole / 2)
        return [self.plan.channels[row].name for row in np.flatnonzero(noisy).tolist()]

    def failed_checks(self, row: int, channel: int) -> dict[str, float]:
        scores = zip(CHECKS, self.cut.scores[:, row, channel].tolist(), strict=True)
        return {check: score for check, score in scores if score > LIMIT}


def as_field(values: Floats, channels: Sequence[Channel], axis: int = -1) -> Floats:
    """Take the reference out of EEG. A few electrodes would lose the response with it."""
    if channels[0].type == "eeg" and len(channels) >= FEWEST_FOR_A_FIELD:
        return values - values.mean(axis=axis, keepdims=True)
    return values


def field_power(values: Floats, channels: Sequence[Channel], axis: int = -1) -> Floats:
    return np.sqrt(np.mean(as_field(values.astype(float), channels, axis) ** 2, axis=axis))


def prepare_trials(
    cut: Cut, settings: EvokedSettings, marks: Sequence[TrialMark], progress: Progress
) -> Trials:
    plan, grid = cut.plan, _grid(cut, marks)
    data = mended(cut.filtered, grid, progress)
    # By the first event alone, so that overlaying a second moves neither window nor channel.
    leading = ~grid.bad[:, -1] & (np.array(plan.events)[cut.numbers] == settings.events[0])
    average = (data[leading] if leading.any() else data).mean(axis=0, dtype=float)
    window = settings.window or _proposed_window(average, plan)
    inside = plan.samples_in(window)
    strongest = int(np.abs(on_baseline(average, inside)[:, inside]).max(axis=1).argmax())
    channel = strongest if settings.channel is None else plan.picks.index(settings.channel)
    return Trials(cut, settings, marks, grid, on_baseline(data, inside), window, channel)


def on_baseline(data: Floats, inside: slice) -> Floats:
    """Subtract the mean outside the window."""
    outside = data.shape[-1] - (inside.stop - inside.start)
    total = data[..., : inside.start].sum(axis=-1) + data[..., inside.stop :].sum(axis=-1)
    return data - (total / int(outside))[..., None]


def mended(data: Floats, grid: Grid, progress: Progress) -> Floats:
    """Regress each bad channel on the trial's others, which needs no positions and suits MEG."""
    bad, used = grid.bad[:, :-1], ~grid.bad[:, -1]
    wanting = np.flatnonzero(used & bad.any(axis=1) & ~bad.all(axis=1))
    if not len(wanting):
        return data
    spoilt = bad.sum(axis=1)
    covariance = np.zeros((data.shape[1],) * 2)
    for row in progress.each(np.flatnonzero(used & (spoilt <= np.median(spoilt[used]))).tolist()):
        good = np.where(bad[row, :, None], 0, data[row].astype(float))
        covariance += good @ good.T
    covariance /= np.diag(covariance).mean() or 1
    precision = np.linalg.inv(covariance + _RIDGE * np.eye(len(covariance)))
    result = data.copy()
    for row in wanting.tolist():
        lost = precision[bad[row]]
        weights = -np.linalg.solve(lost[:, bad[row]], lost[:, ~bad[row]])
        result[row, bad[row]] = weights @ data[row, ~bad[row]]
    return result


def _grid(cut: Cut, marks: Sequence[TrialMark]) -> Grid:
    plan = cut.plan
    suggested = np.pad((cut.scores > LIMIT).any(axis=0), ((0, 0), (0, 1)))
    decided, bad = np.zeros_like(suggested), suggested.copy()
    row_at = {round(t * plan.sfreq): row for row, t in enumerate(plan.onsets[cut.numbers].tolist())}
    column_of = {pick: column for column, pick in enumerate([*plan.picks, None])}
    for mark in marks:
        cell = row_at.get(round(mark.onset * plan.sfreq)), column_of.get(mark.channel)
        if None not in cell:
            decided[cell], bad[cell] = True, mark.bad
    suggested[:, -1] = bad[:, :-1].mean(axis=1) >= BAD_SHARE
    bad[:, -1] = np.where(decided[:, -1], bad[:, -1], suggested[:, -1])
    return Grid(suggested, decided, bad)


def _proposed_window(average: Floats, plan: TrialPlan) -> Span:
    """The third of the trial that holds the most field power, after the event if possible."""
    before = plan.times <= 0
    level = average[:, before].mean(axis=1) if before.sum() > 2 else np.median(average, axis=1)
    power = field_power(average - level[:, None], plan.channels, axis=0) ** 2
    width = max(min(len(power) // 3, round(0.4 * plan.sfreq)), 3)
    sums = np.convolve(power * np.where(before, 1e-6, 1), np.hanning(width + 2)[1:-1], "valid")
    first = int(sums.argmax())
    return Span(*plan.times[[first, first + width - 1]].tolist())
