"""The Sleep workspace's panels: the epoch in sight, and the night's statistics."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QHideEvent, QPainter, QShowEvent

from ....core.analyses.sleep.edits import SleepSettings
from ....core.analyses.sleep.night import Night, staging_key
from ....core.analyses.sleep.staging import ORDER
from ....core.display.scoring import scoring_view
from ....core.dsp.montages import Trace
from ....core.recording.hypnogram import EPOCH_SECONDS
from ....core.review.snapshot import Snapshot
from ....core.wording import listed
from ...base.actions import Actions
from ...base.controls import Grow, column, label, panel, row
from ...base.theme import class_colour
from ...shell.analysis_controller import AnalysisController
from ...shell.workspace import ACROSS, DockPage
from ...views.buttons import NoticeButton, class_button
from ...views.channel_traces import ChannelTraces
from ...views.paper import Sheet, draw_bar
from ...views.table import TableView
from .hypnogram_strip import HypnogramStrip


class SleepController(AnalysisController[Night, SleepSettings]):
    def depends_on(self, snapshot: Snapshot, settings: SleepSettings) -> object:
        return staging_key(snapshot, settings), snapshot.annotations

    def job_title(self, snapshot: Snapshot, settings: SleepSettings) -> str | None:
        is_staged = self.result is not None and self.result.key == staging_key(snapshot, settings)
        return None if is_staged else "Staging"

    def epoch(self) -> int:
        """Return the one in sight."""
        start = self.session.view.epoch(self.session.recording.duration).start
        return min(round(start / EPOCH_SECONDS), len(self.result.items) - 1 if self.result else 0)


class SleepPage(DockPage):
    def __init__(
        self, controller: SleepController, actions: Actions, traces: ChannelTraces
    ) -> None:
        session = controller.session
        strip = HypnogramStrip(session, lambda: controller.result)
        super().__init__(session, "Sleep", below=strip, share=0.3)
        self._controller, self._traces, self.strip = controller, traces, strip
        self.heading, self.notices = label(role="heading"), NoticeButton()
        self.chances = label(role="muted", wrap=True, size=12, lines=3)
        self.table = TableView("Statistics", ("Statistic", "Value"), (200,))
        self.table.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.table.offer_saving(session)
        stages = (
            class_button(actions, f"sleep_{key}", name, class_colour(name))
            for key, name in zip("W123R", ORDER, strict=True)
        )
        others = (
            actions.button(f"sleep_{name}", text, "chip")
            for name, text in (("doubt", "J Least certain"), ("accept", "Accept all"))
        )
        top = column(
            row(self.heading, None, self.notices),
            self.chances,
            row(*stages, spacing=3),
            row(*others, None, spacing=3),
            margin=8,
            spacing=4,
        )
        self.dock("Night", panel(column(top, Grow(self.table), spacing=0)))
        controller.changed.connect(self._refresh)
        session.view_changed.connect(self._describe)
        self._refresh()

    def size_docks(self, width: int, height: int) -> None:
        self.resizeDocks(self.docks, [320], ACROSS)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        session = self._controller.session
        if self._draw not in self._traces.overlays:
            self._traces.overlays.append(self._draw)
        if not session.view.scoring:
            session.look(scoring_view(session.view, session.snapshot)[0])
        self._describe()

    def hideEvent(self, event: QHideEvent) -> None:
        if self._draw in self._traces.overlays:
            self._traces.overlays.remove(self._draw)

    def _refresh(self) -> None:
        night = self._controller.result
        cells = [
            (each.meaning, "–" if each.value is None else f"{round(each.value, 1):g} {each.unit}")
            for each in (night.statistics if night else ())
        ]
        self.table.show_rows(len(cells), cells.__getitem__)
        self.notices.offer(night.items.notices if night else ())
        self.strip.update()
        self._traces.update()
        self._describe()

    def _describe(self) -> None:
        night = self._controller.result
        if night is None or not self.isVisible():
            return
        epoch, columns = self._controller.epoch(), night.items.columns
        origin = "suggested" if night.is_suggested[epoch] else "scored"
        stage = night.items.labels[epoch]
        self.heading.setText(
            f"Epoch {epoch + 1}: " + (f"{stage}, {origin}" if stage else "no stage")
        )
        text = "There is no suggestion for this epoch."
        if night.staging and columns["suggestion"][epoch]:
            chances = sorted(((columns[f"p_{name}"][epoch], name) for name in ORDER), reverse=True)
            likely = (f"{name} {share:.0%}" for share, name in chances if share >= 0.02)
            text = f"From {listed(night.staging.names)}, YASA gives {listed(likely)}."
        self.chances.setText(text)

    def _draw(self, painter: QPainter, sheet: Sheet, _: Sequence[Trace]) -> None:
        night, page = self._controller.result, sheet.frame.page
        for mark in night.marks if night else ():
            if mark.span.start < page.stop and mark.span.stop > page.start:
                draw_bar(painter, sheet, mark.span, f"{mark.kind}?", class_colour(mark.kind), False)
