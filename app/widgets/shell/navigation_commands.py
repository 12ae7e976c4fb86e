"""The commands that move through a recording."""

from functools import partial

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QWidget

from ...core.display.clock import parse_time
from ..base.actions import Action, Choice, Entry, Option, one_of
from ..base.dialogs import Prompt
from ..base.session import Session
from ..views.channel_traces import ChannelTraces

_PAGES_A_SECOND = (0.25, 0.5, 1.0, 2.0, 4.0, 8.0)


class NavigationCommands:
    def __init__(self, window: QWidget, session: Session, traces: ChannelTraces) -> None:
        self._window, self._session, self._traces = window, session, traces
        self._playing = False
        self._pace = session.preferences.get("pages a second", 1.0) or 1.0
        # Timed from the painted page, so that auto-play never skips one that is slow to draw.
        self._next_page = QTimer(window, singleShot=True)
        self._next_page.timeout.connect(self._play_on)
        traces.painted.connect(self._schedule)
        session.opened.connect(self.stop)

    def entries(self) -> list[Entry]:
        session, turn, move = self._session, self._turn, self._session.move_by

        def annotation(name: str, step: int, keys: str) -> Action:
            go, title = partial(self._step_annotation, step), f"{name.capitalize()} annotation"
            return Action(f"{name}_annotation", title, go, keys, lambda: len(session.annotations))

        return [
            Action("next_page", "Next page", partial(turn, 1), "Right PgDown", icon="caret-right"),
            Action(
                "previous_page", "Previous page", partial(turn, -1), "Left PgUp", icon="caret-left"
            ),
            Action("next_second", "Forward a second", partial(move, 1), "Shift+Right"),
            Action("previous_second", "Back a second", partial(move, -1), "Shift+Left"),
            Action("start", "Start", partial(session.look, start=0.0), "Home"),
            Action("end", "End", self._go_to_end, "End"),
            Action("go_to", "Go to time…", self._ask_time, "G Ctrl+G", icon="clock"),
            Action(
                "back",
                "Back",
                partial(self._revisit, True),
                "Alt+Left Back",
                lambda: session.visited.behind,
                icon="arrow-left",
            ),
            Action(
                "forward",
                "Forward",
                partial(self._revisit, False),
                "Alt+Right Forward",
                lambda: session.visited.ahead,
                icon="arrow-right",
            ),
            None,
            annotation("next", 1, "] Ctrl+Right"),
            annotation("previous", -1, "[ Ctrl+Left"),
            None,
            Action("channels_down", "Further channels", partial(self._scroll, 1), "Shift+PgDown"),
            Action("channels_up", "Earlier channels", partial(self._scroll, -1), "Shift+PgUp"),
            None,
            Action(
                "play", "Auto-play", self._toggle_play, "P", None, lambda: self._playing, "play"
            ),
            Choice("pace", "Auto-play pace", self._paces),
        ]

    def _revisit(self, back: bool) -> None:
        session = self._session
        start = session.visited.step(session.view.start, back=back)
        session.look(start=start, is_visit=False)

    def _go_to_end(self) -> None:
        self._session.look(self._session.view.at_end(self._session.recording.duration))

    def _scroll(self, pages: int) -> None:
        bar = self._traces.scroll_bar
        bar.setValue(bar.value() + pages * bar.pageStep())

    def stop(self) -> None:
        self._playing = False
        self._next_page.stop()

    def _turn(self, pages: int) -> None:
        self._session.move_by(pages * self._session.view.seconds)

    def _ask_time(self) -> None:
        session = self._session
        clock = session.view.shows_clock and session.recording.start is not None

        def go(text: str) -> None:
            time = parse_time(text, session.recording, clock=clock, near=session.view.start)
            session.look(session.view.around(time, session.recording.duration), cursor=time)

        hint = "A time of day such as 23:15, or" if clock else "Elapsed time, such as 1:30 or"
        Prompt(self._window, "Go to time", f"{hint} 90 s or 2h 5m.", go)

    def _step_annotation(self, step: int) -> None:
        session, view = self._session, self._session.view
        current = (
            view.annotation
            if view.annotation and view.start <= view.annotation.onset <= view.page.stop
            else None
        )
        if note := session.annotations.neighbour(current, view.start, step):
            session.show_time(note.onset, annotation=note)

    def _paces(self) -> list[Option | None]:
        titles = {pace: f"{pace:g} pages a second" for pace in _PAGES_A_SECOND}
        return one_of(titles, self._pace, self._set_pace)

    def _set_pace(self, pace: float) -> None:
        self._pace = pace
        self._session.preferences.set("pages a second", pace)

    def _toggle_play(self) -> None:
        self._playing = not self._playing
        self._next_page.stop()
        self._schedule()

    def _schedule(self) -> None:
        if self._playing and not self._next_page.isActive():
            self._next_page.start(round(1000 / abs(self._pace)))

    def _play_on(self) -> None:
        if self._session.view.page.stop >= self._session.recording.duration:
            self.stop()
            self._session.view_changed.emit()
        else:
            self._turn(1)
