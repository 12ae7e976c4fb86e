"""The commands that make, change, import and export annotations."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from ...core.errors import LoupeError
from ...core.output.annotation_files import ANNOTATION_FORMATS, write_annotations
from ...core.recording.model import Annotation, Span
from ...core.review.annotation_import import Imported, import_annotations
from ...core.review.edits import ChangeAnnotations
from ...core.review.requests import annotated
from ...core.wording import counted
from ..base.actions import Action, Choice, Entry, Option
from ..base.saving import ask_for_file, ask_to_save_file
from ..base.session import Session
from ..views.channel_traces import ChannelTraces
from .annotation_preview import AnnotationPreview
from .mark_dialogs import N_QUICK_MARKS, MarkDialog, QuickMarksDialog

_QUICK_TEXTS = {
    "B": "BAD artifact",
    "S": "Spike",
    "Z": "Seizure",
    "O": "Eyes open",
    "C": "Eyes closed",
}
_MOST_COMPLETIONS = 2000


class AnnotationCommands:
    def __init__(self, window: QWidget, session: Session, traces: ChannelTraces) -> None:
        self._window, self._session, self._traces = window, session, traces
        traces.text_requested.connect(self._ask_text)

    def entries(self) -> list[Entry]:
        session = self._session

        def adding(
            name: str, title: str, key: str, text: str | None, on_one: bool = False
        ) -> Action:
            def is_ready() -> object:
                return session.annotations_ready and (session.view.trace or not on_one)

            return Action(name, title, partial(self._annotate, text, on_one), key, is_ready)

        def chosen() -> Annotation | None:
            return session.view.annotation

        fit = "Move annotation to the marked span"
        return [
            adding("annotate", "Annotate…", "A", None),
            adding("annotate_channel", "Annotate this channel…", "Shift+A", None, True),
            *(adding(f"mark_{k}", f"Mark “{text}”", k, text) for k, text in _QUICK_TEXTS.items()),
            Choice("own_marks", "Your quick marks", self._own_options),
            None,
            Action(
                "mark_onset",
                "Begin a mark here",
                self._begin,
                "< (",
                lambda: session.annotations_ready,
            ),
            Action(
                "mark_offset",
                "End the mark here…",
                partial(self._annotate, None, False),
                "> )",
                lambda: session.view.onset is not None,
            ),
            None,
            Action("rename_annotation", "Edit annotation…", self._rename, "E", chosen),
            Action("delete_annotation", "Delete annotation", self._delete, "Del Backspace", chosen),
            Action(
                "fit_annotation", fit, self._fit, "Ctrl+E", lambda: chosen() and session.view.marked
            ),
        ]

    def own_marks(self) -> list[Action]:
        """Their place in the menus is in a list."""

        def text_of(number: int) -> str:
            marks = self._session.view.quick_marks[number:]
            return marks[0].text if marks else ""

        def action(number: int) -> Action:
            return Action(
                f"mark_own_{number + 1}",
                lambda: f"Mark “{text_of(number)}”" if text_of(number) else "A quick mark of yours",
                lambda: self._annotate(text_of(number), False),
                f"Alt+{number + 1}",
                lambda: self._session.annotations_ready and text_of(number),
            )

        return [*map(action, range(N_QUICK_MARKS))]

    def _own_options(self) -> list[Option | None]:
        marks = (
            Option(text, partial(self._annotate, text, False), key=f"Alt+{number}")
            for number, (text, _) in enumerate(self._session.view.quick_marks, 1)
            if text
        )
        return [*marks, None, Option("Edit them…", partial(QuickMarksDialog, self._session))]

    def file_entries(self) -> list[Entry]:
        session, kinds = (
            self._session,
            "Annotations and hypnograms (*.tsv *.csv *.txt *.xml *.edf *.EDF *.bdf *.loupe)",
        )
        load = partial(ask_for_file, session, "Import annotations", kinds, self.import_file)
        target = "Export annotations", "_annotations.tsv", ANNOTATION_FORMATS
        save = partial(ask_to_save_file, session, *target, self._export)
        return [
            Action("import_annotations", "Import annotations or a hypnogram…", load, "Ctrl+I"),
            Action("export_annotations", "Export annotations…", save),
        ]

    def import_file(self, path: Path) -> None:
        session, snapshot = self._session, self._session.snapshot

        def add(imported: Imported) -> None:
            if not imported.added or session.apply(imported.edit):
                summary = f"Imported {counted(imported.added, 'annotation')} from {path.name}."
                session.say(" ".join([summary, *imported.notices]))

        def check(imported: Imported) -> None:
            if imported.is_guessed and imported.added:
                AnnotationPreview(session, path, imported, partial(add, imported))
            else:
                add(imported)

        session.jobs.start(
            "import", lambda _: import_annotations(snapshot, path), check, title="Importing"
        )

    def _export(self, path: Path) -> None:
        session, snapshot = self._session, self._session.snapshot
        count, hidden = counted(len(session.annotations), "annotation"), session.view.hides_patient
        saved = f"Saved {count} to {path}{', anonymized' if hidden else ''}."
        session.jobs.start(
            "export annotations",
            lambda _: write_annotations(snapshot, path, overwrite=True, anonymize=hidden),
            lambda written: session.say(" ".join([saved, *written.notices])),
            title="Exporting",
        )

    def _here(self) -> Span:
        """Return the marked span, or else the cursor, or else the middle of the page."""
        view, duration = self._session.view, self._session.recording.duration
        time = view.cursor_in_sight
        time = (view.start + min(view.page.stop, duration)) / 2 if time is None else time
        return view.marked_in_sight or Span(time, time)

    def _begin(self) -> None:
        self._session.look(onset=self._here().start, marked=None)

    def _annotate(self, text: str | None, one_channel: bool) -> None:
        """A mark that was begun ends here."""
        session, view = self._session, self._session.view
        start, stop = self._here()
        if view.onset is not None:
            start, stop = min(start, view.onset), max(stop, view.onset)
        traces = {trace.name: trace for trace in self._traces.derivation().traces}
        trace = traces.get(view.trace or "") if one_channel else None
        channel = session.snapshot.channels[trace.channel].name if trace else None
        note = Annotation(start, stop - start, text or "", channel)
        if note.is_bad and not note.duration:
            raise LoupeError("A bad span needs a duration; drag over it on the traces first.")
        if text is None:
            self._ask_text(note, None)
        else:
            self._put(note, None)

    def _ask_text(self, note: Annotation, replacing: Annotation | None) -> None:
        session = self._session
        known = {other.text for other in session.annotations.all[-_MOST_COMPLETIONS:]}
        known |= {*_QUICK_TEXTS.values(), *(mark.text for mark in session.view.quick_marks)}
        title, use = "Edit" if replacing else "Annotate", partial(self._put, replacing=replacing)
        MarkDialog(session, title, note, known - {""}, use)

    def _put(self, note: Annotation, replacing: Annotation | None) -> None:
        session = self._session
        if note != replacing:
            edit = (
                ChangeAnnotations((replacing,), (note,))
                if replacing
                else annotated(session.snapshot, note)
            )
            session.log.apply(edit)
        session.look(annotation=note, marked=None, onset=session.view.onset if replacing else None)

    def _rename(self) -> None:
        if note := self._session.view.annotation:
            self._ask_text(note, note)

    def _delete(self) -> None:
        if note := self._session.view.annotation:
            self._session.log.apply(ChangeAnnotations(removed=(note,)))

    def _fit(self) -> None:
        note, span = self._session.view.annotation, self._session.view.marked
        if note and span:
            self._put(replace(note, onset=span.start, duration=span.stop - span.start), note)
