"""The commands that open an atlas, add to it, and export from it."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from ....core.analyses.cohort.edits import AddSources, RemoveSources
from ....core.analyses.cohort.files import CLEANED_FOLDER, atlas_for
from ....core.analyses.cohort.journal import FILE_NAME, Journal
from ....core.analyses.cohort.learning import learn
from ....core.analyses.cohort.member import Plan
from ....core.analyses.cohort.raters import compare_raters
from ....core.errors import LoupeError
from ....core.explore.selection import Selection
from ....core.ica.recipe import Recipe
from ....core.jobs import Progress
from ....core.output.cohort import TABLES, check_cohort_targets, export_cohort, write_atlas_tables
from ....core.wording import counted, listed
from ...shell.actions import Action, Actions, Entry
from ...shell.dialogs import ask_for_files, ask_for_folder, ask_to_open, ask_to_save
from ...shell.file_commands import RECORDING_KINDS
from ...shell.jobs import REVIEW_WRITER
from ...shell.recipe_dialog import RecipeDialog
from ...shell.session import Message, Session
from .dialogs import ExportAllDialog, show_agreement
from .flowing import Flowing
from .session import AtlasSession

if TYPE_CHECKING:
    from .page import AtlasPage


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
        self._plan = Plan()

    def entries(self) -> list[Entry]:
        window, session = self._window, self._session

        def idle() -> bool:
            return not (self.atlas and self.atlas.is_building)

        def has_map() -> object:
            return (
                self.atlas and self.atlas.scene and idle() and not session.jobs.is_running("export")
            )

        def command(
            key: str, title: str, run: Callable[[], object], enabled: Callable[[], object] = idle
        ) -> Action:
            return Action(f"atlas_{key}", title, run, (), enabled, needs_recording=False)

        def asking(ask: Callable[..., None], title: str, *rest: object) -> Callable[[], None]:
            return lambda: ask(
                window,
                title,
                self.atlas.journal.path.parent if self.atlas else session.folder(),
                *rest,
            )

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
            command(
                "new",
                "New atlas…",
                lambda: ask_to_save(
                    window,
                    "New atlas",
                    session.folder() / FILE_NAME,
                    {".loupe": "Atlas"},
                    self.open,
                ),
            ),
            command(
                "open",
                "Open an atlas…",
                asking(ask_to_open, "Open an atlas", "Atlases (*.loupe)", self.open),
            ),
            command("demo", "Open the simulated cohort", self._open_demo),
            None,
            command("export", "Export all…", self._ask_export, has_map),
            command(
                "tables",
                "Save the atlas's tables…",
                asking(ask_for_folder, "Save the tables in", self.save_tables),
                has_map,
            ),
            command(
                "raters",
                "Compare two raters' tables…",
                asking(
                    ask_to_open,
                    "The first rater's table",
                    "Tables (*.tsv *.csv)",
                    self._ask_second_rater,
                ),
                lambda: True,
            ),
        ]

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

    def save_tables(self, folder: Path, overwrite: bool = False) -> None:
        assert self.atlas is not None
        session, state = self._session, self.atlas.state
        if not overwrite and (present := [name for name in TABLES if (folder / name).exists()]):
            again = partial(self.save_tables, folder, True)
            session.said.emit(
                Message(f"Already in {folder}: {listed(present)}.", True, ("Replace", again))
            )
            return
        session.jobs.start(
            "atlas tables",
            lambda progress: write_atlas_tables(state, learn(state, progress).suggested, folder),
            lambda _: session.say(f"Saved {listed(TABLES)} in {folder}."),
            title="Saving the tables",
        )

    def _show(self, journal: Journal, adding: Sequence[Path]) -> None:
        from .page import AtlasPage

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

    def _open_demo(self) -> None:
        from ....core.output.simulated import demo_cohort

        self._session.jobs.start(
            "atlas opening",
            demo_cohort,
            lambda paths: self.open(atlas_for(paths), paths),
            title="Simulating a cohort",
        )

    def _set_plan(self, recipe: Recipe) -> None:
        self._plan = Plan(
            recipe.methods[0], recipe.seed, recipe.n_components, recipe.scope, recipe.protocol
        )

    def _unused(self) -> bool:
        entries = self.atlas.state.cohort.entries.values() if self.atlas else ()
        return bool(self.atlas and self.atlas.is_unfinished) or any(
            entry.problem for entry in entries
        )

    def _resume(self) -> None:
        assert self.atlas is not None
        failed = (
            entry.source for entry in self.atlas.state.cohort.entries.values() if entry.problem
        )
        self.atlas.journal.apply(AddSources(tuple(failed)))
        self.atlas.build()

    def _remove(self) -> None:
        assert self.atlas is not None
        assert self.page is not None
        names = tuple(self.page.recordings.chosen())
        self.atlas.journal.apply(RemoveSources(names))
        self._session.say(f"Removed {listed(names)} from the atlas. No file or review was changed.")

    def _ask_export(self) -> None:
        assert self.atlas is not None
        ExportAllDialog(self._window, self.atlas.journal.path.parent / CLEANED_FOLDER, self._export)

    def _export(self, folder: Path, suffix: str, overwrite: bool) -> None:
        assert self.atlas is not None
        assert self.flowing is not None
        session, journal = self._session, self.atlas.journal
        check_cohort_targets(journal.state, folder, suffix, overwrite=overwrite)
        self.flowing.pass_to_open()
        held = session.log.path if session.is_open else None
        wait_for_writer = session.jobs.halt(REVIEW_WRITER)

        def work(progress: Progress) -> tuple[list[Path], list[str]]:
            wait_for_writer()
            return export_cohort(journal, folder, suffix, progress, overwrite=overwrite, held=held)

        def report(outcome: tuple[list[Path], list[str]]) -> None:
            (*written, _), notices = outcome
            failed = len(journal.state.cohort.members) - len(written)
            text = f"Exported {counted(len(written), 'recording')} and labels.tsv to {folder}."
            more = [f"{counted(len(notices) - 2, 'more notice')} in notices.txt."] * (
                len(notices) > 2
            )
            session.said.emit(Message(" ".join([text, *notices[:2], *more]), bool(failed)))

        session.jobs.start("export", work, report, title="Exporting")

    def _ask_second_rater(self, first: Path) -> None:
        def compare(second: Path) -> None:
            self._session.jobs.start(
                "atlas raters",
                lambda _: compare_raters(first, second),
                partial(show_agreement, self._window, self._session),
                title="Comparing",
            )

        ask_to_open(
            self._window, "The second rater's table", first.parent, "Tables (*.tsv *.csv)", compare
        )
