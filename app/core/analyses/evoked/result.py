"""The result: from a review to its groups."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...arrays import Floats, Ints
from ...dsp.dipoles import Dipole, Head, fit_dipoles, head_of
from ...errors import LoupeError
from ...explore.items import ItemSet
from ...jobs import Progress
from ...recording.model import blocks
from ...recording.recording import Recording
from ...review.snapshot import Snapshot
from ...wording import counted
from .components import TrialComponents, select_components
from .edits import EvokedSettings, group_decisions, trial_marks
from .grouping import Grouping, group_components
from .groups import Group, decided_groups
from .plan import check_enough
from .quality import cut_trials
from .responses import TrialResponses, responses_of
from .trials import Trials, prepare_trials

_DIPOLES_AT_ONCE = 500
_LASTING = {"responses", "component_dipoles"}


@dataclass(frozen=True, eq=False, repr=False)
class Evoked:
    recording: Recording
    trials: Trials
    grouping: Grouping
    groups: tuple[Group, ...]
    """The largest first. A group's place is its items' cluster."""
    head: Head | None
    no_dipole: str
    """Why there is no head."""
    notices: tuple[str, ...]

    def __repr__(self) -> str:
        groups = counted(len(self.groups), "group")
        return f"<Evoked response: {groups} in {counted(int(self.trials.used.sum()), 'trial')}>"

    @cached_property
    def responses(self) -> TrialResponses:
        return responses_of(self.trials, Progress())

    @cached_property
    def component_dipoles(self) -> list[Dipole]:
        """One for each item; none without a head."""
        return _dipoles_of(self.grouping.components, self.head, Progress())

    @cached_property
    def items(self) -> ItemSet:
        """The selected components, placed by milliseconds and the channel's display unit."""
        trials, found = self.trials, self.grouping.components
        clusters = np.full(len(found), -1)
        for cluster, group in enumerate(self.groups):
            clusters[group.members] = cluster
        labels = [*("kept" if group.is_kept else "dropped" for group in self.groups), None]
        amplitudes = found.maps[:, trials.channel]
        return ItemSet(
            recordings=(self.recording.name,) * len(found),
            onsets=trials.onsets[found.rows],
            durations=np.full(len(found), max(trials.plan.span.stop, 0.0)),
            features=found.maps,
            positions=np.column_stack([1000 * found.latencies, amplitudes / trials.unit.factor]),
            clusters=clusters,
            labels=tuple(labels[cluster] for cluster in clusters.tolist()),
            columns={
                "trial": trials.cut.numbers[found.rows],
                "latency": found.latencies,
                "amplitude": amplitudes,
                "field_power": found.powers,
                "channel": [trials.channel_name] * len(found),
                "event": trials.events[found.rows],
            },
        )

    def denoised(self) -> tuple[Ints, Floats]:
        """Return the rows of the trials that have a kept component, and the sums of those."""
        found = self.grouping.components
        kept = np.flatnonzero([label == "kept" for label in self.items.labels])
        rows, places = np.unique(found.rows[kept], return_inverse=True)
        data = np.zeros((len(rows), *self.trials.data.shape[1:]))
        for place, index in zip(places.tolist(), kept.tolist(), strict=True):
            data[place] += np.outer(found.maps[index], found.waves[index])
        return rows, data


class TooFewTrials(LoupeError):
    """It holds the trials, which a window still shows so that the checks can be overruled."""

    def __init__(self, message: str, trials: Trials) -> None:
        super().__init__(message)
        self.trials = trials


def find_evoked(
    snapshot: Snapshot,
    settings: EvokedSettings,
    progress: Progress,
    earlier: Evoked | Trials | None = None,
) -> Evoked:
    """Analyse the cleaned signal with the review's decisions. ``earlier`` saves work."""
    known = earlier.trials if isinstance(earlier, Evoked) else earlier
    trials = trials_of(snapshot, settings, progress.part(0.0, 0.3), known)
    try:
        check_enough(trials.reasons, settings.events, "clean the signal or overrule the checks")
    except LoupeError as error:
        raise TooFewTrials(str(error), trials) from None
    same = earlier if isinstance(earlier, Evoked) and known is trials else None
    return _evoked_in(trials, snapshot, progress.part(0.3, 1.0), same)


