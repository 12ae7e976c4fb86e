"""The Segments workspace: its commands and its tools."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from PySide6.QtCore import QEvent, Qt, QTimer
from PySide6.QtWidgets import QSizePolicy, QSlider, QWidget

from ....core.analyses.segments.edits import FOR_CUTTING, SEGMENT_CLASSES, SegmentSettings
from ....core.settings import declared
from ...base.actions import Action, Choice, Menus
from ...base.controls import claims_keys, having, label
from ...shell.analysis_workspace import AnalysisWorkspace
from ...shell.workspace import History
from ...views.overview import Overview

if TYPE_CHECKING:
    from ....core.analyses.segments.feature_table import FeatureTable
    from .commands import Commands
    from .controller import SegmentsController
    from .page import SegmentsPage

# A few steps of the slider in a row make one edit.
_SLIDER_REST_MS = 300


_NEEDS: dict[str, Callable[["SegmentsController"], object]] = {
    "map": lambda controller: controller.result,
    "selection": lambda controller: len(controller.chosen),
    "labels": lambda controller: controller.is_settled,
    "suggestions": lambda s: s.is_settled and s.result and s.result.labelling.suggested.max() >= 0,
    "examples": lambda s: s.result and s.result.examples and s.result.examples.labels,
    "table": lambda controller: controller.table,
}


class _SensitivitySlider(QSlider):
    def event(self, event: QEvent) -> bool:
        return claims_keys(event, Qt.Key.Key_Left, Qt.Key.Key_Right) or super().event(event)


class SegmentsWorkspace(AnalysisWorkspace["SegmentsController", "SegmentsPage"]):
    title = "Segments"
    purpose = (
        "Cut each channel where its waveform changes and map the pieces, to see what kinds of "
        "activity the recording holds and jump to the rare ones."
    )
    verb = "Cut into segments"

    def set_up(self) -> None:
        super().set_up()
        self.slider = _SensitivitySlider(Qt.Orientation.Horizontal)
        self._rest = QTimer(self, singleShot=True, interval=_SLIDER_REST_MS)
        self._rest.timeout.connect(self._on_slider)

    def make_controller(self) -> "SegmentsController":
        from .controller import SegmentsController

        controller = SegmentsController(self.session)
        controller.changed.connect(self._show_sensitivity)
        controller.labels_changed.connect(self.actions.refresh)
        return controller

    def make_panels(self) -> "SegmentsPage":
        from .page import SegmentsPage

        overview = self.window.findChild(Overview)
        assert overview is not None
        return SegmentsPage(self.controller, self.actions, self.traces, overview)

    @cached_property
    def commands(self) -> "Commands":
        from .commands import Commands

        return Commands(self.window, self.controller)

    def proposal(self) -> SegmentSettings:
        return self.controller.settings or SegmentSettings(notch=self.session.view.notch)

    def can_save(self) -> bool:
        return self.controller.is_settled

    def history(self) -> History | None:
        """A table's labels have none, and Undo must not reach past them into the review."""
        return None if self.session.is_open and self.controller.table else super().history()

    def tools(self) -> list[QWidget]:
        slider = having(self.slider, accessibleName="Sensitivity", pageStep=1)
        slider.setFixedWidth(90)
        slider.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        setting = declared(SegmentSettings)["sensitivity"]
        slider.setRange(int(setting.low), int(setting.high))
        slider.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        slider.valueChanged.connect(lambda _: self._rest.start())
        slider.sliderReleased.connect(self._rest.start)
        return [label("Sensitivity", "muted"), slider, *super().tools()]

    def global_menus(self) -> Menus:
        table = self.command(
            "table", "Explore a feature table…", lambda: self.commands.ask_for_table(self.explore)
        )
        pool = self.command(
            "pool",
            "Pool the segments of several recordings…",
            lambda: self.commands.ask_for_pool(self.proposal(), self.explore),
        )
        return {"&Analyse": [self.run_command("Cut into adaptive segments"), pool, table]}

    def menus(self) -> Menus:
        def action(
            name: str, title: str, run: Callable[["Commands"], object], needs: str, keys: str = ""
        ) -> Action:
            return self.command(
                name,
                title,
                lambda: run(self.commands),
                keys,
                needs=lambda: _NEEDS[needs](self.controller),
            )

        def switch(flag: str, title: str, key: str) -> Action:
            plain = action(flag, title, lambda c: c.toggle(flag), "map", key)
            return replace(plain, checked=lambda: self.is_shown and getattr(self.controller, flag))

        def label(key: int, name: str | None) -> Action:
            title = f"Label as {name}" if name else "Clear the segments' labels"
            return action(f"label_{key}", title, lambda c: c.label(name), "selection", str(key))

        def step(name: str, by: int, key: str) -> Action:
            title = f"{name.capitalize()} segment of the selection"
            plain = action(name, title, lambda _: self.controller.step(by), "selection", key)
            return replace(plain, icon=f"caret-{key.lower()}")

        def conversion(name: str, title: str, bad: bool) -> Choice:
            return Choice(
                f"segments_{name}",
                title,
                lambda: self.commands.annotation_options(bad),
                lambda: "Annotate",
            )

        accept = "Accept the suggestions in the selection, or else all"
        return {
            "Segments": [
                *self.usual_commands("the segments"),
                action("experiment", "The study's experiment", lambda c: c.experiment(), "labels"),
                action("keep", "Save labelled examples…", lambda c: c.save_examples(), "labels"),
                action("load", "Load labelled examples…", lambda c: c.load_examples(), "map"),
                action("drop", "Drop the loaded examples", lambda c: c.drop_examples(), "examples"),
                action("close", "Close the feature table", lambda _: self.explore(None), "table"),
                None,
                *(label(key, name) for key, name in enumerate(SEGMENT_CLASSES, 1)),
                action(
                    "label_5", "Label as your own class…", lambda c: c.ask_class(), "selection", "5"
                ),
                label(0, None),
                switch("one_at_a_time", "Label only the segment that is shown", "I"),
                action("accept", accept, lambda c: c.accept(), "suggestions", "Ctrl+Return"),
            ],
            "A&nnotate": [
                conversion("annotate", "Labels to annotations", False),
                conversion("bad", "Labels to bad spans", True),
            ],
            "&Go": [
                step("next", 1, "Down"),
                step("previous", -1, "Up"),
                action("smaller", "Next cluster", lambda c: c.step_cluster(1), "map", "Shift+Down"),
                action(
                    "larger", "Previous cluster", lambda c: c.step_cluster(-1), "map", "Shift+Up"
                ),
                action(
                    "none", "Select no segment", lambda c: c.deselect(), "selection", "Ctrl+Shift+A"
                ),
            ],
            "&View": [switch("by_class", "Colour segments by class", "L")],
        }

    def run(self, settings: object = None) -> None:
        if self.controller.table:
            self.controller.explore(None)
        super().run(settings)

    def explore(self, table: "FeatureTable | None") -> None:
        self.controller.explore(table)
        self.show()

    def ask_settings(self) -> None:
        if self.controller.table:
            self.settings_form("Map the table", self.controller.start, hidden=FOR_CUTTING)
        else:
            self.settings_form()

    def follow_review(self) -> None:
        super().follow_review()
        self._show_sensitivity()

    def _show_sensitivity(self) -> None:
        if self.is_shown:
            sensitivity = self.proposal().sensitivity
            self.slider.blockSignals(True)
            self.slider.setValue(sensitivity)
            self.slider.blockSignals(False)
            self.slider.setEnabled(self.controller.table is None)
            self.slider.setToolTip(f"Sensitivity {sensitivity} of 9; higher gives more borders")

    def _on_slider(self) -> None:
        if not self.slider.isSliderDown():
            settings = replace(self.proposal(), sensitivity=self.slider.value())
            self.session.attempt(lambda: self.controller.start(settings))


WORKSPACE = SegmentsWorkspace
