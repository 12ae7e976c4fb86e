"""The Components workspace: its commands, and which of its pages is shown."""

from collections.abc import Callable
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtWidgets import QWidget

from ....core.errors import LoupeError
from ....core.explore.selection import Selection
from ....core.ica.classes import CLASSES
from ....core.jobs import Progress
from ....core.output.components_table import write_components
from ....core.output.export import check_targets
from ....core.output.ica_file import write_ica
from ....core.review import requests
from ....core.review.edits import AcceptSuggestions, AddDecomposition, SetLabel
from ....core.review.log import this_person
from ....core.review.state import Decision
from ....core.wording import counted
from ...shell.actions import Action, Actions, Entry, Menus
from ...shell.dialogs import ask_to_open, ask_to_save
from ...shell.session import Message, Session
from ...shell.workspace import DockPage, Workspace
from ...views.channel_traces import ChannelTraces
from .appearance import scalp_maps
from .start_page import DecomposeDialog, StartPage

if TYPE_CHECKING:
    from .pages import ComponentsPage

_JOB = "decompose"


class ComponentsWorkspace(Workspace):
    title = "Components"
    compact_overview = True

    def __init__(
        self, window: QWidget, session: Session, actions: Actions, traces: ChannelTraces
    ) -> None:
        super().__init__(window, session, actions, traces)
        self._had_components = False
        session.review_changed.connect(self._follow_review)

    @cached_property
    def panels(self) -> "ComponentsPage":
        from .pages import ComponentsPage

        return ComponentsPage(self.session, self.actions)

    @cached_property
    def _start_page(self) -> StartPage:
        return StartPage(self.session, self.actions)

    def page(self) -> DockPage:
        return self.panels if self.session.judged else self._start_page

    def warmed_up(self) -> None:
        self.panels.ensurePolished()

    def shut_down(self) -> None:
        if "panels" in vars(self):
            self.panels.sources.cache.shut_down()

    def tools(self) -> list[QWidget]:
        return [self.actions.button("accept", "Accept suggestions")]

    def global_menus(self) -> Menus:
        session = self.session

        def idle() -> bool:
            return not session.jobs.is_running(_JOB)

        def ask_ica() -> None:
            ask_to_open(
                self.window,
                "Load an ICA",
                session.folder(),
                "MNE or EEGLAB (*.fif *.fif.gz *.set)",
                self.load_ica,
            )

        def ask_target(title: str, ending: str, kind: str, save: Callable[[Path], None]) -> None:
            proposal = session.beside(ending)
            ask_to_save(self.window, title, proposal, {proposal.suffix: kind}, save)

        return {
            "&Analyse": [
                Action("decompose", "Decompose", self.decompose, ("Ctrl+D",), idle),
                Action(
                    "decompose_with",
                    "Decompose with settings…",
                    lambda: DecomposeDialog(self.window, self.decompose),
                    (),
                    idle,
                ),
                Action("load_ica", "Load an ICA from MNE or EEGLAB…", ask_ica, (), idle),
                Action(
                    "save_ica",
                    "Save the ICA for MNE…",
                    partial(ask_target, "Save the ICA", "-ica.fif", "MNE ICA", self.save_ica),
                    (),
                    lambda: session.judged,
                ),
                Action(
                    "save_table",
                    "Save components.tsv…",
                    partial(
                        ask_target, "Save the table", "_components.tsv", "Table", self.save_table
                    ),
                    (),
                    lambda: session.judged,
                ),
            ]
        }

    def menus(self) -> Menus:
        session = self.session

        def chosen() -> object:
            return session.judged and session.selection.items

        labels: list[Entry] = [
            Action(
                f"label_{key}",
                f"Label as {name}",
                partial(self._label, name),
                (str(key),),
                chosen,
                partial(self._all_are, name),
            )
            for key, name in enumerate(CLASSES, 1)
        ]
        return {
            "&Analyse": [
                *labels,
                Action(
                    "clear_label", "Clear the label", partial(self._label, None), ("0",), chosen
                ),
                Action(
                    "toggle_rejection",
                    "Reject or keep",
                    self._toggle,
                    ("X", "Space"),
                    chosen,
                    self._all_rejected,
                ),
                Action(
                    "accept",
                    "Accept suggestions",
                    self._accept,
                    ("Ctrl+Return",),
                    lambda: session.judged,
                ),
                None,
                Action(
                    "next_component",
                    "Next component",
                    partial(self._step, 1),
                    ("Down",),
                    lambda: session.judged,
                ),
                Action(
                    "previous_component",
                    "Previous component",
                    partial(self._step, -1),
                    ("Up",),
                    lambda: session.judged,
                ),
                Action(
                    "select_all",
                    "Select all components",
                    lambda: session.select(Selection.of(range(self._count()))),
                    ("Ctrl+A",),
                    lambda: session.judged,
                ),
            ]
        }

    def decompose(self, **settings: Any) -> None:
        self._fit(partial(requests.decomposed, self.session.snapshot, **settings), "Decomposing")

    def load_ica(self, path: Path) -> None:
        self._fit(partial(requests.imported_ica, self.session.snapshot, path), "Loading the ICA")

    def save_ica(self, path: Path) -> None:
        session, snapshot, judged = self.session, self.session.snapshot, self.session.judged
        assert judged is not None
        session.jobs.start(
            "save ica",
            lambda _: write_ica(snapshot, judged, path, overwrite=True),
            lambda _: session.say(f"Saved {path}."),
            title="Saving the ICA",
        )

    def save_table(self, path: Path) -> None:
        def save() -> None:
            check_targets(self.session.recording, [path], overwrite=True)
            write_components(self.session.judged, path)
            self.session.say(f"Saved {path}.")

        self.session.attempt(save)

    def _fit(self, work: Callable[[Progress], AddDecomposition], title: str) -> None:
        self.actions["components"].trigger()
        channels = self.session.snapshot.channels

        def fit_and_draw(progress: Progress) -> AddDecomposition:
            edit = work(progress)
            for scalp in scalp_maps(edit.decomposition, channels)[0]:
                scalp.prepare()
            return edit

        self.session.jobs.start(_JOB, fit_and_draw, self._add, title=title)

    def _add(self, edit: AddDecomposition) -> None:
        session, replaces = self.session, self.session.judged is not None
        try:
            session.log.apply(edit)
        except LoupeError as error:
            # The long work is not lost to a full disk.
            session.said.emit(Message(str(error), True, ("Try again", partial(self._add, edit))))
            return
        notices = list(edit.decomposition.notices)
        if replaces:
            notices.append("Undo brings the earlier components and their labels back.")
        if notices:
            session.say(" ".join(notices))

    def _follow_review(self) -> None:
        if self._had_components != (self.session.judged is not None):
            self._had_components = not self._had_components
            self.page_changed.emit()

    def _count(self) -> int:
        return len(self.session.judged.decisions) if self.session.judged else 0

    def _decisions(self) -> list[Decision]:
        judged = self.session.judged
        return [judged.decisions[index] for index in self.session.selection.items] if judged else []

    def _all_are(self, label: str) -> bool:
        return {decision.label for decision in self._decisions()} == {label}

    def _all_rejected(self) -> bool:
        return {decision.rejected for decision in self._decisions()} == {True}

    def _label(self, label: str | None) -> None:
        """One component moves on to the next. Many stay selected, so that they can be rejected."""
        items = self.session.selection.items
        self.session.log.apply(SetLabel(tuple(sorted(items)), label, this_person()))
        if label and len(items) == 1:
            self._step(1)

    def _toggle(self) -> None:
        self.session.log.apply(
            requests.toggled_rejection(self.session.snapshot, self.session.selection.items)
        )

    def _accept(self) -> None:
        session, before = self.session, self.session.judged
        session.log.apply(AcceptSuggestions())
        assert before is not None
        assert session.judged is not None
        labelled = sum(decision.label is None for decision in before.decisions)
        rejected = len(session.judged.rejected) - len(before.rejected)
        session.say(
            f"Labelled {counted(labelled, 'component')}, and rejected {rejected} as confident "
            "artifacts. Undo takes it all back."
        )

    def _step(self, step: int) -> None:
        current = self.session.selection.current or 0
        self.session.select(Selection((min(max(current + step, 0), self._count() - 1),)))
