"""What all views of one window share: the review, the view, the selection and the theme."""

import logging
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from ...core.atomic import check_target, is_writable
from ...core.display.clock import time_text
from ...core.display.preferences import Preferences
from ...core.display.view import View
from ...core.display.visited import Visited
from ...core.dsp.filter_design import Design
from ...core.dsp.montages import AS_RECORDED, Montage
from ...core.errors import OUT_OF_MEMORY, LoupeError, first_line
from ...core.explore.selection import Selection
from ...core.ica.runs import IcaRun, LabelledDecomposition
from ...core.jobs import Progress
from ...core.output.anonymize import recording_scrubber
from ...core.output.export import check_targets
from ...core.recording.annotation_index import AnnotationIndex
from ...core.recording.recording import Recording
from ...core.review.edits import Edit
from ...core.review.log import Log
from ...core.review.requests import corrected_unit
from ...core.review.snapshot import Snapshot
from .error_log import log_path
from .jobs import Jobs
from .theme import load_theme

_NO_ANNOTATIONS = AnnotationIndex()


class SelectionModel(QObject):
    selection_changed = Signal()
    hover_changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.selection = Selection()
        self.hovered: int | None = None

    def select(self, selection: Selection) -> None:
        self.hover(None)  # Keys act on the selection, so a preview must not stand in for it.
        if selection != self.selection:
            self.selection = selection
            self.selection_changed.emit()

    def hover(self, item: int | None) -> None:
        if item != self.hovered:
            self.hovered = item
            self.hover_changed.emit()


class Message(NamedTuple):
    text: str
    is_error: bool = False
    offer: tuple[str, Callable[[], object]] | None = None
    """A button's title, and what it does."""
    holds: Callable[[], object] | None = None
    """The message goes once this is false."""


class FilterUse(NamedTuple):
    """A place, other than the display, where a designed filter can be put to use."""

    title: str
    get: Callable[[], Design | None]
    put: Callable[[Design | None], None]


