"""The Atlas workspace: its commands, and which of its pages is shown."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QWidget

from ....core.ica.decomposition import CLASSES
from ....core.review.store import SUFFIX
from ....core.storage.edit_file import kind_of
from ...base.actions import Action, AnytimeAction, Entry, Menus
from ...shell.workspace import DockPage, History, StartPage, Workspace

if TYPE_CHECKING:
    from .deciding import Decisions
    from .exporting import AtlasExports
    from .files import AtlasFiles


class AtlasWorkspace(Workspace):
    title, tab = "Atlas", "Study"
    purpose = (
        "Put the components of many recordings on one map, and label and clean them all by "
        "clicking its clusters."
    )
    needs_recording = False

    @cached_property
    def files(self) -> AtlasFiles:
        from .files import AtlasFiles

        files = AtlasFiles(self.window, self.session, self.actions)
        files.recording_wanted.connect(self.recording_requested)
        files.opened.connect(self.page_changed)
        return files

    @cached_property
    def _exports(self) -> AtlasExports:
        from .exporting import AtlasExports

        return AtlasExports(self.window, self.session, self.files)

    @cached_property
    def _start_page(self) -> DockPage:
        others = {
            "atlas_plan": "Settings…",
            "atlas_open": "Open an atlas…",
            "atlas_demo": "Try it on a simulation",
        }
        return StartPage(self, "atlas_folder", "atlas_files", others)

    def page(self) -> DockPage:
        return self.files.page or self._start_page

    def take_files(self, paths: list[Path]) -> bool:
        if len(paths) > 1 or (self.is_shown and paths[0].suffix != SUFFIX):
            self.files.add(paths)
        elif kind_of(paths[0]) == "atlas":
            self.files.open(paths[0])
        else:
            return False
        return True

    def history(self) -> History | None:
        return self.files.atlas.journal if self.files.atlas else None

    def shut_down(self) -> None:
        if "files" in vars(self):
            self.files.close()

    def tools(self) -> list[QWidget]:
        button = self.actions.button
        return [
            button("atlas_next", "Least certain"),
            button("atlas_methods", "By method"),
            button("atlas_files", "Add files…"),
            button("atlas_export", "Export all…", "primary"),
        ]

    def menus(self) -> Menus:
        return {"&Cohort": self._cohort_entries(), self.title: self._deciding_entries()}

    def _cohort_entries(self) -> list[Entry]:
        def command(
            key: str,
            title: str,
            run: Callable[[AtlasFiles], object],
            needs: Callable[[], object] | None = None,
        ) -> Action:
            def is_ready() -> object:
                return self.files.is_idle and (needs is None or needs())

            return AnytimeAction(f"atlas_{key}", title, lambda: run(self.files), "", is_ready)

        def has_file() -> object:
            return self.session.is_open and self.session.recording.path

        def has_unused() -> bool:
            return self.files.has_unused()

        def has_chosen() -> object:
            return self.files.page and self.files.page.recordings.chosen()

        def compare(files: AtlasFiles) -> None:
            from .method_maps import compare_methods

            compare_methods(files)

        def can_export() -> bool:
            return self.files.has_map and not self.session.jobs.is_running("export")

        return [
            command("files", "Add recordings to the atlas…", lambda f: f.ask_files()),
            command("folder", "Add a folder to the atlas…", lambda f: f.ask_folder()),
            command("current", "Add the open recording", lambda f: f.add_current(), has_file),
            command("plan", "Settings for recordings that are added…", lambda f: f.ask_plan()),
            command(
                "resume", "Resume, and try failed ones again", lambda f: f.resume(), has_unused
            ),
            command("remove", "Remove the chosen recordings", lambda f: f.remove(), has_chosen),
            None,
            command("new", "New atlas…", lambda f: f.ask_new()),
            command("open", "Open an atlas…", lambda f: f.ask_open()),
            command("demo", "Open the simulated cohort", lambda f: f.open_demo()),
            None,
            command("methods", "One map for each ICA method", compare, lambda: self.files.has_map),
            command("export", "Export all…", lambda _: self._exports.ask_export(), can_export),
            command("tables", "Save the tables…", lambda _: self._exports.ask_folder(), can_export),
            command("raters", "Compare two raters' tables…", lambda _: self._exports.ask_rater()),
        ]

    def _deciding_entries(self) -> list[Entry]:
        def command(
            key: str,
            title: str,
            run: Callable[[Decisions], object],
            keys: str = "",
            checked: Callable[[Decisions], bool] | None = None,
            on_selection: bool = True,
        ) -> Action:
            def ready() -> Decisions | None:
                held = self.files.decisions if self.is_shown and self.files.has_map else None
                return held if held and (held.atlas.selection.items or not on_selection) else None

            def use(act: Callable[[Decisions], object]) -> bool:
                return bool((held := ready()) and act(held))

            is_on = partial(use, checked) if checked else None
            return AnytimeAction(f"atlas_{key}", title, partial(use, run), keys, ready, is_on)

        def labelling(key: int, name: str) -> Action:
            return command(
                f"label_{key}",
                f"Label the selection {name}",
                lambda d: d.label(name),
                str(key),
                lambda d: d.has_label(name),
            )

        def show(decisions: Decisions) -> None:
            self.files.show_component(decisions.atlas.selection.items[-1])

        anywhere = partial(command, on_selection=False)
        return [
            *(labelling(key, name) for key, name in enumerate(CLASSES, 1)),
            command("clear", "Clear its label", lambda d: d.label(None), "0"),
            command(
                "reject",
                "Reject or keep it",
                lambda d: d.toggle(),
                "X Space",
                lambda d: d.is_rejected(),
            ),
            command(
                "accept", "Accept the atlas's suggestions for it", lambda d: d.accept(), "Return"
            ),
            command(
                "split",
                "Split the cluster, or split off the selection",
                lambda d: d.regroup(merging=False),
                "S",
            ),
            command(
                "merge",
                "Merge the selection into one cluster",
                lambda d: d.regroup(merging=True),
                "M",
            ),
            command("brain", "Narrow it to what looks like brain", lambda d: d.select_brain(), "B"),
            command("show", "Open the selected component's recording", show, "O"),
            None,
            anywhere("next", "Go to the least certain cluster", lambda d: d.offer_next(), "N"),
            anywhere("down", "Next cluster", lambda d: d.step(1), "Down"),
            anywhere("up", "Previous cluster", lambda d: d.step(-1), "Up"),
            anywhere("all", "Select all", lambda d: d.select_all(), "Ctrl+A"),
            anywhere(
                "rest", "Decide all the rest by neighbours", lambda d: d.accept(everywhere=True)
            ),
            anywhere("afresh", "Lay out the map anew…", lambda d: d.lay_out()),
        ]


WORKSPACE = AtlasWorkspace
