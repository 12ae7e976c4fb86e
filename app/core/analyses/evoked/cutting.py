"""Reading the trials of a recording, and checking them."""

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Floats, Ints
from ...dsp.filters import Band
from ...jobs import Progress
from ...memory import check_memory
from ...review.evoked_edits import EvokedSettings
from ...review.snapshot import Snapshot
from .plan import Plan, check_enough, plan_trials
from .quality import quality_scores

_BYTES_A_VALUE = 20


@dataclass(frozen=True, eq=False)
class Cut:
    """The trials that could be read."""

    key: object
    plan: Plan
    numbers: Ints
    """Their places among the plan's trials."""
    data: Floats
    """Trials × channels × samples, cleaned and high-passed, each about its mean."""
    scores: Floats
    """Checks × trials × channels."""


def cut_trials(
    snapshot: Snapshot, settings: EvokedSettings, progress: Progress, earlier: Cut | None = None
) -> Cut:
    """``earlier`` is returned if it holds the same samples."""
    plan = plan_trials(snapshot, settings)
    samples = plan.firsts.tolist(), plan.span, plan.picks
    key = snapshot.signal_key(), samples, plan.events, settings.highpass
    if earlier and earlier.key == key:
        return earlier
    numbers = np.flatnonzero([not obstacle for obstacle in plan.obstacles])
    shape = len(numbers), len(plan.picks), len(plan.times)
    check_memory(
        _BYTES_A_VALUE * float(np.prod(shape)), "Holding the trials", "choose a shorter trial"
    )
    rows = np.eye(len(snapshot.channels))[plan.picks]
    signal = snapshot.derived(rows, [Band(settings.highpass)] * len(rows), cleaned=True)
    is_changed = snapshot.cleaning.changes_signal or settings.highpass
    # An interpolated channel's own clipping does no harm.
    is_own = [[pick not in snapshot.state.interpolated] for pick in plan.picks]
    data, recorded = np.empty(shape, np.float32), np.empty(shape, np.float32)
    for row, first in enumerate(
        progress.part(0, 0.6, "Reading the trials").each(plan.firsts[numbers].tolist())
    ):
        trial = as_read = signal.read(first, first + shape[2])
        if is_changed:
            as_read = snapshot.recording.read_samples(first, first + shape[2], plan.picks) * is_own
        data[row], recorded[row] = trial - trial.mean(axis=1, keepdims=True), as_read
    if not (whole := np.isfinite(data[:, :, 0]).all(axis=1)).all():
        holed = set(numbers[~whole].tolist())
        obstacles = (
            "with missing values" if n in holed else o for n, o in enumerate(plan.obstacles)
        )
        plan = replace(plan, obstacles=tuple(obstacles))
        check_enough(plan.obstacles, settings.events, "mark the channels with holes bad")
        numbers, data, recorded = numbers[whole], data[whole], recorded[whole]
    scores = quality_scores(
        recorded, data, plan.sfreq, progress.part(0.6, 1, "Checking the trials")
    )
    return Cut(key, plan, numbers, data, scores)
