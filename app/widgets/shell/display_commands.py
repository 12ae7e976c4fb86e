"""The commands that set how traces are shown."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, cast

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QDoubleSpinBox, QWidget

from ...core.display import view as choices
from ...core.display.view import main_type, stepped
from ...core.recording.units import display_unit
from ...core.wording import length_text
from ..base.actions import Action, Choice, Entry, Option, one_of
from ..base.controls import label, row
from ..base.dialogs import Form
from ..base.session import Session
from ..views.channel_traces import ChannelTraces
from .filter_commands import FilterCommands
from .montage_commands import MontageCommands

_BAR_PIXELS = 400
_LANE_COUNTS = (8, 16, 24, 32, 48, 64, 128)


class _Bar(QWidget):
    def __init__(self, colour: str) -> None:
        super().__init__()
        self._colour = QColor(colour)
        self.setFixedSize(_BAR_PIXELS, 24)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            for part in (
                QRectF(0, 10, _BAR_PIXELS, 4),
                QRectF(0, 0, 1, 24),
                QRectF(_BAR_PIXELS - 1, 0, 1, 24),
            ):
                painter.fillRect(part, self._colour)


class Calibration(Form):
    def __init__(self, session: Session, traces: ChannelTraces) -> None:
        super().__init__(traces, "Calibrate the screen", "Calibrate")
        self._session, self._traces = session, traces
        self.length = QDoubleSpinBox(minimum=20, maximum=600, decimals=1, suffix=" mm")
        self.length.setValue(_BAR_PIXELS / traces.pixels_a_mm())
        self.length.setAccessibleName("Length of the bar")
        about = label(
            "Hold a ruler to the bar, so that µV/mm and mm/s are true on this screen.", "muted"
        )
        self.lay_out(
            about, _Bar(session.theme.text), row(label("The bar measures"), self.length, None)
        )
        self.length.setFocus(Qt.FocusReason.OtherFocusReason)
        self.length.selectAll()
        self.open()

    def submit(self) -> None:
        preferences, traces = self._session.preferences, self._traces
        # In the screen's own pixels, so that it outlasts a change of the desktop's scaling.
        density = _BAR_PIXELS * traces.devicePixelRatioF() / self.length.value()
        known = preferences.get("calibration", dict[str, float]())
        preferences.set("calibration", known | {traces.screen().name(): density})
        self._session.view_changed.emit()


class DisplayCommands:
    def __init__(self, window: QWidget, session: Session, traces: ChannelTraces) -> None:
        self._session, self._traces = session, traces
        self.filters = FilterCommands(window, session)
        self._montages = MontageCommands(window, session, traces)

    def entries(self) -> list[Entry]:
        session, look = self._session, self._session.look
        montages, filters = self._montages, self.filters

        def switch(
            name: str, title: str, key: str, needs: Callable[[], object] | None = None
        ) -> Action:
            def is_on() -> bool:
                return getattr(session.view, name)

            return Action(
                name,
                title,
                lambda: look(replace(session.view, **cast(Any, {name: not is_on()}))),
                key,
                needs,
                is_on,
            )

        def has_clock() -> object:
            return session.recording.start and not session.view.hides_patient

        return [
            Choice("montage", "Montage", montages.options, lambda: session.view.montage.name),
            Choice("scale", "Sensitivity", lambda: self.scales(self._kind()), self._scale_text),
            Choice("band", "Filters", lambda: filters.bands(self._kind()), filters.band_text),
            Choice("notch", "Notch", filters.notches, filters.notch_text),
            Choice("page", "Page length", self._page_lengths, self._page_text),
            Choice("lanes", "Traces a page", self._lane_counts),
            None,
            Action("next_montage", "Next montage", partial(montages.cycle, 1), "M"),
            Action("previous_montage", "Previous montage", partial(montages.cycle, -1), "Shift+M"),
            Action("larger", "Larger traces", partial(self._traces.zoom, -1), "+ ="),
            Action("smaller", "Smaller traces", partial(self._traces.zoom, 1), "-"),
            Action("shorter_page", "Shorter page", partial(self._step_page, -1), "Ctrl++ Ctrl+="),
            Action("longer_page", "Longer page", partial(self._step_page, 1), "Ctrl+-"),
            Action(
                "cycle_mode",
                "Raw, both, cleaned or removed",
                self._cycle_mode,
                "V",
                self._is_cleaned,
            ),
            None,
            switch("negative_up", "Negative up", "Ctrl+Shift+N"),
            switch("hides_patient", "Hide the patient, the date and the clock", "Ctrl+Shift+H"),
            switch("clock_time", "Clock time", "T", has_clock),
            Action("design_filter", "Design a filter…", filters.design),
            Action("edit_montages", "Edit montages…", montages.edit),
            Action(
                "calibrate", "Calibrate the screen…", lambda: Calibration(session, self._traces)
            ),
        ]

    def unlisted(self) -> list[Action]:
        """Commands that have a key or a button, but whose place in the menus is in a list."""

        def showing(mode: str, what: str) -> Action:
            run, is_on = partial(self._session.look, mode=mode), partial(self._is_mode, mode)
            return Action(mode, f"Show {what}", run, "", self._is_cleaned, is_on)

        shown = (
            "the signal as recorded",
            "the cleaned signal over the raw",
            "the cleaned signal",
            "only what was removed",
        )
        return [*self._montages.keys(), *map(showing, choices.MODES, shown)]

    def scales(self, kind: str) -> list[Option | None]:
        view, titles = self._session.view, {s: f"{s} {self._unit(kind)}/mm" for s in choices.SCALES}
        return one_of(titles, view.scales[kind], partial(self._set_scale, kind))

    def _kind(self) -> str:
        return main_type(self._session.snapshot.channels)

    def _unit(self, kind: str) -> str:
        return display_unit({"mag": "T", "grad": "T/m"}.get(kind, "V")).symbol

    def _set_scale(self, kind: str, scale: float) -> None:
        self._session.look(self._session.view.with_scale(kind, scale))

    def _scale_text(self) -> str:
        return f"{self._session.view.scales[self._kind()]:g} {self._unit(self._kind())}/mm"

    def _page_lengths(self) -> list[Option | None]:
        view, look = self._session.view, self._session.look
        lengths = {seconds: length_text(seconds) for seconds in choices.PAGE_SECONDS}
        speeds = {speed: f"{speed} mm/s" for speed in choices.PAPER_SPEEDS}
        length = None if view.paper_speed else view.seconds
        by_length = one_of(lengths, length, lambda s: look(seconds=s, paper_speed=None))
        return [*by_length, None, *one_of(speeds, view.paper_speed, lambda s: look(paper_speed=s))]

    def _page_text(self) -> str:
        view = self._session.view
        return f"{view.paper_speed:g} mm/s" if view.paper_speed else length_text(view.seconds)

    def _step_page(self, step: int) -> None:
        self._session.look(
            seconds=stepped(choices.PAGE_SECONDS, self._session.view.seconds, step),
            paper_speed=None,
        )

    def _lane_counts(self) -> list[Option | None]:
        titles = {None: "As many as fit"} | {n: str(n) for n in _LANE_COUNTS} | {4096: "All"}
        return one_of(titles, self._session.view.lanes, lambda n: self._session.look(lanes=n))

    def _is_cleaned(self) -> bool:
        return bool(self._session.labelled or self._session.snapshot.is_cleaned)

    def _is_mode(self, mode: str) -> bool:
        return mode == (self._session.view.mode if self._is_cleaned() else "raw")

    def _cycle_mode(self) -> None:
        modes = choices.MODES
        self._session.look(mode=modes[(modes.index(self._session.view.mode) + 1) % len(modes)])
