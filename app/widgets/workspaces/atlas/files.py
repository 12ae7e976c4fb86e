"""The commands that open an atlas and add to it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from ....core.errors import LoupeError
from ....core.explore.selection import Selection
from ....core.ica.recipe import Recipe
from ....core.wording import listed
from ...shell.actions import Action, Actions, Entry
from ...shell.dialogs import ask_for_files, ask_for_folder, ask_to_open, ask_to_save
from ...shell.file_commands import RECORDING_KINDS
from ...shell.recipe_dialog import RecipeDialog
from ...shell.session import Session

if TYPE_CHECKING:
    from ....core.analyses.cohort.journal import Journal
    from ....core.analyses.cohort.member import Plan
    from .flowing import Flowing
    from .page import AtlasPage
    from .session import AtlasSession


class AtlasFiles(QObject):
    opened = Signal()
    recording_wanted = Signal(object, object, object)
    """With its path, its import details, and what to do once it is open."""

    def __init__(self, window: QWidget, session: Session, actions: Actions) -> None:
        super().__init__(window)
        self._window, self._session, self._actions = window, session, actions
        self.atlas: AtlasSession | None = None
        self.flowing: Flowing | None = None
        self.page: AtlasPage | None = None
        self._plan: Plan | None = None

    def entries(self) -> list[Entry]:
        window, session = self._window, self._session

        def idle() -> bool:
            return not (self.atlas and self.atlas.is_building)

        def command(
            key: str, title: str, run: Callable[[], object], enabled: Callable[[], object] = idle
        ) -> Action:
            return Action(f"atlas_{key}", title, run, (), enabled, needs_recording=False)

        def asking(ask: Callable[..., None], title: str, *rest: object) -> Callable[[], None]:
            return lambda: ask(window, title, self.folder(), *rest)

        return [
            command(
                "files",
                "Add recordings to the atlas…",
                asking(ask_for_files, "Add recordings", RECORDING_KINDS, self.add),
            ),
            command(
                "folder",
                "Add a folder to the atlas…",
                asking(ask_for_folder, "Add a folder", lambda path: self.add([path])),
            ),
            command(
                "current",
                "Add the open recording to the atlas",
                lambda: self.add([*filter(None, [session.recording.path])]),
                lambda: idle() and session.is_open and session.recording.path,
            ),
            command(
                "plan",
                "Settings for recordings that are added…",
                lambda: RecipeDialog(window, self._set_plan, for_later=True),
            ),
            command(
                "resume",
                "Resume, and try failed recordings again",
                self._resume,
                lambda: idle() and self._unused(),
            ),
            command(
                "remove",
                "Remove the chosen recordings from the atlas",
                self._remove,
                lambda: idle() and self.page and self.page.recordings.chosen(),
            ),
            None,
            command("new", "New atlas…", self._ask_new),
            command(
                "open",
                "Open an atlas…",
                asking(ask_to_open, "Open an atlas", "Atlases (*.loupe)", self.open),
            ),
            command("demo", "Open the simulated cohort", self._open_demo),
        ]

    def folder(self) -> Path:
        return self.atlas.journal.path.parent if self.atlas else self._session.folder()

    def open(self, path: Path, adding: Sequence[Path] = ()) -> None:
        from ....core.analyses.cohort.journal import Journal

        self._actions["atlas"].trigger()
        self._session.jobs.start(
            "atlas opening",
            lambda _: Journal(path),
            partial(self._show, adding=adding),
            title="Opening the atlas",
        )

    def add(self, paths: Sequence[Path]) -> None:
        from ....core.analyses.cohort.files import atlas_for

        self._actions["atlas"].trigger()
        if self.atlas is None:
            self._session.attempt(lambda: self.open(atlas_for(paths), paths))
        elif self.atlas.is_building:
            self._session.say("The atlas is still being built; add these once it is done.")
        else:
            self.atlas.build(paths, self._plan)

    def close(self) -> None:
        if self.atlas and self.flowing and self.page:
            self.atlas.close()
            self.flowing.finish()
            self.page.remember()
            self.page.deleteLater()
            self._session.jobs.cancel("atlas details")
        self.atlas = self.flowing = self.page = None

    def show_component(self, row: int) -> None:
        atlas, flowing, session = self.atlas, self.flowing, self._session
        assert atlas is not None
        assert flowing is not None
        name, piece, component = atlas.state.cohort.locate(row)
        member, source = atlas.state.cohort.members[name], atlas.state.cohort.entries[name].source

        def point_out() -> None:
            if flowing.open_name() != name:
                raise LoupeError(
                    f"{name} has changed since it was decomposed; remove it, and add it again."
                )
            earlier = session.run
            flowing.pass_to_open(activate=True)
            self._actions["components"].trigger()
            if earlier and session.run and session.run.first is not earlier.first:
                session.say("The atlas's decomposition now cleans; the toolbar holds the other.")
            session.look(start=member.parts[piece].onset)
            session.select(Selection((component,)))

        if flowing.open_name() == name:
            point_out()
        else:
            self.recording_wanted.emit(atlas.journal.path_of(source), source.options, point_out)

    def _show(self, journal: Journal, adding: Sequence[Path]) -> None:
        from .flowing import Flowing
        from .page import AtlasPage
        from .session import AtlasSession

        self.close()
        self.atlas = atlas = AtlasSession(self._session, journal)
        self.flowing = Flowing(atlas)
        self.page = page = AtlasPage(atlas, self.flowing, self._actions)
        for view in (page.map_panel.map, page.gallery):
            view.activated.connect(self.show_component)
        atlas.changed.connect(self._actions.refresh)
        atlas.selection_changed.connect(self._actions.refresh)
        self._session.settings.add_recent(journal.path)
        self.opened.emit()
        atlas.build(adding, self._plan)
        self._session.say(f"The atlas is kept in {journal.path}.")

    def _ask_new(self) -> None:
        from ....core.analyses.cohort.journal import FILE_NAME

        proposal = self._session.folder() / FILE_NAME
        ask_to_save(self._window, "New atlas", proposal, {".loupe": "Atlas"}, self.open)

    def _open_demo(self) -> None:
        from ....core.analyses.cohort.files import atlas_for
        from ....core.output.simulated import demo_cohort

        self._session.jobs.start(
            "atlas opening",
            demo_cohort,
            lambda paths: self.open(atlas_for(paths), paths),
            title="Simulating a cohort",
        )

    def _set_plan(self, recipe: Recipe) -> None:
        from ....core.analyses.cohort.member import Plan

        self._plan = Plan(
            recipe.methods[0], recipe.seed, recipe.n_components, recipe.scope, recipe.protocol
        )

    def _unused(self) -> bool:
        entries = self.atlas.state.cohort.entries.values() if self.atlas else ()
        return bool(self.atlas and self.atlas.is_unfinished) or any(
            entry.problem for entry in entries
        )

    def _resume(self) -> None:
        from ....core.analyses.cohort.edits import AddSources

        assert self.atlas is not None
        failed = (
            entry.source for entry in self.atlas.state.cohort.entries.values() if entry.problem
        )
        self.atlas.journal.apply(AddSources(tuple(failed)))
        self.atlas.build()

    def _remove(self) -> None:
        from ....core.analyses.cohort.edits import RemoveSources

        assert self.atlas is not None
        assert self.page is not None
        names = tuple(self.page.recordings.chosen())
        self.atlas.journal.apply(RemoveSources(names))
        self._session.say(f"Removed {listed(names)} from the atlas. No file or review was changed.")
