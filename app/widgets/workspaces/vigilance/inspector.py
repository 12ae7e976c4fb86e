"""The inspector: a window that follows the marked span, and can keep one for comparison."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QDoubleSpinBox,
    QLayout,
    QSpinBox,
    QTabWidget,
    QWidget,
)

from ....core.analyses.vigilance.inspection import (
    HIGHEST_ORDER,
    Inspection,
    Number,
    Options,
    inspect_span,
    numbers_of,
)
from ....core.analyses.vigilance.span_signal import Inspected, meant_signal, meant_span
from ....core.analyses.vigilance.tables import SPAN_TABLES, write_inspections
from ....core.dsp.autoregression import CRITERIA
from ....core.dsp.dynamics import HIGHEST_DIMENSION
from ....core.dsp.spectra import WINDOWS
from ....core.errors import LoupeError
from ....core.jobs import Progress
from ....core.output.export import Written
from ....core.recording.model import Span
from ...base.controls import Grow, column, having, keyed_choice, label, push_button, row
from ...base.saving import Writer, ask_to_save_in_folder
from ...base.session import Session
from ...shell.filter_designer import FilterDesigner
from ...views.table import TableView
from .figures import SpanColumns

_JOB = "inspect"
_COLUMN_WIDTH = 460
_HEIGHT = 680
# A drag is waited out.
_PAUSE_MS = 150


class SpanInspector(QDialog):
    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent)
        self.setWindowTitle("Inspector")
        self._session = session
        self._kept: tuple[Inspected, Span] | None = None
        self._current: tuple[Inspected, Span] | None = None
        self._pointer: object = None
        self.inspections: list[Inspection] = []
        self.window_kind = keyed_choice(WINDOWS, "hann")
        self.window_seconds = QDoubleSpinBox(minimum=0.1, maximum=60, singleStep=0.5, value=1)
        self.window_seconds.setSuffix(" s")
        self.criterion = keyed_choice({name: name for name in CRITERIA}, "AIC")
        self.delay_rule = keyed_choice({"": "Mutual information", "zero": "Autocorrelation"}, "")
        self.order, self.delay, self.dimension = (
            having(QSpinBox(maximum=most), specialValueText="auto")
            for most in (HIGHEST_ORDER, 1000, HIGHEST_DIMENSION)
        )
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._pause.timeout.connect(self._inspect)
        self.tabs = having(QTabWidget(documentMode=True), accessibleName="Measures")
        for title, purpose, fields in (
            ("Spectra", "spectra", {"Window": self.window_kind, "Length": self.window_seconds}),
            ("AR models", "spectra", {"Criterion": self.criterion, "Order": self.order}),
            ("Embedding", "dynamics", {"Delay by": self.delay_rule, "Samples": self.delay}),
            ("Dimension", "dynamics", {"Embedding dimension": self.dimension}),
        ):
            self.tabs.addTab(SpanColumns(session, title, self._settings(purpose, fields)), title)
        self.numbers = TableView("Numbers", ("Measure",))
        self.numbers.offer_saving(session)
        self.tabs.addTab(self.numbers, "Numbers")
        self.tabs.currentChanged.connect(self._draw)
        self.headings = [having(label(role="heading"), minimumWidth=1) for _ in range(2)]
        self.notice = label(role="warning", wrap=True)
        self.keep = having(push_button("Keep for comparison", self._toggle_kept), checkable=True)
        self.keep.setToolTip("The next span that you mark will stand beside this one")
        self.save = push_button("Save results…", self._save)
        buttons = row(self.keep, self.save, None, push_button("Close", self.reject))
        layout = column(
            row(*self.headings, spacing=14), Grow(self.tabs), self.notice, buttons, margin=10
        )
        self.setLayout(layout)
        self.resize(_COLUMN_WIDTH, min(_HEIGHT, self.screen().availableSize().height() - 70))
        self.move(parent.geometry().right() - _COLUMN_WIDTH - 8, parent.geometry().top() + 20)
        session.view_changed.connect(self._follow_view)
        session.review_changed.connect(self._schedule)
        session.theme_changed.connect(self._draw)
        session.opened.connect(self._forget)

    def bring_up(self) -> None:
        self._take_meant()
        self.show()
        self.raise_()
        self.activateWindow()
        self._draw()
        self._inspect()

    def _settings(self, purpose: str, fields: Mapping[str, QWidget]) -> QLayout:
        items: list[QWidget] = []
        for title, field in fields.items():
            items += [label(title, "muted"), having(field, accessibleName=title)]
            if isinstance(field, QComboBox):
                field.currentIndexChanged.connect(self._schedule)
            elif isinstance(field, QSpinBox | QDoubleSpinBox):
                field.valueChanged.connect(self._schedule)
        design = push_button(
            "Filter…", partial(FilterDesigner, self, self._session, purpose), "flat"
        )
        design.setToolTip("Design the filter that comes before these measures")
        return row(*items, None, design)

    def _take_meant(self) -> None:
        session, view = self._session, self._session.view
        span = meant_span(view, session.recording.duration)
        self._current = meant_signal(session.snapshot, view), span

    def _follow_view(self) -> None:
        view = self._session.view
        pointer = view.marked, view.cursor, view.trace, view.source, view.mode
        earlier, self._pointer = self._pointer, pointer
        is_pointing = view.trace and (view.marked or view.cursor is not None)
        if self.isVisible() and pointer != earlier and is_pointing:
            self._session.attempt(self._take_meant)
            self._schedule()

    def _schedule(self) -> None:
        if self.isVisible():
            self._pause.start()

    def _inspect(self) -> None:
        snapshot, wanted = self._session.snapshot, [self._kept] if self._kept else []
        if self._current and self._current is not self._kept:
            wanted.append(self._current)
        options = Options(
            self.window_kind.currentData(),
            self.window_seconds.value(),
            self.criterion.currentData(),
            self.order.value() or None,
            bool(self.delay_rule.currentData()),
            self.delay.value() or None,
            self.dimension.value() or None,
        )

        def work(progress: Progress) -> list[Inspection]:
            return [inspect_span(snapshot, *each, options, progress) for each in wanted]

        self._session.jobs.start(_JOB, work, self._show, title="Inspecting", on_error=self._refuse)

    def _refuse(self, error: Exception) -> None:
        self._session.quietly(error)
        self._show([], str(error))

    def _show(self, inspections: list[Inspection], problem: str = "") -> None:
        earlier, self.inspections = self.inspections, inspections
        notices = dict.fromkeys(text for each in inspections for text in each.notices)
        self.notice.setText(problem or " ".join(notices))
        if len(inspections) == 2 > len(earlier) and self.width() < 2 * _COLUMN_WIDTH:
            room = self.screen().availableGeometry()
            self.resize(min(2 * _COLUMN_WIDTH, room.width()), self.height())
            self.move(max(min(self.x(), room.right() - self.width() - 8), room.left()), self.y())
        self._draw()

    def _draw(self) -> None:
        found, tab = self.inspections, self.tabs.currentWidget()
        titles = [*map(self._title, found)]
        for heading, title in zip(self.headings, [*titles, "", ""], strict=False):
            heading.setText(title)
            heading.setVisible(bool(title))
        self.notice.setVisible(bool(self.notice.text()))
        self.save.setEnabled(bool(found))
        self.keep.setEnabled(bool(found or self._kept))
        if isinstance(tab, SpanColumns):
            tab.show_inspections(found)
            return
        rows = list(zip(*map(numbers_of, found), strict=True))
        self.numbers.show_rows(
            len(rows), lambda n: [rows[n][0].title, *map(_text, rows[n])], ["Measure", *titles]
        )
        for place in range(len(titles)):
            self.numbers.setColumnWidth(place, 260 + 110 * place)

    def _title(self, found: Inspection) -> str:
        session, (start, stop) = self._session, found.span
        when = session.time_text(start, decimals=1)
        return f"{found.name}, {stop - start:.3g} s from {when}"

    def _toggle_kept(self) -> None:
        self._kept = self._current if self.keep.isChecked() else None
        self.keep.setText("Stop comparing" if self._kept else "Keep for comparison")
        self._inspect()

    def _save(self) -> None:
        ask_to_save_in_folder(self, self._session, SPAN_TABLES, self._writer)

    def _writer(self) -> Writer:
        if not self.inspections:
            raise LoupeError("No span is inspected any more; mark one, and save again.")
        named = [replace(each, name=self._title(each)) for each in self.inspections]
        return lambda folder, _: Written(write_inspections(folder, named))

    def _forget(self) -> None:
        """The spans were those of another recording."""
        self._kept = self._current = None
        self._pause.stop()
        self.keep.setChecked(False)
        self.keep.setText("Keep for comparison")
        self._show([])
        self.hide()


def _text(number: Number) -> str:
    if number.value is None:
        return "–"
    value = number.value if isinstance(number.value, str) else f"{number.value:.5g}"
    return f"{value} {number.unit}".strip()
