"""What a person can ask of the analysis, as edits."""

from collections.abc import Iterable

import numpy as np

from ...errors import LoupeError
from ...recording.channels import find_channels
from ...wording import counted
from .edits import DecideGroups, GroupDecision, MarkTrial
from .groups import Group
from .result import Evoked
from .trials import Trials


def marked(trials: Trials, trial: int, channel: str | None, bad: bool | None) -> MarkTrial:
    """Mark a channel of a trial, or (None) the trial. A ``bad`` of None leaves it to the checks."""
    plan = trials.plan
    if trial not in trials.cut.numbers:
        raise LoupeError(
            f"Trial {trial} is not among those that were cut; they count from 0 to "
            f"{len(plan.onsets) - 1}."
        )
    pick = None if channel is None else plan.picks[find_channels(plan.channels, [channel])[0]]
    return MarkTrial(float(plan.onsets[trial]), pick, bad)


def toggled(trials: Trials, row: int, column: int) -> MarkTrial:
    """Flip a cell of the grid. Flipping it back leaves it to the checks again."""
    grid, bad = trials.grid, not trials.grid.bad[row, column]
    names = [*(channel.name for channel in trials.plan.channels), None]
    wanted = None if np.equal(bad, grid.suggested[row, column]) else bad
    return marked(trials, int(trials.cut.numbers[row]), names[column], wanted)


def kept(result: Evoked, clusters: Iterable[int], keep: bool | None) -> DecideGroups:
    """Keep or drop groups; None leaves them to the suggestion."""
    groups, events = _groups(result, clusters), result.trials.settings.events
    added = (
        GroupDecision(events, group.signs(), keep)
        for group in groups
        if keep is not None or len(group.parts) > 1
    )
    return DecideGroups(_decisions(groups), tuple(added))


def merged(result: Evoked, clusters: Iterable[int]) -> DecideGroups:
    """The merged group keeps its parts' decision, if those that have one agree."""
    groups = _groups(result, clusters)
    if len(groups) < 2:
        raise LoupeError("Merging takes two or more groups; select those.")
    verdicts = {group.is_kept for group in groups if group.is_decided}
    signs = tuple(sign for group in groups for sign in group.signs())
    keep = verdicts.pop() if len(verdicts) == 1 else None
    return DecideGroups(
        _decisions(groups), (GroupDecision(result.trials.settings.events, signs, keep),)
    )


def reset(result: Evoked, clusters: Iterable[int]) -> DecideGroups:
    """Take back all decisions about groups, which parts those that were merged."""
    return DecideGroups(_decisions(_groups(result, clusters)), ())


def _groups(result: Evoked, clusters: Iterable[int]) -> list[Group]:
    wanted, count = sorted(set(clusters)), len(result.groups)
    for cluster in wanted:
        if not 0 <= cluster < count:
            raise LoupeError(
                f"There is no group {cluster}; the result has {counted(count, 'group')}, counted "
                "from 0."
            )
    return [result.groups[cluster] for cluster in wanted]


def _decisions(groups: list[Group]) -> tuple[GroupDecision, ...]:
    return tuple(group.decision for group in groups if group.decision)
