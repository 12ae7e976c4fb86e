"""The dialog that shows how a table would be read, where it leaves something open."""

from collections.abc import Callable
from pathlib import Path

from ...core.display.clock import time_text
from ...core.review.annotation_import import Imported
from ...core.wording import counted, elapsed_text, length_text
from ..base.controls import label
from ..base.dialogs import Form
from ..base.session import Session
from ..views.table import TableView


class AnnotationPreview(Form):
    def __init__(
        self, session: Session, path: Path, imported: Imported, take: Callable[[], object]
    ) -> None:
        verb = f"Import {counted(imported.added, 'annotation')}"
        super().__init__(session.window, f"Import {path.name}", verb)
        self._take, notes = take, imported.edit.added[-imported.added :]

        def cells(row: int) -> tuple[str, ...]:
            note = notes[row]
            clock = time_text(session.recording, note.onset, clock=True)
            length = length_text(note.duration) if note.duration else ""
            return elapsed_text(note.onset, 1), clock, length, session.told(note.in_full())

        self.table = TableView(
            "Preview", ("From the start", "Clock", "Length", "Text"), (110, 90, 90)
        )
        self.table.show_rows(len(notes), cells)
        self.table.setColumnHidden(1, session.recording.start is None)
        heading = label("The file leaves something open. Check how it would be read.", "muted")
        self.about = label("\n".join(imported.notices), wrap=True)
        self.lay_out(heading, self.about, self.table)
        self.resize(640, 480)
        self.open()

    def submit(self) -> None:
        self._take()
