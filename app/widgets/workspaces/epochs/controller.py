"""The epochs that the workspace's panels share. Its selection is among their trials."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ....core.analyses.epochs.analysis import check_epochs_target, export_epochs
from ....core.analyses.epochs.edits import DecideTrials, EpochSettings
from ....core.analyses.epochs.result import Epoched
from ....core.errors import LoupeError
from ....core.explore.selection import Selection
from ....core.output.export import Exported
from ....core.recording.model import Span
from ....core.review.snapshot import Snapshot
from ...base.session import Session
from ...shell.analysis_controller import AnalysisController
from ...views.topomap import field_map


class EpochsController(AnalysisController[Epoched, EpochSettings]):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "epochs")

    def depends_on(self, snapshot: Snapshot, settings: EpochSettings) -> object:
        return super().depends_on(snapshot, settings), snapshot.conditions

    def prepare(self, result: Epoched) -> None:
        field_map(result.channels, np.ones(len(result.channels))).prepare()

    def selection_after(self, earlier: Epoched | None) -> Selection:
        is_same = earlier and self.result and earlier.plan.events == self.result.plan.events
        return self.selection if is_same else Selection()

    def change(self, **changes: Any) -> None:
        if settings := self.settings:
            self.session.attempt(lambda: self.start(replace(settings, **changes)))

    def open_trials(self, selection: Selection) -> None:
        """Bring the current one to the traces."""
        self.select(selection)
        if self.result and selection.current is not None:
            onset, times = self.result.plan.events[selection.current].onset, self.result.plan.times
            self.session.show_time(onset, marked=Span(onset + times[0], onset + times[-1]))

    def step(self, by: int) -> None:
        assert self.result is not None
        trial = 0 if self.selection.current is None else self.selection.current + by
        self.open_trials(Selection((min(max(trial, 0), len(self.result.reasons) - 1),)))

    def cut_selection(self) -> list[int]:
        """Return the selected trials that can be cut, and so can be kept or rejected."""
        obstacles = self.result.plan.obstacles if self.result else None
        return [trial for trial in self.selection.items if obstacles and not obstacles[trial]]

    def is_rejected(self) -> bool:
        trials, result = self.cut_selection(), self.result
        return bool(result and trials and all(result.reasons[trial] for trial in trials))

    def toggle(self) -> None:
        assert self.result is not None
        trials, keeping = self.cut_selection(), self.is_rejected()
        others = (why for trial, why in enumerate(self.result.reasons) if trial not in trials)
        if not keeping and all(others):
            raise LoupeError("That would leave no trial; keep at least one.")
        onsets = tuple(self.result.plan.events[trial].onset for trial in trials)
        self.session.log.apply(DecideTrials(onsets, keeping))

    def export(self, path: Path) -> None:
        result, session = self.result, self.session
        if result is None or not self.is_current:
            raise LoupeError("The epochs have changed; export them again.")
        check_epochs_target(result.snapshot, path, overwrite=True)

        def tell(exported: Exported) -> None:
            session.say(" ".join([f"Saved {path}.", *exported.notices]))

        session.jobs.start("export", lambda _: export_epochs(result, path), tell, title="Exporting")
