"""The Segments workspace: its commands, and which of its pages is shown."""

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from PySide6.QtCore import QEvent, Qt, QTimer
from PySide6.QtWidgets import QSizePolicy, QSlider, QWidget

from ....core.review.segments_edits import SENSITIVITIES, SegmentSettings
from ...shell.actions import Action, Actions, Menus
from ...shell.controls import claims_keys, having, label
from ...shell.session import Session
from ...shell.workspace import DockPage, EmptyPage, Workspace
from ...views.channel_traces import ChannelTraces
from ...views.overview import Overview
from .menus import segment_menus

if TYPE_CHECKING:
    from ....core.analyses.segments.feature_table import FeatureTable
    from .commands import Commands
    from .page import SegmentsPage
    from .study import Study

# A few steps of the slider in a row make one edit.
_SLIDER_REST_MS = 300


class _Slider(QSlider):
    def event(self, event: QEvent) -> bool:
        return claims_keys(event, Qt.Key.Key_Left, Qt.Key.Key_Right) or super().event(event)


class SegmentsWorkspace(Workspace):
    title = "Segments"
    purpose = (
        "Cut each channel where its waveform changes and map the pieces, to see what kinds of "
        "activity the recording holds and jump to the rare ones."
    )
    demo = "seizure"
    compact_overview = True

    def __init__(
        self, window: QWidget, session: Session, actions: Actions, traces: ChannelTraces
    ) -> None:
        super().__init__(window, session, actions, traces)
        self.has_panels = False
        self.slider = _Slider(Qt.Orientation.Horizontal)
        self._rest = QTimer(self, singleShot=True, interval=_SLIDER_REST_MS)
        self._rest.timeout.connect(self._on_slider)
        session.review_changed.connect(self._follow_review)

    @cached_property
    def study(self) -> "Study":
        from .study import Study

        study = Study(self.session)
        for signal in (study.labels_changed, study.selection_changed):
            signal.connect(self.actions.refresh)
        return study

    @cached_property
    def commands(self) -> "Commands":
        from .commands import Commands

        return Commands(self.window, self.study)

    @cached_property
    def panels(self) -> "SegmentsPage":
        from .page import SegmentsPage

        overview = self.window.findChild(Overview)
        assert overview is not None
        return SegmentsPage(self.study, self.actions, self.traces, overview)

    @cached_property
    def _start_page(self) -> EmptyPage:
        button = self.actions.button
        first = button("segments_run", "Cut into segments", "primary")
        others = button("segments_settings", "Settings…", "flat"), self.demo_button(self.demo)
        return EmptyPage(self.session, self.title, self.purpose, first, *others)

    def page(self) -> DockPage:
        self.has_panels = self._needs_panels()
        page = self.panels if self.has_panels else self._start_page
        self._follow_review()
        return page

    def tools(self) -> list[QWidget]:
        slider = having(self.slider, accessibleName="Sensitivity", pageStep=1)
        slider.setFixedWidth(90)
        slider.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        slider.setRange(SENSITIVITIES[0], SENSITIVITIES[-1])
        slider.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        slider.valueChanged.connect(lambda _: self._rest.start())
        slider.sliderReleased.connect(self._rest.start)
        button = self.actions.button
        accept = button("segments_accept", "Accept")
        return [
            label("Sensitivity", "muted"),
            slider,
            button("segments_settings", "Settings…"),
            accept,
        ]

    def global_menus(self) -> Menus:
        return {
            "&Analyse": [
                Action(
                    "segments_run", "Cut into adaptive segments", lambda: self.run(self._settings())
                ),
                Action(
                    "segments_table",
                    "Explore a feature table…",
                    lambda: self.commands.ask_for_table(self.explore),
                ),
            ]
        }

    def menus(self) -> Menus:
        return segment_menus(self)

    def run(self, settings: SegmentSettings) -> None:
        if self.study.table:
            self.explore(None)
        elif not self.study.result and not self.study.is_running:
            self.study.forget()  # So that work which was cancelled starts again.
        self._change(settings)

    def explore(self, table: "FeatureTable | None") -> None:
        self.study.explore(table)
        self.actions["segments"].trigger()

    def _change(self, settings: SegmentSettings) -> None:
        self.actions["segments"].trigger()
        self.study.change(settings)

    def _kept(self) -> SegmentSettings | None:
        return self.session.snapshot.state.analysis(SegmentSettings)

    def _settings(self) -> SegmentSettings:
        return self._kept() or SegmentSettings(notch=self.session.view.notch)

    def _has_table(self) -> bool:
        return "study" in vars(self) and self.study.table is not None

    def _needs_panels(self) -> bool:
        return self._kept() is not None or self._has_table()

    def ask_settings(self) -> None:
        from .settings_dialog import SettingsDialog

        has_table = self._has_table()
        settings = self.study.settings if has_table else self._settings()
        SettingsDialog(self.window, settings, self._change if has_table else self.run)

    def _on_slider(self) -> None:
        if not self.slider.isSliderDown():
            settings = replace(self._settings(), sensitivity=self.slider.value())
            self.session.attempt(lambda: self.study.change(settings))
            self._follow_review()

    def _follow_review(self) -> None:
        if not self.is_shown:
            return
        if self.has_panels != self._needs_panels():
            self.page_changed.emit()
            return
        sensitivity = self._settings().sensitivity
        self.slider.blockSignals(True)
        self.slider.setValue(sensitivity)
        self.slider.blockSignals(False)
        self.slider.setEnabled(not self._has_table())
        self.slider.setToolTip(f"Sensitivity {sensitivity} of 9; higher gives more borders")
        if "study" in vars(self):
            self.study.follow_review()
