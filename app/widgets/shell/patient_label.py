"""Who was recorded, and the date and time of the page. A click hides them, or shows them again."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QPushButton

from ...core.display.patient import moment_text, patient_parts
from ..base.controls import literal, plain_tip, styled
from ..base.session import Session

_WIDEST = 600


class PatientLabel(QPushButton):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._person = session, ""
        self._shown_for: object = None
        styled(self, "patient").setObjectName("patient")
        self.setAccessibleName("Patient")
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        # A fixed size, so that turning a page lays nothing out anew.
        self.setFixedSize(_WIDEST, self.fontMetrics().height() + 6)
        self.setEnabled(False)
        self.setToolTip("The patient, once a recording is open")
        self.clicked.connect(lambda: session.look(hides_patient=not session.view.hides_patient))
        session.view_changed.connect(self._refresh)

    def sizeHint(self) -> QSize:
        """The menu bar places its corner by this alone."""
        return self.minimumSize()

    def _refresh(self) -> None:
        session, is_hidden = self._session, self._session.view.hides_patient
        if (session.recording, is_hidden) != self._shown_for:
            self._shown_for = session.recording, is_hidden
            person = " · ".join(patient_parts(session.recording)) or "No name or ID in the file"
            person = "Patient hidden" if is_hidden else person
            elide = Qt.TextElideMode.ElideMiddle
            self._person = self.fontMetrics().elidedText(person, elide, _WIDEST - 200)
            self.setToolTip(plain_tip(f"{person}\nClick to hide or show (Ctrl+Shift+H)"))
            self.setEnabled(True)
        moment = "" if is_hidden else moment_text(session.recording, session.view.start)
        self.setText(literal(" · ".join(filter(None, (self._person, moment)))))
