"""The commands that open an atlas and add to it."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from ....core.analyses.atlas.adding import atlas_for
from ....core.analyses.atlas.edits import AddSources, RemoveSources
from ....core.analyses.atlas.journal import FILE_NAME, Journal
from ....core.analyses.atlas.member import FitPlan
from ....core.analyses.atlas.propagation import OTHER_DECOMPOSITION, may_clean
from ....core.errors import LoupeError
from ....core.explore.selection import Selection
from ....core.ica.recipe import Recipe
from ....core.simulate.files import demo_cohort
from ....core.wording import listed
from ...base.actions import Actions
from ...base.dialogs import ask_for_files, ask_for_folder, ask_to_open, ask_to_save
from ...base.session import Message, Session
from ...shell.file_commands import RECORDING_KINDS
from ...shell.fitting import RecipeDialog
from .deciding import Decisions
from .page import AtlasPage
from .propagation import LabelPropagation
from .session import AtlasSession


class AtlasFiles(QObject):
    opened = Signal()
    recording_wanted = Signal(object, object, object)
    """With its path, its import details, and what to do once it is open."""

    def __init__(self, window: QWidget, session: Session, actions: Actions) -> None:
        super().__init__(window)
        self._window, self._session, self._actions = window, session, actions
        self.atlas: AtlasSession | None = None
        self.propagation: LabelPropagation | None = None
        self.page: AtlasPage | None = None
        self.decisions: Decisions | None = None
        self._plan: FitPlan | None = None

    @property
    def is_idle(self) -> bool:
        return not (self.atlas and self.atlas.is_building)

    @property
    def has_map(self) -> bool:
        return bool(self.atlas and self.atlas.scene and self.is_idle)

    def ask_files(self) -> None:
        ask_for_files(self._window, "Add recordings", self.folder(), RECORDING_KINDS, self.add)

    def ask_folder(self) -> None:
        ask_for_folder(self._window, "Add a folder", self.folder(), lambda path: self.add([path]))

    def ask_open(self) -> None:
        ask_to_open(self._window, "Open an atlas", self.folder(), "Atlases (*.loupe)", self.open)

    def ask_plan(self) -> None:
        RecipeDialog(self._window, self._set_plan, for_later=True)

    def add_current(self) -> None:
        self.add([*filter(None, [self._session.recording.path])])

    def folder(self) -> Path:
        return self.atlas.journal.path.parent if self.atlas else self._session.folder()

    def open(self, path: Path, adding: Sequence[Path] = ()) -> None:
        self._actions["atlas"].trigger()
        self._session.jobs.start(
            "atlas opening",
            lambda _: Journal(path),
            partial(self._show, adding=adding),
            title="Opening the atlas",
        )

    def add(self, paths: Sequence[Path]) -> None:
        self._actions["atlas"].trigger()
        if self.atlas is None:
            self._session.attempt(lambda: self.open(atlas_for(paths), paths))
        elif self.atlas.is_building:
            self._session.say("The atlas is still being built; add these once it is done.")
        else:
            self.atlas.build(paths, self._plan)

    def close(self) -> None:
        if self.atlas and self.propagation and self.page:
            self.atlas.close()
            self.propagation.finish()
            self.page.remember()
            self.page.deleteLater()
            self._session.jobs.cancel("atlas details")
        self.atlas = self.propagation = self.page = self.decisions = None

    def show_component(self, row: int) -> None:
        atlas, propagation, session = self.atlas, self.propagation, self._session
        assert atlas is not None
        assert propagation is not None
        name, piece, component = atlas.state.cohort.locate(row)
        member, source = atlas.state.cohort.members[name], atlas.state.cohort.entries[name].source

        def point_out(*, is_asked_for: bool = False) -> None:
            if propagation.open_name() != name:
                raise LoupeError(
                    f"{name} has changed since it was decomposed; remove it, and add it again."
                )
            if not is_asked_for and not may_clean(session.log, member):
                offer = (
                    "Use the atlas's",
                    partial(session.attempt, partial(point_out, is_asked_for=True)),
                )
                session.said.emit(Message(f"{name}: {OTHER_DECOMPOSITION}", False, offer))
                return
            earlier = session.run
            propagation.pass_to_open(activate=True)
            self._actions["components"].trigger()
            if earlier and session.run and session.run.first is not earlier.first:
                session.say("The atlas's decomposition now cleans; the toolbar holds the other.")
            session.look(start=member.parts[piece].onset)
            session.select(Selection((component,)))

        if propagation.open_name() == name:
            point_out()
        else:
            self.recording_wanted.emit(atlas.journal.path_of(source), source.options, point_out)

    def _show(self, journal: Journal, adding: Sequence[Path]) -> None:
        self.close()
        self.atlas = atlas = AtlasSession(self._session, journal)
        self.propagation, self.decisions = LabelPropagation(atlas), Decisions(atlas)
        self.page = page = AtlasPage(atlas, self.propagation, self._actions)
        for view in (page.map_panel.map, page.gallery):
            view.activated.connect(self.show_component)
        atlas.changed.connect(self._actions.refresh)
        atlas.selection_changed.connect(self._actions.refresh)
        self._session.preferences.add_recent(journal.path)
        self.opened.emit()
        atlas.build(adding, self._plan)
        self._session.say(f"The atlas is kept in {journal.path}.")

    def ask_new(self) -> None:
        proposal = self._session.folder() / FILE_NAME
        ask_to_save(self._window, "New atlas", proposal, {".loupe": "Atlas"}, self.open)

    def open_demo(self) -> None:
        self._session.jobs.start(
            "atlas opening",
            demo_cohort,
            lambda paths: self.open(atlas_for(paths), paths),
            title="Simulating a cohort",
        )

    def _set_plan(self, recipe: Recipe) -> None:
        self._plan = FitPlan(
            recipe.methods[0], recipe.seed, recipe.n_components, recipe.scope, recipe.protocol
        )

    def has_unused(self) -> bool:
        entries = self.atlas.state.cohort.entries.values() if self.atlas else ()
        return bool(self.atlas and self.atlas.is_unfinished) or any(
            entry.problem for entry in entries
        )

    def resume(self) -> None:
        assert self.atlas is not None
        failed = (
            entry.source for entry in self.atlas.state.cohort.entries.values() if entry.problem
        )
        self.atlas.journal.apply(AddSources(tuple(failed)))
        self.atlas.build()

    def remove(self) -> None:
        assert self.atlas is not None
        assert self.page is not None
        names = tuple(self.page.recordings.chosen())
        self.atlas.journal.apply(RemoveSources(names))
        self._session.say(f"Removed {listed(names)} from the atlas. No file or review was changed.")
