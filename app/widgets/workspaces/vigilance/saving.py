"""Asking for a folder, and writing some tables into it."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from ....core.output.export import check_targets
from ....core.wording import listed
from ...shell.dialogs import ask_for_folder
from ...shell.session import Message, Session


def ask_to_save_tables(
    parent: QWidget, session: Session, names: Sequence[str], write: Callable[[Path], object]
) -> None:
    recording = session.recording

    def work(folder: Path, overwrite: bool, _: object) -> None:
        check_targets(recording, [folder / name for name in names], overwrite=overwrite)
        write(folder)

    def save(folder: Path, overwrite: bool = False) -> None:
        if not overwrite and (present := [name for name in names if (folder / name).exists()]):
            offer = "Replace", partial(save, folder, True)
            session.said.emit(Message(f"Already in {folder}: {listed(present)}.", True, offer))
        else:
            done = f"Saved {listed(names)} in {folder}."
            job = partial(work, folder, overwrite)
            session.jobs.start(
                names[0], job, lambda _: session.say(done), title="Saving the tables"
            )

    ask_for_folder(parent, "Save the tables in", session.folder(), save)
