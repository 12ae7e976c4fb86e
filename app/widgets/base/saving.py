"""Asking for files and for where results go, and seeing that nothing is replaced unasked."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from ...core.jobs import Progress
from ...core.output.export import Written, check_targets
from ...core.wording import listed
from .dialogs import ask_for_folder, ask_to_open, ask_to_save
from .session import Message, Session

TABLE = {".tsv": "Table"}
Writer = Callable[[Path, Progress], Written]


def ask_for_file(session: Session, title: str, kinds: str, use: Callable[[Path], object]) -> None:
    ask_to_open(
        session.window, title, session.folder(), kinds, lambda p: session.attempt(partial(use, p))
    )


def ask_to_save_file(
    session: Session,
    title: str,
    ending: str,
    kinds: Mapping[str, str],
    save: Callable[[Path], object],
    parent: QWidget | None = None,
) -> None:
    """It proposes the recording's name with this ``ending``."""

    def checked(path: Path) -> None:
        session.check_target(path)
        save(path)

    proposal = session.beside(ending)
    parent = parent or session.window
    ask_to_save(parent, title, proposal, kinds, lambda p: session.attempt(partial(checked, p)))


def ask_to_save_in_folder(
    parent: QWidget, session: Session, names: Sequence[str], writer: Callable[[], Writer]
) -> None:
    """``writer`` is asked last, as the results can change while the offer to replace stands."""

    def start(folder: Path, overwrite: bool) -> None:
        write, recording = writer(), session.recording

        def work(progress: Progress) -> Written:
            check_targets(recording, [folder / each for each in names], overwrite=overwrite)
            return write(folder, progress)

        def tell(saved: Written) -> None:
            files = listed(path.name for path in saved.paths)
            session.say(" ".join([f"Saved {files} in {folder}.", *saved.notices]))

        session.jobs.start(f"save in {folder}", work, tell, title="Saving the results")

    def save(folder: Path, overwrite: bool = False) -> None:
        if not overwrite and (present := [each for each in names if (folder / each).exists()]):
            offer = "Replace", partial(save, folder, True)
            session.said.emit(Message(f"Already in {folder}: {listed(present)}.", True, offer))
        else:
            session.attempt(partial(start, folder, overwrite))

    ask_for_folder(parent, "Save the results in", session.folder(), save)
