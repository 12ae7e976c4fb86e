"""A group as it is shown and exported, with the suggestion and the decision about it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Floats, Ints, Mask, unit_rows
from ...dsp.dipoles import Dipole
from .components import TrialComponents
from .edits import GroupDecision, GroupSign
from .grouping import SAME_MAP, Grouping, latency_reach, strongest_of_each_trial
from .plan import FEWEST_TRIALS
from .trials import Trials, as_field

LEAST_SHARE = 0.1
LEAST_T = 3.0
# Noise that resembles the response a little is locked a little. So below this t, a group's map
# must also be like the average's.
_SURE_T, _LIKE_THE_AVERAGE = 5.0, 0.7


@dataclass(frozen=True, eq=False)
class Group:
    trials: Trials
    components: TrialComponents
    parts: tuple[Ints, ...]
    """The components of each group that a person merged into it."""
    decision: GroupDecision | None = None
    dipole: Dipole | None = None

    @cached_property
    def members(self) -> Ints:
        return np.concatenate(self.parts)

    @cached_property
    def leading(self) -> Ints:
        """The strongest member of each of its trials, the earliest first."""
        leading = strongest_of_each_trial(self.members, self.components)
        return leading[np.argsort(self.components.latencies[leading], kind="stable")]

    @property
    def latencies(self) -> Floats:
        return self.components.latencies[self.leading]

    @property
    def latency(self) -> float:
        return float(np.median(self.latencies))

    @cached_property
    def pattern(self) -> Floats:
        """The mean of the members' maps, each at its own peak."""
        return self.components.maps[self.members].mean(axis=0)

    @cached_property
    def waves(self) -> Floats:
        """Its part of each trial at the chosen channel, in the order of ``leading``."""
        found, members = self.components, self.members
        owns = found.rows[self.leading, None] == found.rows[members]
        return (owns * found.maps[members, self.trials.channel]) @ found.waves[members]

    @cached_property
    def _own_trials(self) -> Mask:
        """Those of the event in which it is commonest, so that a rare event's response counts."""
        trials, rows = self.trials, self.components.rows[self.leading]
        masks = [trials.used & (trials.events == event) for event in trials.settings.events]
        masks = [mask for mask in masks if mask.sum() >= FEWEST_TRIALS] or [trials.used]
        return max(masks, key=lambda mask: mask[rows].sum() / mask.sum())

    @cached_property
    def _fields(self) -> Floats:
        """Of its event's trials, at its latency."""
        trials = self.trials
        sample = int(np.abs(trials.plan.times - self.latency).argmin())
        return as_field(trials.data[self._own_trials, :, sample], trials.plan.channels)

    @cached_property
    def locking(self) -> float:
        """Student's t of its map at its latency, over its event's trials. A rhythm's is near 0."""
        sizes = self._fields @ self.pattern
        spread = max(sizes.std(ddof=1), 1e-3 * abs(sizes.mean()), 1e-300)
        return float(sizes.mean() / spread * np.sqrt(len(sizes)))

    @cached_property
    def is_like_the_average(self) -> bool:
        own = unit_rows(as_field(self.pattern, self.trials.plan.channels))
        likeness = own @ unit_rows(self._fields.mean(axis=0, dtype=float))
        return bool(self.locking >= _SURE_T or likeness >= _LIKE_THE_AVERAGE)

    @property
    def share(self) -> float:
        own = self._own_trials
        return float(own[self.components.rows[self.leading]].sum() / own.sum())

    @property
    def is_decided(self) -> bool:
        return self.decision is not None and self.decision.kept is not None

    @property
    def is_kept(self) -> bool:
        if self.decision and self.decision.kept is not None:
            return self.decision.kept
        return self.share >= LEAST_SHARE and self.locking >= LEAST_T and self.is_like_the_average

    @property
    def reason(self) -> str:
        """For the suggestion."""
        locked = "locked" if self.locking >= LEAST_T else "not locked"
        only = "only " if self.share < LEAST_SHARE else ""
        found = f"in {only}{100 * self.share:.0f} % of the trials"
        is_unlike = self.locking >= LEAST_T and not self.is_like_the_average
        unlike = ", but unlike the average's map" if is_unlike else ""
        return f"{found}, {locked} to the event (t = {self.locking:.1f}){unlike}"

    def signs(self) -> tuple[GroupSign, ...]:
        return tuple(_sign(self.trials, self.components, part) for part in self.parts)


def decided_groups(
    trials: Trials, grouping: Grouping, decisions: Sequence[GroupDecision]
) -> tuple[list[Group], int]:
    """Return the groups, the largest first, and how many groups of the decisions are not found."""
    components, free = grouping.components, dict(enumerate(grouping.groups))
    decisions = [each for each in decisions if set(each.events) == set(trials.settings.events)]
    wanted = [(decision, sign) for decision in decisions for sign in decision.parts]
    matched: dict[int, Ints] = {}
    if wanted and free:
        own = [_sign(trials, components, members) for members in grouping.groups]
        reach = latency_reach(trials, components)
        fits = np.array([[_fit(s, each, reach, trials) for each in own] for _, s in wanted])
        while fits.max() > 0:
            row, column = divmod(int(fits.argmax()), len(own))
            matched[row] = free.pop(column)
            fits[row] = fits[:, column] = 0
    groups = [Group(trials, components, (members,)) for members in free.values()]
    for decision in decisions:
        if parts := tuple(matched[n] for n in sorted(matched) if wanted[n][0] is decision):
            groups.append(Group(trials, components, parts, decision))
    groups.sort(key=lambda group: (-len(group.leading), group.latency))
    return groups, len(wanted) - len(matched)


def _sign(trials: Trials, components: TrialComponents, members: Ints) -> GroupSign:
    pattern = unit_rows(components.maps[members].mean(axis=0)).round(5)
    latency = float(np.median(components.latencies[members]))
    return GroupSign(latency, tuple(trials.plan.picks), tuple(pattern.tolist()))


def _fit(stored: GroupSign, own: GroupSign, reach: float, trials: Trials) -> float:
    """Above 0 for the same group."""
    _, there, here = np.intersect1d(stored.channels, own.channels, return_indices=True)
    delay = abs(stored.latency - own.latency) / reach
    if len(here) < len(own.channels) / 2 or delay > 1:
        return 0.0
    both = np.array([np.take(stored.pattern, there), np.take(own.pattern, here)])
    one, other = unit_rows(as_field(both, trials.plan.channels))
    return float(one @ other - (1 - SAME_MAP) * delay) if one @ other >= SAME_MAP else 0.0
