"""Asking where results go, and seeing that nothing is replaced unasked."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from PySide6.QtWidgets import QWidget

from ...core.jobs import Progress
from ...core.output.export import check_targets
from ...core.wording import listed
from .dialogs import ask_for_folder, ask_to_save
from .session import Message, Session

TABLE = {".tsv": "Table"}


class Saved(NamedTuple):
    paths: Sequence[Path]
    notices: Sequence[str] = ()


Writer = Callable[[Path, Progress], Saved]


def ask_to_save_file(
    parent: QWidget,
    session: Session,
    title: str,
    ending: str,
    kinds: Mapping[str, str],
    save: Callable[[Path], object],
) -> None:
    """It proposes the recording's name with this ``ending``."""

    def checked(path: Path) -> None:
        session.check_target(path)
        save(path)

    proposal = session.beside(ending)
    ask_to_save(parent, title, proposal, kinds, lambda p: session.attempt(partial(checked, p)))


def ask_to_save_results(
    parent: QWidget, session: Session, names: Sequence[str], writer: Callable[[], Writer]
) -> None:
    """``writer`` is asked last, as the results can change while the offer to replace stands."""

    def start(folder: Path, overwrite: bool) -> None:
        write, recording = writer(), session.recording

        def work(progress: Progress) -> Saved:
            check_targets(recording, [folder / name for name in names], overwrite=overwrite)
            return write(folder, progress)

        def tell(saved: Saved) -> None:
            files = listed(path.name for path in saved.paths)
            session.say(" ".join([f"Saved {files} in {folder}.", *saved.notices]))

        session.jobs.start(f"save in {folder}", work, tell, title="Saving the results")

    def save(folder: Path, overwrite: bool = False) -> None:
        if not overwrite and (present := [name for name in names if (folder / name).exists()]):
            offer = "Replace", partial(save, folder, True)
            session.said.emit(Message(f"Already in {folder}: {listed(present)}.", True, offer))
        else:
            session.attempt(partial(start, folder, overwrite))

    ask_for_folder(parent, "Save the results in", session.folder(), save)
