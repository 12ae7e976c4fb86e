"""The commands that open a recording and look after its review."""

import hashlib
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, Signal
from PySide6.QtWidgets import QMessageBox, QWidget

from ...core.errors import LoupeError
from ...core.folders import cache_folder
from ...core.jobs import Progress
from ...core.recording.formats.detect import OPENABLE
from ...core.recording.import_options import ImportOptions, NeedsDetails
from ...core.recording.load import continued
from ...core.review.edits import Edit, SetPositions
from ...core.review.log import Log
from ...core.review.readings import offer_text
from ...core.review.requests import loaded_positions
from ...core.review.store import SUFFIX, load_as_reviewed, recording_of, review_path
from ...core.storage.edit_file import kind_of
from ...core.wording import counted, natural_order
from ..base.actions import Action, AnytimeAction, Choice, Entry, Option
from ..base.dialogs import ask_for_files, ask_for_folder
from ..base.jobs import REVIEW_WRITER
from ..base.saving import ask_for_file, ask_to_save_file
from ..base.session import Message, Session
from .fitting import is_idle

RECORDING_KINDS = f"Recordings ({' '.join(f'*{s} *{s.upper()}' for s in OPENABLE)})"
_POSITION_KINDS = "Positions (*.locs *.loc *.ced *.sfp *.elc *.bvef *.tsv *.csv)"


