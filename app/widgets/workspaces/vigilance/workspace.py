"""The Vigilance workspace: its commands."""

from collections.abc import Callable
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QWidget

from ....core.explore.selection import Selection
from ....core.review import vigilance_edits as edits
from ....core.review.vigilance_edits import LABELS, VigilanceSettings, vigilance_of
from ....core.wording import counted
from ...shell.actions import Action, Menus
from ...shell.analysis_workspace import AnalysisWorkspace
from ...shell.dialogs import ask_to_open
from ...shell.saving import Saved, Writer

if TYPE_CHECKING:
    from ....core.analyses.vigilance.timeline import Microsleep
    from .inspector import Inspector
    from .page import VigilancePage
    from .study import VigilanceStudy


class VigilanceWorkspace(AnalysisWorkspace["VigilanceStudy", "VigilancePage"]):
    title = "Vigilance"
    purpose = (
        "Follow open eyes, closed eyes and drowsiness through the recording, and find the moments "
        "that may be microsleeps."
    )
    demo = "drowsy"
    verb = "Follow vigilance"

    def make_study(self) -> "VigilanceStudy":
        from .study import VigilanceStudy

        return VigilanceStudy(self.session, self.traces)

    def make_panels(self) -> "VigilancePage":
        from .page import VigilancePage

        return VigilancePage(self.session, self.actions, self.study)

    @cached_property
    def inspector(self) -> "Inspector":
        from .inspector import Inspector

        return Inspector(self.window, self.session)

    def proposal(self) -> VigilanceSettings:
        return self.study.settings or VigilanceSettings()

    def tools(self) -> list[QWidget]:
        return [self.button("inspect", "Inspect…"), *super().tools()]

    def global_menus(self) -> Menus:
        inspect = self.command("inspect", "Inspect the span…", lambda: self.inspector.bring_up())
        return {"&Analyse": [self.run_command(self.verb), inspect]}

    def menus(self) -> Menus:
        command, session = self.command, self.session

        def move(name: str, title: str, run: Callable[[], None], key: str) -> Action:
            return command(name, title, run, key, needs=self.needs_panels)

        labels = [
            command(
                name or "clear",
                f"Label epochs as {name}" if name else "Clear the epochs' labels",
                partial(self._label, name),
                key,
                needs=lambda: self.study.selection.items,
            )
            for key, name in zip("12340", (*LABELS, None), strict=True)
        ]
        accept, accept_all = (partial(self._accept, s) for s in (self._marked, self._undecided))
        return {
            self.title: [
                *self.usual_commands("vigilance"),
                command("reactions", "Import reaction times…", self._ask_reactions),
                command(
                    "no_reactions",
                    "Remove the reaction times",
                    lambda: session.apply(edits.SetReactions(())),
                    needs=lambda: vigilance_of(session.log.state).reactions,
                ),
                None,
                *labels,
                None,
                command("accept", "Accept the microsleep", accept, "Y", needs=self._marked),
                command(
                    "dismiss",
                    "Dismiss or restore the microsleep",
                    self._dismiss,
                    "X",
                    needs=self._marked,
                ),
                command(
                    "accept_all",
                    "Accept all microsleep candidates",
                    accept_all,
                    "Ctrl+Return",
                    needs=self._undecided,
                ),
            ],
            "&Go": [
                move("next", "Next epoch", partial(self._step, 1), "Down"),
                move("previous", "Previous epoch", partial(self._step, -1), "Up"),
                move(
                    "more", "Select the next epoch too", partial(self._step, 1, True), "Shift+Down"
                ),
                move("next_lapse", "Next microsleep", partial(self._step_lapse, 1), "J"),
                move(
                    "previous_lapse",
                    "Previous microsleep",
                    partial(self._step_lapse, -1),
                    "Shift+J",
                ),
            ],
            "&View": [
                move("zoom_in", "Zoom into the timeline", partial(self._zoom, 2), "Ctrl+Up"),
                move("zoom_out", "Zoom out of the timeline", partial(self._zoom, 0.5), "Ctrl+Down"),
            ],
        }

    def ask_settings(self) -> None:
        from .settings_dialog import SettingsDialog

        SettingsDialog(self.window, self.session, self.run)

    def ask_to_save(self) -> None:
        from ....core.output.vigilance_tables import TIMELINE_TABLES, write_timeline

        def writer() -> Writer:
            result = self.study.result
            assert result is not None
            return lambda folder, _: Saved(write_timeline(folder, result))

        self.save_in_folder(TIMELINE_TABLES, writer)

    def _ask_reactions(self) -> None:
        kinds, folder = "Tables (*.tsv *.csv *.txt)", self.session.folder()
        ask_to_open(self.window, "Import reaction times", folder, kinds, self._import_reactions)

    def _import_reactions(self, path: Path) -> None:
        from ....core.analyses.vigilance.reactions import imported_reactions

        session, recording = self.session, self.session.recording

        def use(found: tuple[edits.SetReactions, list[str]]) -> None:
            if session.apply(found[0]):
                count = counted(len(found[0].reactions), "reaction time")
                session.say(" ".join([f"Imported {count} from {path.name}.", *found[1]]))

        session.jobs.start(
            "reactions", lambda _: imported_reactions(recording, path), use, title="Importing"
        )

    def _label(self, name: str | None) -> None:
        from ....core.analyses.vigilance.timeline import labelling

        chosen, result = self.study.selection.items, self.study.result
        assert result is not None
        self.session.log.apply(labelling(result, chosen, name))
        if name and len(chosen) == 1:
            self._step(1)

    def _marked(self) -> "list[Microsleep]":
        """One that is accepted is an annotation now, and is taken back as one."""
        return [each for each in self.study.microsleeps() if each.status != "accepted"]

    def _undecided(self) -> "list[Microsleep]":
        found = self.study.result.microsleeps if self.study.result else ()
        return [each for each in found if each.status == "candidate"]

    def _accept(self, microsleeps: "Callable[[], list[Microsleep]]") -> None:
        from ....core.analyses.vigilance.timeline import accepting

        if (edit := accepting(self.session.snapshot, microsleeps())).added:
            self.session.apply(edit)

    def _dismiss(self) -> None:
        chosen = self._marked()
        is_new = any(each.status == "candidate" for each in chosen)
        self.session.apply(edits.DismissMicrosleeps(tuple(each.span for each in chosen), is_new))

    def _step(self, step: int, extend: bool = False) -> None:
        result, selection = self.study.result, self.study.selection
        assert result is not None
        first = int(result.items.onsets.searchsorted(self.session.view.start))
        epoch = first if selection.current is None else selection.current + step
        epoch = min(max(epoch, 0), len(result.items) - 1)
        self.study.select(selection.extended_to(epoch) if extend else Selection((epoch,)))

    def _step_lapse(self, step: int) -> None:
        result, view = self.study.result, self.session.view
        assert result is not None
        is_marked = (
            view.marked and view.marked.stop > view.start and view.marked.start < view.page.stop
        )
        now = view.marked.start if view.marked and is_marked else view.start
        beyond = [m.span for m in result.microsleeps[::step] if (m.span.start - now) * step > 0]
        if beyond:
            self.study.show_span(beyond[0])
        else:
            self.session.say(f"There is no {'later' if step > 0 else 'earlier'} microsleep.")

    def _zoom(self, factor: float) -> None:
        self.panels.timeline.zoom(factor)
