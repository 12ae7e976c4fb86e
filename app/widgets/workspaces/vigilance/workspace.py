"""The Vigilance workspace: its commands, and which of its pages is shown."""

from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QWidget

from ....core.errors import LoupeError
from ....core.explore.selection import Selection
from ....core.review import vigilance_edits as edits
from ....core.review.vigilance_edits import LABELS, VigilanceSettings, vigilance_of
from ....core.wording import counted
from ...shell.actions import Action, Actions, Entry, Menus
from ...shell.dialogs import ask_to_open
from ...shell.session import Session
from ...shell.workspace import DockPage, EmptyPage, Workspace
from ...views.channel_traces import ChannelTraces
from .following import Following
from .saving import ask_to_save_tables

if TYPE_CHECKING:
    from ....core.analyses.vigilance.timeline import Microsleep
    from .inspector import Inspector
    from .page import VigilancePage


class VigilanceWorkspace(Workspace):
    title = "Vigilance"
    purpose = (
        "Follow open eyes, closed eyes and drowsiness through the recording, and find the moments "
        "that may be microsleeps."
    )
    demo = "drowsy"
    compact_overview = True

    def __init__(
        self, window: QWidget, session: Session, actions: Actions, traces: ChannelTraces
    ) -> None:
        super().__init__(window, session, actions, traces)
        self.following = Following(session, traces)
        self._had_result = False
        session.review_changed.connect(self._follow_review)
        self.following.measured.changed.connect(self._on_measured)
        self.following.changed.connect(self._on_result)
        self.following.selection_changed.connect(actions.refresh)

    @cached_property
    def panels(self) -> "VigilancePage":
        from .page import VigilancePage

        return VigilancePage(self.session, self.actions, self.following)

    @cached_property
    def inspector(self) -> "Inspector":
        from .inspector import Inspector

        return Inspector(self.window, self.session)

    @cached_property
    def _start_page(self) -> EmptyPage:
        button = self.actions.button
        return EmptyPage(
            self.session,
            self.title,
            self.purpose,
            button("vigilance_run", "Follow vigilance", "primary"),
            button("vigilance_settings", "Settings…", "flat"),
            self.demo_button(self.demo),
        )

    def page(self) -> DockPage:
        self._follow_review()
        return self.panels if self.following.result else self._start_page

    def tools(self) -> list[QWidget]:
        self.actions.refresh()  # Or the menus would take the buttons' short texts for their own.
        titles = {"inspect": "Inspect…", "settings": "Settings…", "save": "Save tables…"}
        return [self.actions.button(f"vigilance_{name}", text) for name, text in titles.items()]

    def global_menus(self) -> Menus:
        def is_idle() -> bool:
            return not self.following.measured.is_running

        return {
            "&Analyse": [
                Action("vigilance_run", "Follow vigilance", self.run, (), is_idle),
                Action("vigilance_inspect", "Inspect the span…", lambda: self.inspector.bring_up()),
            ]
        }

    def menus(self) -> Menus:
        following = self.following

        def action(name: str, title: str, run: partial[None], *keys: str) -> Action:
            return Action(f"vigilance_{name}", title, run, keys, lambda: following.result)

        labels: list[Entry] = [
            Action(
                f"vigilance_{name or 'clear'}",
                f"Label epochs as {name}" if name else "Clear the epochs' label",
                partial(self._label, name),
                (key,),
                lambda: following.selection.items,
            )
            for key, name in zip("12340", (*LABELS, None), strict=True)
        ]
        return {
            "&Analyse": [
                Action("vigilance_settings", "Vigilance with settings…", self._ask_settings),
                *labels,
                Action(
                    "vigilance_accept",
                    "Accept the microsleep",
                    lambda: self._accept(following.microsleeps()),
                    ("Y",),
                    lambda: any(each.status != "accepted" for each in following.microsleeps()),
                ),
                Action(
                    "vigilance_dismiss",
                    "Dismiss or restore the microsleep",
                    self._dismiss,
                    ("X",),
                    lambda: any(each.status != "accepted" for each in following.microsleeps()),
                ),
                Action(
                    "vigilance_accept_all",
                    "Accept all microsleep candidates",
                    lambda: self._accept(self._undecided()),
                    (),
                    self._undecided,
                ),
                Action("vigilance_reactions", "Import reaction times…", self._ask_reactions),
                Action(
                    "vigilance_no_reactions",
                    "Remove the reaction times",
                    lambda: self.session.apply(edits.SetReactions(())),
                    (),
                    lambda: vigilance_of(self.session.log.state).reactions,
                ),
                action("save", "Save the vigilance tables…", partial(self._save)),
            ],
            "&Go": [
                action("next", "Next epoch", partial(self._step, 1), "Down"),
                action("previous", "Previous epoch", partial(self._step, -1), "Up"),
                action(
                    "more", "Select the next epoch too", partial(self._step, 1, True), "Shift+Down"
                ),
                action("next_lapse", "Next microsleep", partial(self._step_lapse, 1), "J"),
                action(
                    "previous_lapse",
                    "Previous microsleep",
                    partial(self._step_lapse, -1),
                    "Shift+J",
                ),
            ],
            "&View": [
                action("zoom_in", "Zoom into the timeline", partial(self._zoom, 2), "Ctrl+Up"),
                action(
                    "zoom_out", "Zoom out of the timeline", partial(self._zoom, 0.5), "Ctrl+Down"
                ),
            ],
        }

    def run(self, settings: VigilanceSettings | None = None) -> None:
        now = vigilance_of(self.session.log.state).settings
        if (wanted := settings or now or VigilanceSettings()) != now:
            self.session.log.apply(edits.SetVigilance(wanted))
        elif self.following.result is None:  # It failed or was cancelled.
            self.following.measured.forget()
        self.actions["vigilance"].trigger()

    def import_reactions(self, path: Path) -> None:
        from ....core.analyses.vigilance.reactions import imported_reactions

        session, recording = self.session, self.session.recording

        def use(found: tuple[edits.SetReactions, list[str]]) -> None:
            if session.apply(found[0]):
                count = counted(len(found[0].reactions), "reaction time")
                session.say(" ".join([f"Imported {count} from {path.name}.", *found[1]]))

        session.jobs.start(
            "reactions", lambda _: imported_reactions(recording, path), use, title="Importing"
        )

    def _follow_review(self) -> None:
        if self.is_shown and self.session.annotations_ready:
            self.following.follow()

    def _on_measured(self) -> None:
        if (epochs := self.following.measured.result) and epochs.notices:
            self.session.say(" ".join(epochs.notices))
        self._follow_review()

    def _on_result(self) -> None:
        had_result, self._had_result = self._had_result, self.following.result is not None
        if had_result != self._had_result:
            self.page_changed.emit()
        self.actions.refresh()

    def _ask_settings(self) -> None:
        from .settings_dialog import SettingsDialog

        SettingsDialog(self.window, self.session, self.run)

    def _ask_reactions(self) -> None:
        kinds, folder = "Tables (*.tsv *.csv *.txt)", self.session.folder()
        ask_to_open(self.window, "Import reaction times", folder, kinds, self.import_reactions)

    def _save(self) -> None:
        from ....core.output.vigilance_tables import TIMELINE_TABLES, write_timeline

        if not self.following.is_current:
            raise LoupeError("The timeline is being worked out again; save it when that is done.")
        if result := self.following.result:
            write = partial(write_timeline, result=result)
            ask_to_save_tables(self.window, self.session, TIMELINE_TABLES, write)

    def _label(self, name: str | None) -> None:
        from ....core.analyses.vigilance.timeline import labelling

        chosen, result = self.following.selection.items, self.following.result
        if (
            result
            and self.session.apply(labelling(result, chosen, name))
            and name
            and len(chosen) == 1
        ):
            self._step(1)

    def _undecided(self) -> "list[Microsleep]":
        found = self.following.result.microsleeps if self.following.result else ()
        return [each for each in found if each.status == "candidate"]

    def _accept(self, microsleeps: "list[Microsleep]") -> None:
        from ....core.analyses.vigilance.timeline import accepting

        if (edit := accepting(self.session.snapshot, microsleeps)).added:
            self.session.apply(edit)

    def _dismiss(self) -> None:
        chosen = [each for each in self.following.microsleeps() if each.status != "accepted"]
        is_new = any(each.status == "candidate" for each in chosen)
        self.session.apply(edits.DismissMicrosleeps(tuple(each.span for each in chosen), is_new))

    def _step(self, step: int, extend: bool = False) -> None:
        result, selection = self.following.result, self.following.selection
        assert result is not None
        first = int(result.items.onsets.searchsorted(self.session.view.start))
        epoch = first if selection.current is None else selection.current + step
        epoch = min(max(epoch, 0), len(result.items) - 1)
        self.following.select(selection.extended_to(epoch) if extend else Selection((epoch,)))

    def _step_lapse(self, step: int) -> None:
        result, view = self.following.result, self.session.view
        assert result is not None
        is_marked = (
            view.marked and view.marked.stop > view.start and view.marked.start < view.page.stop
        )
        now = view.marked.start if view.marked and is_marked else view.start
        beyond = [m.span for m in result.microsleeps[::step] if (m.span.start - now) * step > 0]
        if beyond:
            self.following.show_span(beyond[0])
        else:
            self.session.say(f"There is no {'later' if step > 0 else 'earlier'} microsleep.")

    def _zoom(self, factor: float) -> None:
        self.panels.timeline.zoom(factor)
