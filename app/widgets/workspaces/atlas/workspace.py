"""The Atlas workspace: its commands, and which of its pages is shown."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, partial
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QWidget

from ....core.explore.selection import Selection
from ....core.ica.classes import CLASSES
from ...shell.actions import Action, Actions, Entry, Menus
from ...shell.controls import column, label, panel, row
from ...shell.session import Session
from ...shell.workspace import DockPage, History, Workspace
from ...views.channel_traces import ChannelTraces
from . import deciding
from .exporting import AtlasExports
from .files import AtlasFiles

if TYPE_CHECKING:
    from .session import AtlasSession


class AtlasWorkspace(Workspace):
    title = "Atlas"
    purpose = (
        "Put the components of many recordings on one map, and label and clean them all by "
        "clicking its clusters."
    )
    needs_recording = False

    def __init__(
        self, window: QWidget, session: Session, actions: Actions, traces: ChannelTraces
    ) -> None:
        super().__init__(window, session, actions, traces)
        self.files = AtlasFiles(window, session, actions)
        self._exports = AtlasExports(window, session, self.files)
        self.files.opened.connect(self.page_changed)

    @cached_property
    def _start_page(self) -> DockPage:
        button = self.actions.button
        purpose = label(self.purpose, wrap=True)
        purpose.setFixedWidth(560)
        first = (
            button("atlas_folder", "Add a folder…", "primary"),
            button("atlas_files", "Add files…"),
        )
        others = (
            button("atlas_plan", "Settings…", "flat"),
            button("atlas_open", "Open an atlas…", "flat"),
            button("atlas_demo", "Try it on a simulation", "flat"),
        )
        content = column(
            label(self.title, "title"), purpose, row(*first, None), row(*others, None), spacing=14
        )
        return DockPage(
            self.session, "empty Atlas", panel(column(None, row(None, content, None), None))
        )

    def page(self) -> DockPage:
        return self.files.page or self._start_page

    def history(self) -> History | None:
        return self.files.atlas.journal if self.files.atlas else None

    def shut_down(self) -> None:
        self.files.close()

    def tools(self) -> list[QWidget]:
        button = self.actions.button
        return [
            button("atlas_next", "Least certain"),
            button("atlas_files", "Add files…"),
            button("atlas_export", "Export all…", "primary"),
        ]

    def menus(self) -> Menus:
        def command(
            key: str,
            title: str,
            run: Callable[[AtlasSession], object],
            *keys: str,
            checked: Callable[[AtlasSession], bool] | None = None,
            on_selection: bool = True,
        ) -> Action:
            def ready() -> AtlasSession | None:
                atlas = self.files.atlas
                has_map = self.is_shown and atlas and atlas.scene and not atlas.is_building
                return (
                    atlas
                    if has_map and atlas and (atlas.selection.items or not on_selection)
                    else None
                )

            return Action(
                f"atlas_{key}",
                title,
                lambda: (atlas := ready()) and run(atlas),
                keys,
                ready,
                checked and (lambda: bool((atlas := ready()) and checked(atlas))),
                needs_recording=False,
            )

        labels: list[Entry] = [
            command(
                f"label_{key}",
                f"Label the selection {name}",
                partial(deciding.label, name=name),
                str(key),
                checked=partial(deciding.has_label, name=name),
            )
            for key, name in enumerate(CLASSES, 1)
        ]
        anywhere = partial(command, on_selection=False)
        return {
            "&Cohort": [*self.files.entries(), None, *self._exports.entries()],
            self.title: [
                *labels,
                command("clear", "Clear its decisions", partial(deciding.label, name=None), "0"),
                command(
                    "reject",
                    "Reject or keep it",
                    deciding.toggle,
                    "X",
                    "Space",
                    checked=deciding.is_rejected,
                ),
                command(
                    "accept", "Accept the atlas's suggestions for it", deciding.accept, "Return"
                ),
                command(
                    "split", "Split the cluster, or split off the selection", deciding.split, "S"
                ),
                command("merge", "Merge the selection into one cluster", deciding.merge, "M"),
                command("brain", "Narrow it to what looks like brain", deciding.select_brain, "B"),
                command(
                    "show",
                    "Open the selected component's recording",
                    lambda atlas: self.files.show_component(atlas.selection.items[-1]),
                    "O",
                ),
                None,
                anywhere("next", "Go to the least certain cluster", deciding.offer_next, "N"),
                anywhere("down", "Next cluster", partial(deciding.step, direction=1), "Down"),
                anywhere("up", "Previous cluster", partial(deciding.step, direction=-1), "Up"),
                anywhere(
                    "all",
                    "Select all",
                    lambda atlas: atlas.select(Selection.of(range(len(atlas.state.cohort)))),
                    "Ctrl+A",
                ),
                anywhere(
                    "afresh",
                    "Lay out the map anew",
                    lambda atlas: atlas.build(afresh_by=atlas.state.basis),
                ),
            ],
        }