def trials_of(
    snapshot: Snapshot, settings: EvokedSettings, progress: Progress, earlier: Trials | None = None
) -> Trials:
    marks = trial_marks(snapshot.state)
    cut = cut_trials(snapshot, settings, progress.part(0.0, 0.8), earlier.cut if earlier else None)
    if earlier and (earlier.cut, earlier.settings, earlier.marks) == (cut, settings, marks):
        return earlier
    return prepare_trials(cut, settings, marks, progress.part(0.8, 1.0, "Averaging"))


def _evoked_in(
    trials: Trials, snapshot: Snapshot, progress: Progress, earlier: Evoked | None = None
) -> Evoked:
    head, no_dipole = None, ""
    try:
        head = head_of(snapshot.recording, trials.plan.channels, trials.plan.picks)
    except LoupeError as error:
        no_dipole = str(error)
    by_dipole = trials.settings.cluster_by == "dipole"
    if by_dipole and head is None:
        raise LoupeError(f"{no_dipole} Cluster by map or by spectrum instead.")
    if earlier:
        grouping, known = earlier.grouping, earlier.groups
    else:
        found = select_components(trials, progress.part(0.0, 0.7, "Unmixing the trials"))
        grouping_step, known = progress.part(0.7, 0.8, "Grouping"), ()
        dipoles = _dipoles_of(found, head, grouping_step) if by_dipole else []
        grouping = group_components(trials, found, dipoles, grouping_step)
    groups, lost = decided_groups(trials, grouping, group_decisions(snapshot.state))
    try:
        if head:
            groups = _with_dipoles(groups, head, known, progress.part(0.8, 1.0, "Fitting dipoles"))
    except LoupeError as error:
        head, no_dipole = None, str(error)
    notices = (
        *snapshot.cleaning_notices(),
        *trials.notices,
        *_notices(grouping, lost),
        *_coverage_notices(groups),
        *(head.notices if head else [no_dipole]),
    )
    result = Evoked(snapshot.recording, trials, grouping, tuple(groups), head, no_dipole, notices)
    if earlier:  # These depend on no decision about a group.
        vars(result).update({name: vars(earlier)[name] for name in _LASTING & vars(earlier).keys()})
    return result


def _dipoles_of(components: TrialComponents, head: Head | None, progress: Progress) -> list[Dipole]:
    if head is None:
        return []
    parts = progress.each(blocks(0, len(components), _DIPOLES_AT_ONCE))
    return [d for a, b in parts for d in fit_dipoles(head, components.maps[a:b], Progress())]


def _with_dipoles(
    groups: list[Group], head: Head, known: tuple[Group, ...], progress: Progress
) -> list[Group]:
    dipoles = {group.members.tobytes(): group.dipole for group in known}
    if new := [group for group in groups if not dipoles.get(group.members.tobytes())]:
        fitted = fit_dipoles(head, np.array([group.pattern for group in new]), progress)
        dipoles |= zip((group.members.tobytes() for group in new), fitted, strict=True)
    return [replace(group, dipole=dipoles[group.members.tobytes()]) for group in groups]


def _coverage_notices(groups: list[Group]) -> list[str]:
    share = max((group.share for group in groups if group.is_kept), default=1.0)
    notice = (
        f"No kept group is in more than {100 * share:.0f} % of the trials, and those are no random "
        "sample. To compare trials or conditions, use the matched filter's response of every trial."
    )
    return [notice] if share < 0.5 else []


def _notices(grouping: Grouping, lost: int) -> list[str]:
    notices = []
    if unconverged := grouping.components.unconverged:
        notices.append(f"Infomax did not converge in {counted(unconverged, 'trial')}.")
    if not grouping.groups:
        notices.append(
            "No group of components recurs in the window; move the window, or clean the signal."
        )
    if lost:
        notices.append(
            f"Not found with these settings: {counted(lost, 'group')} that had been kept, dropped "
            "or merged."
        )
    return notices
