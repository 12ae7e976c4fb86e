"""Reading the trials of a recording, and checking them."""

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Floats, Ints
from ...dsp.derived import Derived
from ...dsp.filters import Band
from ...jobs import Progress
from ...memory import check_memory
from ...review.evoked_edits import EvokedSettings
from ...review.snapshot import Snapshot
from .plan import Plan, check_enough, plan_trials
from .quality import is_clipped, quality_scores

_BYTES_A_VALUE = 24
_MAINS_HERTZ, _MAINS_REACH = (50.0, 60.0), 2.0
_STRONG_MAINS = 0.5
_MOST_SAMPLED = 50


@dataclass(frozen=True, eq=False)
class Cut:
    """The trials that could be read."""

    key: object
    plan: Plan
    numbers: Ints
    """Their places among the plan's trials."""
    data: Floats
    """Trials × channels × samples as they are checked: cleaned, high-passed, about their mean."""
    scores: Floats
    """Checks × trials × channels."""
    band: Band
    filtered: Floats


def cut_trials(
    snapshot: Snapshot, settings: EvokedSettings, progress: Progress, earlier: Cut | None = None
) -> Cut:
    """``earlier`` is returned if it holds the same samples."""
    plan = plan_trials(snapshot, settings)
    samples = plan.firsts.tolist(), plan.span, plan.picks
    key = snapshot.signal_key(), samples, plan.events, settings.highpass, settings.lowpass
    if earlier and earlier.key == key:
        return earlier
    numbers = np.flatnonzero([not obstacle for obstacle in plan.obstacles])
    length, rows = len(plan.times), np.eye(len(snapshot.channels))[plan.picks]
    needed = _BYTES_A_VALUE * len(numbers) * len(rows) * length
    check_memory(needed, "Holding the trials", "choose a shorter trial")

    def read(signal: Derived, start: float) -> Floats:
        """Filters see the samples around a trial, so that its edges do not ring."""
        trials = np.empty((len(numbers), len(rows), length), np.float32)
        step = progress.part(start, start + 0.25, "Reading the trials")
        for row, first in enumerate(step.each(plan.firsts[numbers].tolist())):
            trial = signal.read(first, first + length)
            trials[row] = trial - trial.mean(axis=1, keepdims=True)
        return trials

    def cleaned(band: Band) -> Derived:
        return snapshot.derived(rows, [band] * len(rows), cleaned=True)

    data = read(cleaned(Band(settings.highpass)), 0.0)
    if not (whole := np.isfinite(data[:, :, 0]).all(axis=1)).all():
        holed = set(numbers[~whole].tolist())
        obstacles = (
            "with missing values" if n in holed else o for n, o in enumerate(plan.obstacles)
        )
        plan = replace(plan, obstacles=tuple(obstacles))
        check_enough(plan.obstacles, settings.events, "mark the channels with holes bad")
        numbers, data = numbers[whole], data[whole]
    clipped = is_clipped(_recorded(snapshot, plan, numbers, progress.part(0.25, 0.4)), plan.sfreq)
    scores = quality_scores(
        data, clipped, plan.sfreq, progress.part(0.4, 0.75, "Checking the trials")
    )
    notch = _strong_mains(data, plan.sfreq, settings.lowpass)
    band = Band(settings.highpass, settings.lowpass, notch).at_rate(plan.sfreq)
    filtered = read(cleaned(band), 0.75) if band.lowpass else data
    return Cut(key, plan, numbers, data, scores, band, filtered)


def _recorded(snapshot: Snapshot, plan: Plan, numbers: Ints, progress: Progress) -> Floats:
    """Cleaning and filters would round clipping off. An interpolated channel's does no harm."""
    trials = np.empty((len(numbers), len(plan.picks), len(plan.times)), np.float32)
    for row, first in enumerate(progress.each(plan.firsts[numbers].tolist())):
        trials[row] = snapshot.recording.read_samples(first, first + len(plan.times), plan.picks)
    trials[:, [pick in snapshot.state.interpolated for pick in plan.picks]] = 0
    return trials


def _strong_mains(data: Floats, sfreq: float, lowpass: float | None) -> float | None:
    """Mains that fill a channel would outlast a low-pass that is meant to remove them."""
    power = (np.abs(np.fft.rfft(data[:_MOST_SAMPLED].astype(float))) ** 2).sum(axis=0)
    hertz = np.fft.rfftfreq(data.shape[2], 1 / sfreq)
    for mains in _MAINS_HERTZ:
        near = power[:, np.abs(hertz - mains) <= _MAINS_REACH].sum(axis=1)
        if lowpass and lowpass < mains and (near > _STRONG_MAINS * power.sum(axis=1)).any():
            return mains
    return None
