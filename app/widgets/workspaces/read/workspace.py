"""The Read workspace: traces, with annotations, measurements and channels beside them."""

from functools import cached_property, partial

from PySide6.QtWidgets import QWidget

from ....core.display.scoring import scoring_view
from ...base.actions import Action, Menus
from ...base.session import Message
from ...shell.scoring_commands import stage_actions
from ...shell.workspace import Workspace
from .page import ReadPage
from .report_commands import reader_report_entries
from .video_panel import video_entries


class ReadWorkspace(Workspace):
    manual = "reading"
    title = tab = "Read"

    @cached_property
    def _page(self) -> ReadPage:
        return ReadPage(self.session, self.actions, self.traces)

    def page(self) -> ReadPage:
        return self._page

    def warmed_up(self) -> None:
        self._page.measure.add_spectrum()

    def tools(self) -> list[QWidget]:
        return [
            self.actions.button("back"),
            self.actions.button("forward"),
            self.actions.button("pin", "Pin"),
            self.actions.button("score", "Score sleep"),
            self.actions.button("annotate", "Annotate…"),
            self.actions.button("report_form", "Report"),
        ]

    def menus(self) -> Menus:
        session = self.session
        return {
            "&View": [
                Action("more_sensitive", "More sensitive", partial(self.traces.zoom, -1), "Up"),
                Action("less_sensitive", "Less sensitive", partial(self.traces.zoom, 1), "Down"),
                Action(
                    "pin",
                    "Pin this page beside the traces",
                    lambda: self._page.pinned.toggle(),
                    "Ctrl+J",
                    None,
                    self._is_pinned,
                ),
                Action(
                    "swap",
                    "Swap the two places",
                    lambda: self._page.pinned.swap(),
                    "Ctrl+Shift+J",
                    self._is_pinned,
                ),
            ],
            "&Report": reader_report_entries(session, self.traces, lambda: self._page),
            "Vi&deo": video_entries(session, lambda: self._page.video),
            "A&nnotate": [
                Action("find", "Search annotations", self._search, "Ctrl+F"),
                None,
                Action(
                    "score",
                    "Score sleep",
                    self._toggle_scoring,
                    "Ctrl+K",
                    lambda: session.annotations_ready,
                    lambda: session.view.scoring,
                ),
                *stage_actions(session, "stage"),
            ],
        }

    def _is_pinned(self) -> bool:
        return not self._page.pinned.isHidden()

    def _search(self) -> None:
        self._page.bring_up(self._page.marks_dock)
        self._page.annotations.search.setFocus()
        self._page.annotations.search.selectAll()

    def _toggle_scoring(self) -> None:
        session = self.session
        if session.view.scoring:
            session.look(session.view.after_scoring())
            return
        view, told = scoring_view(session.view, session.snapshot)
        session.look(view)
        text = (
            f"Score each epoch with W, 1, 2, 3 or R, and the next one follows; 0 clears it. {told}"
        )
        session.said.emit(Message(text, holds=lambda: session.view.scoring))


WORKSPACE = ReadWorkspace
