"""What the Evoked workspace shows before there is a result."""

from dataclasses import replace

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from ....core.errors import LoupeError
from ....core.review.evoked_edits import EvokedSettings
from ...shell.actions import Actions
from ...shell.controls import column, label, panel, row
from ...shell.workspace import EmptyPage
from .choices import EventChoice, chosen_events
from .study import Study

_NO_EVENTS = "This recording has no events; import annotations, or add some."


class StartPage(EmptyPage):
    def __init__(self, study: Study, actions: Actions, purpose: str, demo: QWidget) -> None:
        choice, problem = EventChoice("Event"), label(role="warning", wrap=True)
        choice.setMinimumContentsLength(22)
        run = actions.button("evoked_run", "Analyse the trials", "primary")
        first = panel(column(row(label("Event"), choice), problem, row(run, None), spacing=14))
        settings = actions.button("evoked_settings", "Settings…", "flat")
        super().__init__(study.session, "Evoked", purpose, first, settings, demo)
        self._study, self.choice, self.problem = study, choice, problem
        study.session.review_changed.connect(self._refresh)
        study.changed.connect(self._refresh)

    def proposal(self) -> EvokedSettings:
        """The stored settings with the chosen event, unless those have just failed."""
        events, stored = chosen_events(self.choice), self._study.settings
        if not events:
            raise LoupeError(_NO_EVENTS)
        if stored is None or self._study.problem:
            return EvokedSettings(events)
        return stored if stored.events[:1] == events else replace(stored, events=events)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._refresh()

    def _refresh(self) -> None:
        study, session = self._study, self._study.session
        if not self.isVisible():
            return
        stored = study.settings.events[0] if study.settings else None
        self.choice.offer(session.annotations, stored)
        self.choice.setEnabled(self.choice.count() > 0)
        is_empty = session.annotations_ready and not self.choice.count()
        self.problem.setText(_NO_EVENTS if is_empty else study.problem)
        self.problem.setVisible(bool(self.problem.text()))
