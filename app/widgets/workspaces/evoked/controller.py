"""The result that the Evoked workspace's panels share, and what they can ask of it."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ....core.analyses.evoked.edits import EvokedSettings
from ....core.analyses.evoked.result import Evoked, TooFewTrials
from ....core.analyses.evoked.trials import Trials
from ....core.arrays import Floats
from ....core.explore.selection import Selection
from ....core.jobs import Progress
from ....core.recording.model import Span
from ....core.review.snapshot import Snapshot
from ...base.session import Session
from ...shell.analysis_controller import AnalysisController
from ...views.map_clusters import shapes_of
from ...views.topomap import ScalpMap, field_map


def scalp_map(values: Floats, trials: Trials) -> ScalpMap:
    """In the display unit, and in the reference of the curves."""
    return field_map(trials.plan.channels, values / trials.unit.factor)


def prepare_maps(trials: Trials) -> None:
    """Do on the job's thread what would stall the first drawing."""
    if trials.averages:
        scalp_map(np.ones(len(trials.plan.picks)), trials).prepare()


class ShownTrials(NamedTuple):
    """If too few trials pass, they are still shown, so that the checks can be overruled."""

    trials: Trials
    evoked: Evoked | None
    problem: str = ""


class EvokedController(AnalysisController[ShownTrials, EvokedSettings]):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "evoked")
        self._had_result = False
        self.changed.connect(self._tell_at_first)

    @property
    def trials(self) -> Trials | None:
        return self.result.trials if self.result else None

    @property
    def evoked(self) -> Evoked | None:
        return self.result.evoked if self.result else None

    @property
    def clusters(self) -> list[int]:
        """The groups that the selection touches; the last is the current one."""
        if self.evoked is None:
            return []
        touched = self.evoked.items.clusters[list(self.selection.items[::-1])].tolist()
        return [cluster for cluster in dict.fromkeys(touched) if cluster >= 0][::-1]

    @property
    def notices(self) -> Sequence[str]:
        return self.evoked.notices if self.evoked else self.trials.notices if self.trials else ()

    def work(
        self, snapshot: Snapshot, settings: EvokedSettings
    ) -> Callable[[Progress], ShownTrials]:
        earlier = self.evoked or self.trials

        def run(progress: Progress) -> ShownTrials:
            try:
                evoked = self.analysis.run(snapshot, settings, progress, earlier)
            except TooFewTrials as error:
                prepare_maps(error.trials)
                return ShownTrials(error.trials, None, str(error))
            prepare_maps(evoked.trials)
            _ = shapes_of(evoked.items), evoked.responses, evoked.component_dipoles
            return ShownTrials(evoked.trials, evoked)

        return run

    def is_complete(self, result: ShownTrials) -> bool:
        return result.evoked is not None

    def result_to_save(self) -> Evoked | None:
        return self.evoked

    def selection_after(self, earlier: ShownTrials | None) -> Selection:
        """The selection outlasts a decision, and otherwise starts at the largest group."""
        evoked, before = self.evoked, earlier and earlier.evoked
        if evoked is None or not evoked.groups:
            return Selection()
        is_same = before and before.grouping is evoked.grouping
        return self.selection if is_same else _members(evoked, [0])

    def change(self, **changes: Any) -> bool:
        """Change some of the settings, or say why not."""
        settings = self.settings
        return settings is not None and self.session.attempt(
            lambda: self.start(replace(settings, **changes))
        )

    def select_groups(self, clusters: list[int]) -> None:
        if self.evoked:
            self.select(_members(self.evoked, clusters))

    def open_trial(self, row: int, latency: float | None = None) -> None:
        """Bring a trial to the traces, with its window marked."""
        if trials := self.trials:
            session, onset, window = self.session, float(trials.onsets[row]), trials.window
            session.show_time(
                onset + window.start,
                marked=Span(onset + window.start, onset + window.stop),
                cursor=None if latency is None else onset + latency,
            )

    def open_item(self, item: int) -> None:
        if self.evoked:
            found = self.evoked.grouping.components
            self.select(Selection((item,)))
            self.open_trial(int(found.rows[item]), float(found.latencies[item]))

    def _tell_at_first(self) -> None:
        """Later notices mostly count what a person has just decided."""
        if not self._had_result:
            self.tell(self.notices)
        self._had_result = self.result is not None


def _members(evoked: Evoked, clusters: list[int]) -> Selection:
    members = (evoked.items.members(cluster)[::-1].tolist() for cluster in clusters)
    return Selection(tuple(item for each in members for item in each))
