"""The form of the clinical report. It stands beside the traces, so that a reader can page on."""

from collections import Counter
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QEvent, QObject, QSize, Qt, QTimer
from PySide6.QtWidgets import QLabel, QLayout, QPlainTextEdit, QScrollArea, QWidget

from ....core.display.view import View
from ....core.errors import LoupeError
from ....core.recording.model import Span
from ....core.review.reader_edits import (
    REPORT_FIELDS,
    SIGNIFICANCES,
    RemoveReportPage,
    SetReportTexts,
)
from ....core.review.snapshot import Snapshot
from ....core.wording import listed
from ...base.actions import Actions
from ...base.controls import (
    Grow,
    PanelChoice,
    column,
    fill_panel,
    having,
    label,
    panel,
    push_button,
    row,
)
from ...base.session import Session
from ...views.table import TableView

if TYPE_CHECKING:
    from ....core.clinical.posterior_rhythm import PosteriorRhythm

_KEPT_AFTER_MS = 2500
_LINES = {"impression": 5, "patient": 1, "reader": 1}


class _Text(QPlainTextEdit):
    """It grows with what is typed, so that the form has only one scroll bar."""

    def __init__(self, name: str) -> None:
        title, hint = REPORT_FIELDS[name]
        super().__init__(placeholderText=hint, tabChangesFocus=True)
        self._least = _LINES.get(name, 1)
        self.setAccessibleName(title)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.document().documentLayout().documentSizeChanged.connect(self._fit)
        self._fit()

    def _fit(self) -> None:
        lines = max(int(self.document().size().height()), self._least)
        self.setFixedHeight(lines * self.fontMetrics().lineSpacing() + 21)


