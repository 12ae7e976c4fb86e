"""The result that the Evoked workspace's panels share, and what they can ask of it."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

from ....core.errors import LoupeError
from ....core.explore.selection import Selection
from ....core.jobs import Progress
from ....core.recording.model import Span
from ....core.review.evoked_edits import EvokedSettings, evoked_review
from ...shell.finding import Finding
from ...shell.session import Session

if TYPE_CHECKING:
    from ....core.analyses.evoked.result import Evoked
    from ....core.analyses.evoked.trials import Trials


class Outcome(NamedTuple):
    """If too few trials pass, they are still shown, so that the checks can be overruled."""

    trials: "Trials"
    evoked: "Evoked | None"
    problem: str = ""


class Study(Finding[Outcome]):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "evoked", "Single trials")
        self.session = session

    @property
    def settings(self) -> EvokedSettings | None:
        return evoked_review(self.session.snapshot.state).settings

    @property
    def trials(self) -> "Trials | None":
        return self.result.trials if self.result else None

    @property
    def evoked(self) -> "Evoked | None":
        return self.result.evoked if self.result else None

    @property
    def clusters(self) -> list[int]:
        """The groups that the selection touches; the last is the current one."""
        if self.evoked is None:
            return []
        touched = self.evoked.items.clusters[list(self.selection.items[::-1])].tolist()
        return [cluster for cluster in dict.fromkeys(touched) if cluster >= 0][::-1]

    def follow_review(self) -> None:
        snapshot, trials, evoked = self.session.snapshot, self.trials, self.evoked
        review = evoked_review(snapshot.state)
        if review.settings is None:
            self.forget()
            return

        def work(progress: Progress) -> Outcome:
            from ....core.analyses.evoked.result import evoked_in, trials_of
            from .maps import prepare_maps

            found = trials_of(snapshot, progress.part(0.0, 0.3), trials)
            prepare_maps(found)
            try:
                return Outcome(found, evoked_in(found, snapshot, progress.part(0.3, 1.0), evoked))
            except LoupeError as error:
                return Outcome(found, None, str(error))

        self.follow((snapshot.signal_key(), snapshot.annotations, review), work)

    def configure(self, settings: EvokedSettings) -> None:
        from ....core.analyses.evoked.requests import configured

        edit = configured(self.session.snapshot, settings)
        if settings != self.settings:
            self.session.log.apply(edit)
        elif self.result is None:
            self.forget()
            self.follow_review()

    def change(self, **changes: Any) -> bool:
        """Change some of the settings, or say why not."""
        settings = self.settings
        return settings is not None and self.session.attempt(
            lambda: self.configure(replace(settings, **changes))
        )

    def select_groups(self, clusters: list[int]) -> None:
        if self.evoked:
            members = (self.evoked.items.members(cluster)[::-1].tolist() for cluster in clusters)
            self.select(Selection(tuple(item for each in members for item in each)))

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

    def _show(self, result: Outcome | None, problem: str = "") -> None:
        """The selection outlasts a decision, and otherwise starts at the largest group."""
        earlier, selection = self.evoked, self.selection
        super()._show(result, problem)
        if (evoked := self.evoked) and evoked.groups:
            if earlier and earlier.grouping is evoked.grouping:
                self.select(selection)
            else:
                self.select_groups([0])
