"""The Read workspace: traces, with annotations, measurements and channels beside them."""

from functools import cached_property, partial

from PySide6.QtWidgets import QWidget

from ....core.recording.sleep import EPOCH_SECONDS, epoch_at
from ....core.review.requests import scored
from ...base.actions import Action, Actions, Entry, Menus
from ...base.session import Session
from ...shell.workspace import ACROSS, DOWN, DockPage, Workspace
from .lists import AnnotationList, ChannelList
from .measure_panel import MeasurePanel

_STAGE_KEYS = {"W": "W", "1": "N1", "2": "N2", "3": "N3", "R": "R", "0": None}


class ReadPage(DockPage):
    def __init__(self, session: Session, actions: Actions, measure: MeasurePanel) -> None:
        super().__init__(session, "Read")
        self.annotations = AnnotationList(session)
        self.channels = ChannelList(session, actions)
        self.measure = measure
        notes = self.dock("Annotations", self.annotations)
        self.dock("Measure", measure)
        self.tabifyDockWidget(notes, self.dock("Channels", self.channels))
        notes.raise_()

    def size_docks(self, width: int, height: int) -> None:
        self.resizeDocks(self.docks[:1], [300], ACROSS)
        self.resizeDocks(self.docks[:2], [2 * height // 5, 3 * height // 5], DOWN)


class ReadWorkspace(Workspace):
    title = tab = "Read"

    @cached_property
    def _page(self) -> ReadPage:
        return ReadPage(self.session, self.actions, MeasurePanel(self.session, self.traces))

    def page(self) -> ReadPage:
        return self._page

    def warmed_up(self) -> None:
        self._page.measure.add_spectrum()

    def tools(self) -> list[QWidget]:
        return [
            self.actions.button("score", "Score sleep"),
            self.actions.button("annotate", "Annotate…"),
        ]

    def menus(self) -> Menus:
        session = self.session
        stages: list[Entry] = []
        for key, stage in _STAGE_KEYS.items():
            title, run = (
                f"Score as {stage}" if stage else "Clear the score",
                partial(self._score, stage),
            )
            stages.append(Action(f"stage_{key}", title, run, key, lambda: session.view.scoring))
        return {
            "&View": [
                Action("more_sensitive", "More sensitive", partial(self.traces.zoom, -1), "Up"),
                Action("less_sensitive", "Less sensitive", partial(self.traces.zoom, 1), "Down"),
            ],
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
                *stages,
            ],
        }

    def _search(self) -> None:
        self._page.docks[0].show()
        self._page.docks[0].raise_()
        self._page.annotations.search.setFocus()
        self._page.annotations.search.selectAll()

    def _toggle_scoring(self) -> None:
        session = self.session
        if session.view.scoring:
            session.look(scoring=False)
            return
        start = epoch_at(session.view.start, session.recording.duration).start
        session.look(scoring=True, start=start, seconds=EPOCH_SECONDS, paper_speed=None)
        session.say("Score each epoch with W, 1, 2, 3 or R, and the next one follows; 0 clears it.")

    def _score(self, stage: str | None) -> None:
        session = self.session
        epoch = session.view.epoch(session.recording.duration)
        session.log.apply(scored(session.snapshot, epoch, stage))
        if stage and epoch.stop < session.recording.duration:
            session.look(start=epoch.stop)


WORKSPACE = ReadWorkspace