class ReportPanel(QWidget):
    """It is built when it is first shown, as the first page must not wait for it."""

    def __init__(self, session: Session, actions: Actions) -> None:
        super().__init__()
        self._session, self._actions = session, actions
        self.texts: dict[str, QPlainTextEdit] = {}
        self.rhythm: PosteriorRhythm | None = None
        self._found: dict[str, QLabel] = {}
        self._typed: set[str] = set()
        self._measured_for: object = None
        self._listed: object = None
        self._seen: list[tuple[Snapshot, View]] = []
        self._idle = QTimer(self, singleShot=True, interval=_KEPT_AFTER_MS)
        self._idle.timeout.connect(self.keep)
        for signal in (session.acted, session.closing):
            signal.connect(self.keep)
        session.opened.connect(self._typed.clear)
        session.review_changed.connect(self._refresh)
        self._hidden = self._is_seen = False
        session.view_changed.connect(self._follow_view)

    def minimumSizeHint(self) -> QSize:
        """Until the form is built it is invalid, of which Qt would warn."""
        return super().minimumSizeHint().expandedTo(QSize(0, 0))

    def set_seen(self, is_seen: bool) -> None:
        """Qt counts a dock behind another tab as visible, so the dock must say."""
        self._is_seen = is_seen
        if is_seen and not self.texts:
            self._build()
        self._refresh()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.FocusOut:
            self.keep()
        return False

    def keep(self) -> None:
        """Put what was typed into the review. If that fails, it stays in the form."""
        if not self._typed:
            return
        held = self._session.snapshot.state.report_texts
        texts = {name: self.texts[name].toPlainText().strip() for name in self._typed}
        changed = {name: text for name, text in texts.items() if text != held.get(name, "")}
        if not changed or self._session.apply(SetReportTexts.of(changed)):
            self._typed.clear()

    def _build(self) -> None:
        self.facts = label(role="muted", wrap=True, size=11)
        self.measured = label(wrap=True)
        self.confirm = push_button("Confirm", self._confirm)
        self.show_it = push_button("Show", self._show_rhythm)
        self.in_span = push_button("Measure the marked span", self._measure_span)
        self.significance = PanelChoice("Diagnostic significance")
        self.significance.activated.connect(self._choose_significance)
        self.pages = TableView("Pages of the report", ("At", "Cleaned", "Caption"), (70, 62))
        self.pages.setFixedHeight(116)
        self.pages.clicked.connect(lambda index: self._go_to_page(index.row()))
        self.remove = push_button("Take out", self._remove_page)
        items: list[QWidget | QLayout] = [label("From the file", "heading"), self.facts]
        for name, field in REPORT_FIELDS.items():
            if name == "significance":
                items += [row(label("Pages", "heading"), None, self.remove), self.pages]
            items.append(label(field.title, "heading", wrap=True))
            items += [self.significance] if name == "significance" else self._text_items(name)
        form = having(QScrollArea(widgetResizable=True), accessibleName="Report form")
        form.setFrameShape(QScrollArea.Shape.NoFrame)
        form.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        form.setWidget(panel(column(*items, margin=8, spacing=4)))
        self.form = form
        buttons = self._actions.button("report_page", "Add this page…"), None
        save = self._actions.button("report_save", "Save the report…", "primary")
        fill_panel(self, Grow(form), row(*buttons, save, margin=6), spacing=0)

    def _text_items(self, name: str) -> list[QWidget | QLayout]:
        self.texts[name] = text = _Text(name)
        self._found[name] = label(role="muted", wrap=True, size=11)
        text.installEventFilter(self)
        text.textChanged.connect(partial(self._on_typing, name))
        if name == "posterior_rhythm":
            return [
                self.measured,
                row(self.confirm, self.show_it, self.in_span, None, spacing=4),
                text,
            ]
        return [self._found[name], text]

    def _on_typing(self, name: str) -> None:
        self._typed.add(name)
        self._idle.start()

    def _follow_view(self) -> None:
        if self.texts:
            self.in_span.setEnabled(self._session.view.marked is not None)
            if self._hidden != self._session.view.hides_patient:
                self._refresh()

    def _refresh(self) -> None:
        session = self._session
        if not self._is_seen or not session.annotations_ready:
            return
        from ....core.clinical.report import ClinicalReport

        snapshot, self._hidden = session.snapshot, session.view.hides_patient
        report, held = ClinicalReport(snapshot, self._hidden), snapshot.state.report_texts
        facts = report.patient_facts() | report.technical_facts()
        facts.pop("Electrodes", None)
        self.facts.setText("\n".join(f"{name}: {fact}" for name, fact in facts.items()))
        for name, text in self.texts.items():
            if name not in self._typed and text.toPlainText().strip() != held.get(name, ""):
                text.setPlainText(held.get(name, ""))
                self._typed.discard(name)
            counts = Counter(session.told(note.text) for note in report.marks.get(name, ()))
            marks = listed((f"{text} ×{count}" for text, count in counts.items()), limit=4)
            self._found[name].setText(f"Marked: {marks}")
            if name != "posterior_rhythm":
                self._found[name].setVisible(bool(counts))
        self.texts["patient"].setVisible(not self._hidden)
        chosen = held.get("significance", "")
        self.significance.clear()
        for each in dict.fromkeys(("", *SIGNIFICANCES, chosen)):
            self.significance.addItem(each or "Not given", each)
        self.significance.setCurrentIndex(self.significance.findData(chosen))
        self._show_pages()
        self.in_span.setEnabled(session.view.marked is not None)
        key = snapshot.recording, snapshot.raw, snapshot.channels, session.annotations
        if key != self._measured_for:
            self._measured_for = key
            self._measure(None)

    def _show_pages(self) -> None:
        from ....core.clinical.report import as_seen

        session, pages = self._session, self._session.snapshot.state.report_pages
        if pages is not self._listed:
            self._listed, self._seen = pages, [as_seen(session.snapshot, page) for page in pages]

        def cells(place: int) -> tuple[str, str, str]:
            then, view = self._seen[place]
            is_cleaned = view.mode != "raw" and then.is_cleaned
            caption = session.told(pages[place].caption)
            return session.time_text(view.start), "yes" if is_cleaned else "no", caption

        self.pages.show_rows(len(pages), cells)
        self.remove.setEnabled(bool(pages))

    def _go_to_page(self, place: int) -> None:
        self._session.look(start=self._seen[place][1].start)

    def _remove_page(self) -> None:
        if rows := self.pages.chosen_rows():
            self._session.attempt(
                lambda: self._session.log.apply(*map(RemoveReportPage, rows[::-1]))
            )
        else:
            self._session.say("Choose a page in the list first.")

    def _choose_significance(self) -> None:
        self._session.apply(SetReportTexts.of({"significance": self.significance.currentData()}))

    def _measure_span(self) -> None:
        self._measure(self._session.view.marked)

    def _measure(self, span: Span | None) -> None:
        from ....core.clinical.posterior_rhythm import measure_posterior_rhythm

        self._show_measured(None, "Measuring…")
        work = partial(measure_posterior_rhythm, self._session.snapshot, span=span)
        self._session.jobs.start(
            "posterior rhythm", work, self._show_measured, on_error=self._refuse
        )

    def _refuse(self, error: Exception) -> None:
        self._show_measured(
            None, str(error) if isinstance(error, LoupeError) else self._session.quietly(error)
        )

    def _show_measured(self, found: "PosteriorRhythm | None", text: str = "") -> None:
        self.rhythm = found
        self.measured.setText(
            f"Measured in {found.basis}: {found.text} {found.caution}" if found else text
        )
        for button in (self.confirm, self.show_it):
            button.setEnabled(found is not None)

    def _confirm(self) -> None:
        if self.rhythm:
            self.keep()
            self._session.apply(SetReportTexts.of({"posterior_rhythm": self.rhythm.text}))

    def _show_rhythm(self) -> None:
        if self.rhythm:
            self._session.go_to(self.rhythm.clearest)
