"""The result that the Evoked workspace's panels share, and what they can ask of it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from ....core.analyses.evoked.requests import configured
from ....core.analyses.evoked.result import Evoked, evoked_in, trials_of
from ....core.analyses.evoked.trials import Trials
from ....core.errors import LoupeError
from ....core.explore.selection import Selection
from ....core.jobs import Progress
from ....core.recording.model import Span
from ....core.review.evoked_edits import EvokedSettings, SetEvokedSettings, evoked_review
from ...shell.session import Session
from ...shell.study import Study
from ...views.map_clusters import shapes_of
from .maps import prepare_maps


class Outcome(NamedTuple):
    """If too few trials pass, they are still shown, so that the checks can be overruled."""

    trials: Trials
    evoked: Evoked | None
    problem: str = ""


class EvokedStudy(Study[Outcome, EvokedSettings]):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "evoked", "Single trials")
        self._had_result = False
        self.changed.connect(self._tell_at_first)

    @property
    def settings(self) -> EvokedSettings | None:
        return evoked_review(self.session.snapshot.state).settings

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

    def edit_for(self, settings: EvokedSettings) -> SetEvokedSettings:
        return configured(self.session.snapshot, settings)

    def follow_settings(self, settings: EvokedSettings) -> None:
        snapshot, trials, evoked = self.session.snapshot, self.trials, self.evoked

        def work(progress: Progress) -> Outcome:
            found = trials_of(snapshot, progress.part(0.0, 0.3), trials)
            prepare_maps(found)
            try:
                result = evoked_in(found, snapshot, progress.part(0.3, 1.0), evoked)
            except LoupeError as error:
                return Outcome(found, None, str(error))
            shapes_of(result.items)
            return Outcome(found, result)

        review = evoked_review(snapshot.state)
        self.follow((snapshot.signal_key(), snapshot.annotations, review), work)

    def selection_after(self, earlier: Outcome | None) -> Selection:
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
            session.look(
                session.view.showing(onset + window.start, session.recording.duration),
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