class FileCommands(QObject):
    other_file_chosen = Signal(object)
    """With a list of one ``.loupe`` file that is no review."""

    def __init__(self, window: QWidget, session: Session) -> None:
        super().__init__(window)
        self._window, self._session = window, session
        self._lock: QLockFile | None = None
        self._saved_edits: list[Edit] | None = None
        """While edits cannot be saved: those that there were when that began."""

    def entries(self) -> list[Entry]:
        ask = partial(ask_for_file, self._session)
        ask_positions = partial(ask, "Load positions", _POSITION_KINDS, self.load_positions)
        ask_review = partial(ask, "Use another review", f"Reviews (*{SUFFIX})", self.use_review)
        return [
            AnytimeAction("open", "Open…", self.ask_open, "Ctrl+O", icon="folder-open"),
            AnytimeAction("open_folder", "Open a folder…", self._ask_folder),
            AnytimeAction("open_several", "Open consecutive files as one…", self._ask_several),
            Choice("recent", "Open recent", self._recent, needs_recording=False),
            AnytimeAction("demo", "Open the simulated demo", self.open_demo),
            AnytimeAction("night", "Open a simulated night", partial(self.open_demo, "night")),
            None,
            Action("save_review", "Save the review as…", self._ask_save_review, "Ctrl+Shift+S"),
            Action("use_review", "Use another review…", ask_review),
            Action(
                "better_reading",
                "Take the better reading",
                self._take_better_reading,
                "",
                lambda: self._session.log.better_reading,
            ),
            Action("load_positions", "Load electrode positions…", ask_positions),
        ]

    def _ask_folder(self) -> None:
        title = "Open a recording that is a folder (.ds, .mff, .mefd, or a file a channel)"
        ask_for_folder(self._window, title, self._session.folder(), self.open_path)

    def _ask_several(self) -> None:
        title = "Open consecutive files as one recording"
        ask_for_files(
            self._window, title, self._session.folder(), RECORDING_KINDS, self.open_joined
        )

    def open_joined(self, paths: list[Path]) -> None:
        first, *others = sorted(paths, key=lambda path: natural_order(path.name))
        self.open_path(first, continued(first, others, ImportOptions()))

    def _take_better_reading(self) -> None:
        log, wait_for_writer = self._session.log, self._session.jobs.halt(REVIEW_WRITER)

        def work(_: Progress) -> tuple[Log, str]:
            wait_for_writer()
            return log.with_better_reading()

        def show(renewed: tuple[Log, str]) -> None:
            self._show((renewed[0], None))
            self._session.say(renewed[1])

        self._session.jobs.start("open", work, show, title="Reading anew")

    def ask_open(self) -> None:
        ask_for_file(self._session, "Open a recording", RECORDING_KINDS, self.open_path)

    def open_path(
        self,
        path: Path,
        options: ImportOptions | None = None,
        then: Callable[[], object] | None = None,
    ) -> None:
        if path.suffix == SUFFIX and kind_of(path) not in (None, "review"):
            self.other_file_chosen.emit([path])
        else:
            self._open(lambda _: recording_of(path), options, f"Opening {path.name}", then)

    def open_demo(self, kind: str = "artifacts") -> None:
        def demo(progress: Progress) -> Path:
            from ...core.simulate.files import demo_recording

            return demo_recording(progress, kind)

        self._open(demo, None, "Simulating the demo")

    def use_review(self, path: Path) -> None:
        recording = self._session.recording
        self._session.jobs.start(
            "open", lambda _: (Log(recording, path), None), self._show, title="Opening"
        )

    def load_positions(self, path: Path) -> None:
        session, snapshot = self._session, self._session.snapshot

        def apply(loaded: tuple[SetPositions, list[str]]) -> None:
            edit, notices = loaded
            session.log.apply(edit)
            count = counted(len(edit.channels), "channel")
            session.say(" ".join([f"Loaded the positions of {count} from {path.name}.", *notices]))

        session.jobs.start(
            "positions",
            lambda _: loaded_positions(snapshot, path),
            apply,
            title="Loading positions",
        )

    def may_leave(self) -> bool:
        """Ask before edits that could not be saved are dropped."""
        log = self._session.log if self._session.is_open else None
        if log is None or log.path or self._saved_edits in (None, log.edits):
            return True
        buttons = QMessageBox.StandardButton
        answer = QMessageBox.warning(
            self._window,
            "Edits are not saved",
            "The latest edits are in memory only. To keep them, cancel and "
            "choose File, Save the review as.",
            buttons.Discard | buttons.Cancel,
            buttons.Cancel,
        )
        return answer == buttons.Discard

    def release(self) -> None:
        if self._lock:
            self._lock.unlock()
        self._lock = None

    def _open(
        self,
        find: Callable[[Progress], Path],
        options: ImportOptions | None,
        title: str,
        then: Callable[[], object] | None = None,
    ) -> None:
        wait_for_writer = self._session.jobs.halt(REVIEW_WRITER)

        def show(opened: tuple[Log, str | None]) -> None:
            self._show(opened)
            if then and self._session.is_open and self._session.recording is opened[0].recording:
                then()

        def work(progress: Progress) -> tuple[Log, str | None]:
            wait_for_writer()
            recording = load_as_reviewed(find(progress), options)
            try:
                return Log(recording, review_path(recording)), None
            except LoupeError as error:
                return Log(recording), str(error)

        refused = partial(self._on_refusal, options.following if options else ())
        self._session.jobs.start("open", work, show, title=title, on_error=refused)

    def _on_refusal(self, following: tuple[str, ...], error: Exception) -> None:
        if isinstance(error, NeedsDetails):
            from .import_dialog import ImportDialog

            def again(details: ImportOptions, path: Path = error.path) -> None:
                self.open_path(path, replace(details, following=following))

            ImportDialog(self._window, self._session, error, again)
        else:
            self._session.report(error)

    def _show(self, opened: tuple[Log, str | None]) -> None:
        session, (log, problem) = self._session, opened
        if not self.may_leave():
            return
        if not self._claim(log.path):
            problem = f"The review of {log.recording.name} is open in another window."
            log = log.copy()
        self._saved_edits = list(log.edits) if problem else None
        was_fitting = not is_idle(session)
        session.open(log)
        if was_fitting:
            session.say("The decomposition of the recording before was cancelled.")
        if log.recording.path:
            session.preferences.add_recent(log.recording.path)
            session.attempt(session.preferences.save)
        if problem:
            text = f"{problem} Edits made here are not saved."
            session.said.emit(Message(text, True, ("Save the review as…", self._ask_save_review)))
        elif better := log.better_reading:
            text = offer_text(log.recording, better)
            offer = "Take the better reading", self._take_better_reading
            session.said.emit(Message(text, False, offer, lambda: session.log is log))

    def _claim(self, review: Path | None) -> bool:
        """A courtesy that warns early. The review file itself refuses a second writer."""
        self.release()
        if review is None:
            return True
        folder = cache_folder() / "locks"
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError:
            return True
        self._lock = QLockFile(
            str(folder / hashlib.sha256(bytes(review.resolve())).hexdigest()[:24])
        )
        self._lock.setStaleLockTime(0)
        return self._lock.tryLock(0) or self._lock.error() != QLockFile.LockError.LockFailedError

    def _ask_save_review(self) -> None:
        session = self._session

        def save(path: Path) -> None:
            session.log.save_as(path)
            self._claim(path)
            session.say(
                f"Edits now go to {path}. To come back to them, choose File, Use another review."
            )

        ask_to_save_file(session, "Save the review as", f"_2{SUFFIX}", {SUFFIX: "Review"}, save)

    def _recent(self) -> list[Option | None]:
        recent = self._session.preferences.recent_files()
        options = [
            Option(f"{path.name}  —  {path.parent}", partial(self.open_path, path))
            for path in recent
        ]
        return [*options] or [Option("None yet", str, obstacle="")]
