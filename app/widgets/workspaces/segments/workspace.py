"""The Segments workspace: what starts it, and its tools."""

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from PySide6.QtCore import QEvent, Qt, QTimer
from PySide6.QtWidgets import QSizePolicy, QSlider, QWidget

from ....core.review.segments_edits import SENSITIVITIES, SegmentSettings
from ...shell.actions import Actions, Menus
from ...shell.analysis_workspace import AnalysisWorkspace
from ...shell.controls import claims_keys, having, label
from ...shell.session import Session
from ...shell.workspace import History
from ...views.channel_traces import ChannelTraces
from ...views.overview import Overview
from .menus import segment_menus

if TYPE_CHECKING:
    from ....core.analyses.segments.feature_table import FeatureTable
    from .commands import Commands
    from .page import SegmentsPage
    from .study import SegmentsStudy

# A few steps of the slider in a row make one edit.
_SLIDER_REST_MS = 300


class _Slider(QSlider):
    def event(self, event: QEvent) -> bool:
        return claims_keys(event, Qt.Key.Key_Left, Qt.Key.Key_Right) or super().event(event)


class SegmentsWorkspace(AnalysisWorkspace["SegmentsStudy", "SegmentsPage"]):
    title = "Segments"
    purpose = (
        "Cut each channel where its waveform changes and map the pieces, to see what kinds of "
        "activity the recording holds and jump to the rare ones."
    )
    demo = "seizure"
    verb = "Cut into segments"

    def __init__(
        self, window: QWidget, session: Session, actions: Actions, traces: ChannelTraces
    ) -> None:
        super().__init__(window, session, actions, traces)
        self.slider = _Slider(Qt.Orientation.Horizontal)
        self._rest = QTimer(self, singleShot=True, interval=_SLIDER_REST_MS)
        self._rest.timeout.connect(self._on_slider)

    def make_study(self) -> "SegmentsStudy":
        from .study import SegmentsStudy

        study = SegmentsStudy(self.session)
        study.labels_changed.connect(self.actions.refresh)
        return study

    def make_panels(self) -> "SegmentsPage":
        from .page import SegmentsPage

        overview = self.window.findChild(Overview)
        assert overview is not None
        return SegmentsPage(self.study, self.actions, self.traces, overview)

    @cached_property
    def commands(self) -> "Commands":
        from .commands import Commands

        return Commands(self.window, self.study)

    def proposal(self) -> SegmentSettings:
        return self.study.settings or SegmentSettings(notch=self.session.view.notch)

    def can_save(self) -> bool:
        return self.study.is_settled

    def history(self) -> History | None:
        """A table's labels have none, and Undo must not reach past them into the review."""
        return None if self.session.is_open and self.study.table else super().history()

    def tools(self) -> list[QWidget]:
        slider = having(self.slider, accessibleName="Sensitivity", pageStep=1)
        slider.setFixedWidth(90)
        slider.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        slider.setRange(SENSITIVITIES[0], SENSITIVITIES[-1])
        slider.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        slider.valueChanged.connect(lambda _: self._rest.start())
        slider.sliderReleased.connect(self._rest.start)
        return [label("Sensitivity", "muted"), slider, *super().tools()]

    def global_menus(self) -> Menus:
        table = self.command(
            "table", "Explore a feature table…", lambda: self.commands.ask_for_table(self.explore)
        )
        return {"&Analyse": [self.run_command("Cut into adaptive segments"), table]}

    def menus(self) -> Menus:
        return segment_menus(self)

    def run(self, settings: object = None) -> None:
        if self.study.table:
            self.study.explore(None)
        super().run(settings)

    def explore(self, table: "FeatureTable | None") -> None:
        self.study.explore(table)
        self.show()

    def ask_settings(self) -> None:
        from .settings_dialog import SettingsDialog

        SettingsDialog(self.window, self.proposal(), self.study.start, self.study.table is not None)

    def ask_to_save(self) -> None:
        from ....core.output.segments_tables import TABLES

        self.save_in_folder(TABLES, self.commands.writer)

    def follow_review(self) -> None:
        super().follow_review()
        if self.is_shown:
            sensitivity = self.proposal().sensitivity
            self.slider.blockSignals(True)
            self.slider.setValue(sensitivity)
            self.slider.blockSignals(False)
            self.slider.setEnabled(self.study.table is None)
            self.slider.setToolTip(f"Sensitivity {sensitivity} of 9; higher gives more borders")

    def _on_slider(self) -> None:
        if not self.slider.isSliderDown():
            settings = replace(self.proposal(), sensitivity=self.slider.value())
            self.session.attempt(lambda: self.study.start(settings))