class Session(SelectionModel):
    """Its own selection is that among the components."""

    opened = Signal()
    review_changed = Signal()
    """Also when a recording opens, its annotations are read, or the page enters another piece."""
    view_changed = Signal()
    theme_changed = Signal()
    said = Signal(object)
    acted = Signal()
    """A person is about to run a command."""
    closing = Signal()
    """The recording is about to be left, so what is typed but not yet kept must be."""

    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        self.window = window
        """The parent of its dialogs."""
        self.preferences = Preferences()
        self.theme = load_theme(self.preferences.get("theme", "light"))
        self.view = self.preferences.view()
        self.filter_uses: dict[str, FilterUse] = {}
        self.jobs = Jobs(self)
        self.jobs.failed.connect(self.report)
        self.visited = Visited()
        self._scrub: Callable[[str], str] | None = None
        self._log: Log | None = None
        self._annotations_ready = False

    @property
    def is_open(self) -> bool:
        return self._log is not None

    @property
    def log(self) -> Log:
        assert self._log is not None
        return self._log

    @property
    def snapshot(self) -> Snapshot:
        return self.log.snapshot

    @property
    def recording(self) -> Recording:
        return self.log.recording

    @property
    def run(self) -> IcaRun | None:
        return self._log.state.run if self._log else None

    @property
    def piece(self) -> int:
        """The run's piece in the middle of the page."""
        middle = self.view.start + self.view.seconds / 2
        return self.run.piece_at(middle) if self.run else 0

    @property
    def labelled(self) -> LabelledDecomposition | None:
        return self.run.pieces[self.piece] if self.run else None

    @property
    def annotations(self) -> AnnotationIndex:
        """Empty until the file's own have been read in the background."""
        return self.snapshot.annotations() if self._annotations_ready else _NO_ANNOTATIONS

    @property
    def annotations_ready(self) -> bool:
        return self._annotations_ready

    def may_export(self) -> bool:
        return self._annotations_ready and not self.jobs.is_running("export")

    def folder(self) -> Path:
        """Return where a file dialog starts."""
        known = [self.recording.path] if self._log else self.preferences.recent_files()
        return known[0].parent if known and known[0] else Path.cwd()

    def beside(self, ending: str) -> Path:
        """Propose a file that is named after the recording, in its folder if that is writable."""
        path = (self.recording.path if self._log else None) or self.folder() / "eeg"
        return (path.parent if is_writable(path.parent) else Path.home()) / f"{path.stem}{ending}"

    def check_target(self, path: Path) -> None:
        """For a file whose dialog has already asked whether to replace it."""
        if self._log:
            check_targets(self.recording, [path], overwrite=True)
        check_target(path, overwrite=True)

    def open(self, log: Log) -> None:
        self.jobs.cancel_all(sparing=("export", "atlas", "warm up"))
        self.release()
        self._log, self._annotations_ready = log, False
        log.listeners.append(self._on_edit)
        nothing: dict[str, Any] = dict.fromkeys(
            ("cursor", "marked", "trace", "annotation", "onset")
        )
        view = replace(self.view.after_scoring(), **nothing)
        self.view = (
            self.preferences.at_last_place(view, log.recording)
            if log.recording.path
            else replace(view, start=0.0, styles={})
        )
        self.visited, self._scrub = Visited(), None
        if self.view.start:
            self.visited.behind.append(0.0)
        self._fall_back_to_recorded()
        self.selection, self.hovered = Selection((0,) if self.labelled else ()), None
        self.opened.emit()
        self.review_changed.emit()
        self.view_changed.emit()
        self.selection_changed.emit()
        if self.view.start:
            view = self.view
            text = f"You left off at {self.time_text(view.start)}. Home goes to the start."
            self.said.emit(Message(text, holds=lambda: self.view.start == view.start))

    def read_annotations(self) -> None:
        snapshot = self.snapshot

        def work(_: Progress) -> object:
            # The first edit stores the digest, and is not to wait for it.
            return snapshot.annotations().hypnogram, snapshot.recording.signal_digest

        self.jobs.start("annotations", work, self._on_annotations)

    def release(self) -> None:
        if self._log and self._on_edit in self._log.listeners:
            self.closing.emit()
            self._log.listeners.remove(self._on_edit)
            if self.recording.path:
                self.preferences.set_place(self.view, self.recording)

    def apply(self, edit: Edit) -> bool:
        return self.attempt(lambda: self.log.apply(edit))

    def attempt(self, action: Callable[[], object]) -> bool:
        """Run something that may be refused, and show the reason if it is."""
        try:
            action()
        except LoupeError as error:
            self.report(error)
            return False
        return True

    def look(self, view: View | None = None, *, is_visit: bool = True, **changes: Any) -> None:
        """Unless it ``is_visit``, Back does not lead to the place that is left."""
        view = replace(view or self.view, **changes)
        if view != self.view:
            if is_visit:
                self.visited.note(self.view, view)
            earlier, self.view = self.labelled, view
            if self.labelled is not earlier:
                self._announce(earlier)
            if self.is_open:
                self.view_changed.emit()

    def move_by(self, seconds: float) -> None:
        self.look(self.view.at(self.view.start + seconds, self.recording.duration))

    def go_to(self, time: float, *, is_visit: bool = True) -> None:
        self.look(self.view.around(time, self.recording.duration), is_visit=is_visit)

    def show_time(self, time: float, **changes: Any) -> None:
        """Turn the page only if the time is not in sight."""
        self.look(self.view.showing(time, self.recording.duration), **changes)

    def time_text(self, seconds: float, decimals: int = 0) -> str:
        return time_text(self.recording, seconds, clock=self.view.shows_clock, decimals=decimals)

    def told(self, text: str) -> str:
        """Return a text as it is shown: without names and dates while the patient is hidden."""
        if not self.view.hides_patient or self._log is None:
            return text
        self._scrub = self._scrub or recording_scrubber(self.recording)
        return self._scrub(text)

    def save(self, path: Path, work: Callable[[Progress], object]) -> None:
        self.jobs.start(
            f"export {path}", work, lambda _: self.say(f"Saved {path}."), title="Saving"
        )

    def set_theme(self, name: str) -> None:
        self.theme = load_theme(name)
        self.preferences.set("theme", name)
        self.theme_changed.emit()

    def say(self, text: str) -> None:
        self.said.emit(Message(text))

    def report(self, error: BaseException) -> None:
        if isinstance(error, LoupeError | MemoryError):
            text = str(error) if isinstance(error, LoupeError) else OUT_OF_MEMORY
            self.said.emit(Message(text, is_error=True))
            return
        logging.getLogger("eegloupe").error("Unexpected error", exc_info=error)
        text = (
            f"Something unexpected went wrong ({type(error).__name__}: {first_line(error)}). "
            f"Earlier edits are safe; the details are in {log_path()}."
        )
        self.said.emit(Message(text, is_error=True))

    def quietly(self, error: Exception) -> str:
        """For background work that fails because the traces do, which already say why."""
        if not isinstance(error, LoupeError):
            self.report(error)
        return "Not available."

    def _on_annotations(self, _: object) -> None:
        self._annotations_ready = True
        self.review_changed.emit()
        doubt, log = self.recording.unit_doubt, self.log
        if doubt and (unit := doubt.likely_unit) and set(log.state.gains) == {1}:
            edit = corrected_unit(self.snapshot, doubt.channels, unit)
            offer = f"Read as {unit.replace('u', 'µ')}", partial(self.apply, edit)
            self.said.emit(Message(doubt.notice(), True, offer, lambda: self._log is log))

    def _on_edit(self, before: Snapshot) -> None:
        view, run = self.view, before.state.run
        earlier = run.pieces[run.piece_at(view.start + view.seconds / 2)] if run else None
        if view.annotation and self.annotations.position_of(view.annotation) is None:
            self.view = replace(view, annotation=None)
        regrouped = before.state.shafts != self.snapshot.state.shafts
        if before.channels is not self.snapshot.channels or self.run is not run or regrouped:
            self._fall_back_to_recorded()
        for notice in set(self.snapshot.cleaning_notices()) - set(before.cleaning_notices()):
            self.said.emit(Message(notice, True, holds=partial(self._has_notice, notice)))
        self._announce(earlier)
        if self.view is not view:
            self.view_changed.emit()

    def _has_notice(self, notice: str) -> bool:
        return notice in self.snapshot.cleaning_notices()

    def _announce(self, earlier: LabelledDecomposition | None) -> None:
        """A selection means nothing among other components, so it starts afresh with them."""
        now, before = (each and each.decomposition.measures for each in (self.labelled, earlier))
        if now is not before:
            self.selection, self.hovered = Selection((0,) if now else ()), None
        self.review_changed.emit()
        if now is not before:
            self.selection_changed.emit()

    def _fall_back_to_recorded(self) -> None:
        try:
            self.snapshot.derivation(self.view.montage)
        except LoupeError as error:
            self.view = replace(self.view, montage=Montage(AS_RECORDED))
            self.say(f"{error} The channels are shown as recorded.")
