"""The dialogs in which an annotation's text and times are typed, and a user's own quick marks."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCompleter, QFormLayout, QLineEdit

from ...core.display.view import QuickMark
from ...core.errors import LoupeError
from ...core.recording.model import Annotation
from ..base.controls import Grow, having, label, row
from ..base.dialogs import Form, fields
from ..base.session import Session
from ..views.buttons import ColourChoice
from ..views.time_field import TimeField

N_QUICK_MARKS = 9


class MarkDialog(Form):
    def __init__(
        self,
        session: Session,
        title: str,
        note: Annotation,
        known: Iterable[str],
        use: Callable[[Annotation], object],
    ) -> None:
        super().__init__(session.window, title, "OK")
        self._note, self._use = note, use
        self.field = having(QLineEdit(note.text), minimumWidth=340)
        completer = QCompleter(sorted(known), self)
        completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
        self.field.setCompleter(completer)
        self.field.selectAll()
        self.onset, self.end = TimeField(session, "From"), TimeField(session, "To")
        self.onset.show_time(note.onset)
        self.end.show_time(note.stop)
        where = f"On {note.channel}" if note.channel else "On all channels"
        hint = f"{where}. A text that starts with BAD keeps the span out of analyses."
        times = row(self.onset, label("to"), self.end)
        rows = fields(("&Text", self.field, "What the mark says"), ("From", times))
        self.lay_out(label(hint, "muted", wrap=True), rows)
        self.open()

    def submit(self) -> None:
        note, start, stop = self._note, self.onset.time(), self.end.time()
        if not (text := self.field.text().strip()):
            raise LoupeError("An annotation needs a text; type one.")
        if not note.duration and stop == note.stop:  # An instant moves as a whole.
            stop = start
        if stop < start:
            raise LoupeError("It would end before it starts; correct one of the times.")
        if (start, stop) != (note.onset, note.stop):
            note = replace(note, onset=start, duration=round(stop - start, 9))
        self._use(replace(note, text=text))


class QuickMarksDialog(Form):
    def __init__(self, session: Session) -> None:
        super().__init__(session.window, "Your quick marks", "Save")
        self._session, form = session, QFormLayout()
        self.rows: list[tuple[QLineEdit, ColourChoice]] = []
        held = dict(enumerate(session.view.quick_marks))
        for number in range(N_QUICK_MARKS):
            text, colour = QLineEdit(), ColourChoice(f"Colour of mark {number + 1}")
            text.setAccessibleName(f"Text of mark {number + 1}")
            text.setMinimumWidth(240)
            colour.setCurrentIndex(number % colour.count())
            if mark := held.get(number):
                text.setText(mark.text)
                colour.setCurrentIndex(max(colour.findData(mark.colour), 0))
            form.addRow(f"Alt+{number + 1}", row(Grow(text), colour))
            self.rows.append((text, colour))
        about = "Every annotation with one of these texts gets its colour, in all recordings."
        self.lay_out(label(about, "muted"), form)
        self.open()

    def submit(self) -> None:
        session = self._session
        marks = tuple(
            QuickMark(text.text().strip(), colour.currentData()) for text, colour in self.rows
        )
        session.look(quick_marks=marks)
        session.preferences.set_view(session.view)
        session.preferences.save()
