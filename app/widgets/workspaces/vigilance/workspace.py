"""The Vigilance workspace: its commands."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QWidget

from ....core.analyses.vigilance import edits
from ....core.analyses.vigilance.edits import LABELS, vigilance_of
from ....core.dsp.filter_design import Design
from ....core.explore.selection import Selection
from ....core.wording import counted
from ...base.actions import Action, Menus
from ...base.controls import label, push_button, row
from ...base.saving import ask_for_file
from ...base.session import FilterUse
from ...shell.analysis_workspace import AnalysisWorkspace

if TYPE_CHECKING:
    from ....core.analyses.vigilance.timeline import Microsleep
    from .controller import VigilanceController
    from .inspector import SpanInspector
    from .page import VigilancePage


class VigilanceWorkspace(AnalysisWorkspace["VigilanceController", "VigilancePage"]):
    title = "Vigilance"
    purpose = (
        "Follow open eyes, closed eyes and drowsiness through the recording, and find the moments "
        "that may be microsleeps."
    )
    verb = "Analyse vigilance"

    def set_up(self) -> None:
        super().set_up()
        self.actions.on_traces.append("inspect_span")
        for purpose, title in (("spectra", "Vigilance and spectra"), ("dynamics", "Dynamics")):
            use = FilterUse(
                title, partial(self._filter, purpose), partial(self._use_filter, purpose)
            )
            self.session.filter_uses[purpose] = use

    def make_controller(self) -> "VigilanceController":
        from .controller import VigilanceController

        return VigilanceController(self.session, self.traces)

    def make_panels(self) -> "VigilancePage":
        from .page import VigilancePage

        return VigilancePage(self.session, self.actions, self.controller)

    @cached_property
    def inspector(self) -> "SpanInspector":
        from .inspector import SpanInspector

        return SpanInspector(self.window, self.session)

    def tools(self) -> list[QWidget]:
        button = self.actions.button
        return [
            button("vigilance_states", "By state"),
            button("inspect_span", "Inspect…"),
            *super().tools(),
        ]

    def global_menus(self) -> Menus:
        inspect = Action("inspect_span", "Inspect the span…", lambda: self.inspector.bring_up())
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
                needs=lambda: self.controller.selection.items,
            )
            for key, name in zip("12340", (*LABELS, None), strict=True)
        ]
        accept, accept_all = (partial(self._accept, s) for s in (self._marked, self._undecided))
        return {
            self.title: [
                *self.usual_commands("vigilance"),
                command("states", "Measures by state", self._show_states, needs=self.needs_panels),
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

    def _show_states(self) -> None:
        from .page import show_states

        if result := self.controller.result:
            show_states(self.session, result)

    def ask_settings(self) -> None:
        from ...shell.filter_designer import FilterDesigner

        form, session, shown = self.settings_form(), self.session, label()
        design = push_button("Design…", lambda: FilterDesigner(form, session, "spectra"))
        form.rows.addRow("Filter", row(shown, None, design))

        def show_filter() -> None:
            shown.setText(str(self._filter("spectra") or "None"))

        session.review_changed.connect(show_filter)
        form.finished.connect(lambda: session.review_changed.disconnect(show_filter))
        show_filter()

    def _filter(self, purpose: str) -> Design | None:
        return getattr(vigilance_of(self.session.log.state).filters, purpose)

    def _use_filter(self, purpose: str, design: Design | None) -> None:
        filters = replace(vigilance_of(self.session.log.state).filters, **{purpose: design})
        self.session.log.apply(edits.SetAnalysisFilters(filters))

    def _ask_reactions(self) -> None:
        kinds = "Tables (*.tsv *.csv *.txt)"
        ask_for_file(self.session, "Import reaction times", kinds, self._import_reactions)

    def _import_reactions(self, path: Path) -> None:
        from ....core.analyses.vigilance.classifier import imported_reactions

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

        chosen, result = self.controller.selection.items, self.controller.result
        assert result is not None
        self.session.log.apply(labelling(result, chosen, name))
        if name and len(chosen) == 1:
            self._step(1)

    def _marked(self) -> "list[Microsleep]":
        """One that is accepted is an annotation now, and is taken back as one."""
        return [each for each in self.controller.microsleeps() if each.status != "accepted"]

    def _undecided(self) -> "list[Microsleep]":
        found = self.controller.result.microsleeps if self.controller.result else ()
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
        result, selection = self.controller.result, self.controller.selection
        assert result is not None
        first = int(result.items.onsets.searchsorted(self.session.view.start))
        epoch = first if selection.current is None else selection.current + step
        epoch = min(max(epoch, 0), len(result.items) - 1)
        self.controller.select(selection.extended_to(epoch) if extend else Selection((epoch,)))

    def _step_lapse(self, step: int) -> None:
        result, view = self.controller.result, self.session.view
        assert result is not None
        now = (view.marked_in_sight or view.page).start
        beyond = [m.span for m in result.microsleeps[::step] if (m.span.start - now) * step > 0]
        if beyond:
            self.controller.show_span(beyond[0])
        else:
            self.session.say(f"There is no {'later' if step > 0 else 'earlier'} microsleep.")

    def _zoom(self, factor: float) -> None:
        self.panels.timeline.zoom(factor)


WORKSPACE = VigilanceWorkspace
