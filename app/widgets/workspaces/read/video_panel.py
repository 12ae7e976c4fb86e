"""The video: it follows the cursor, or else the start of the page, and plays with the traces."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QRectF, Qt, QTimer, Signal
from PySide6.QtGui import QColor, QImage, QPainter, QPaintEvent, QShowEvent
from PySide6.QtWidgets import QDoubleSpinBox, QWidget

from ....core.clinical.video import chosen_video, video_of
from ....core.errors import LoupeError
from ....core.jobs import Progress
from ....core.limits import MAX_DAYS
from ....core.recording.video import VIDEO_SUFFIXES, Video, VideoFrame, video_caution
from ...base.actions import Action, Actions, Entry
from ...base.controls import Grow, fill_panel, label, row
from ...base.saving import ask_for_file
from ...base.session import Session
from ...base.theme import WRAPPED, set_type
from ...views.paper import draw_plate

_JOB, _FINDING = "video", "video finding"
_TICK_MS = 40
_WIDEST = 1280
# Safely inside the frame before, even at 1,000 frames a second.
_A_MOMENT = 5e-4


class _Picture(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.image: QImage | None = None
        self.text = ""
        self.setAccessibleName("Video picture")
        self.setMinimumSize(160, 100)

    def show_frame(self, frame: VideoFrame | None, text: str = "") -> None:
        self.image, self.text = None, text
        if frame:
            height, width, _ = frame.pixels.shape
            data = frame.pixels.tobytes()
            self.image = QImage(data, width, height, 3 * width, QImage.Format.Format_RGB888).copy()
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, area = self._session.theme, QRectF(self.rect())
        with QPainter(self) as painter:
            painter.fillRect(area, QColor(theme.window))
            if self.image is None:
                set_type(painter, theme.muted, 12)
                painter.drawText(area.adjusted(12, 0, -12, 0), WRAPPED, self.text)
                return
            size = (
                self.image.size().toSizeF().scaled(area.size(), Qt.AspectRatioMode.KeepAspectRatio)
            )
            target = QRectF(area.topLeft(), size)
            target.moveCenter(area.center())
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            painter.drawImage(target, self.image)
            if self.text:
                set_type(painter, theme.warning, 11)
                draw_plate(painter, area.topLeft(), self.text, theme.warning, theme.warning_tint)


class VideoPanel(QWidget):
    """One frame is decoded at a time, and then the one that is wanted by then."""

    wanted = Signal()

    def __init__(self, session: Session, actions: Actions) -> None:
        super().__init__()
        self._session, self._actions = session, actions
        self.source: tuple[Path, float] | None = None
        self._found_for: object = None
        self._video: Video | None = None
        """Jobs use it one after another, and nothing else does while one runs."""
        self._shown_for: object = None
        self._played_from: tuple[float, float] | None = None
        """The recording's time and the clock's."""
        self._played_to: float | None = None
        self._steps = 0
        self.picture = _Picture(session)
        farthest = 86400 * MAX_DAYS
        self.offset = QDoubleSpinBox(minimum=-farthest, maximum=farthest, decimals=3, suffix=" s")
        self.offset.setSingleStep(0.04)
        self.offset.setKeyboardTracking(False)
        self.offset.setAccessibleName("Offset of the video")
        self.offset.setToolTip("The recording's time at the video's first frame")
        self.offset.setMinimumWidth(90)
        self.offset.valueChanged.connect(self._set_offset)
        buttons = map(actions.button, ("video_back", "video_play", "video_on"))
        controls = row(*buttons, None, label("Offset", "muted"), self.offset, margin=4, spacing=2)
        fill_panel(self, Grow(self.picture), controls, spacing=0)
        self._ticks = QTimer(self, interval=_TICK_MS)
        self._ticks.timeout.connect(self._play_on)
        session.closing.connect(self._leave)
        session.opened.connect(self._forget)
        session.review_changed.connect(self._find)
        session.view_changed.connect(self._follow)
        self._find()

    @property
    def is_wanted(self) -> bool:
        return self.source is not None

    @property
    def is_playing(self) -> bool:
        return self._played_from is not None

    @property
    def time(self) -> float:
        view = self._session.view
        return view.start if view.cursor_in_sight is None else view.cursor_in_sight

    def showEvent(self, event: QShowEvent) -> None:
        self._follow()

    def choose(self, path: Path) -> None:
        session = self._session

        def keep(_: None) -> None:
            session.log.apply(chosen_video(session.snapshot, path, 0.0))
            self._shown_for = None
            self.wanted.emit()

        session.jobs.start(
            "video check", lambda _: Video(path).close(), keep, title="Opening the video"
        )

    def toggle(self) -> None:
        self._played_from = None if self.is_playing else (self.time, time.monotonic())
        self._played_to = self.time
        self._ticks.start() if self.is_playing else self._ticks.stop()
        self._actions.refresh()

    def step(self, frames: int) -> None:
        """Keys may come faster than frames, so they are counted."""
        if self.is_playing:
            self.toggle()
        self._steps += frames
        self._follow()

    def _leave(self) -> None:
        """Windows lets nobody move or delete a file that is still open."""
        self._session.jobs.halt(_JOB)()
        self._close_video()

    def _close_video(self) -> None:
        if self._video:
            self._video.close()
        self._video = None

    def _forget(self) -> None:
        self._played_from, self._steps, self._found_for = None, 0, None
        self._ticks.stop()
        self._use(None)

    def _find(self) -> None:
        snapshot = self._session.snapshot
        if (key := (snapshot.recording, snapshot.state.video)) != self._found_for:
            self._found_for = key
            self._session.jobs.start(_FINDING, lambda _: video_of(snapshot), self._use)

    def _use(self, source: tuple[Path, float] | None) -> None:
        self.source, self._shown_for = source, None
        self.offset.blockSignals(True)
        self.offset.setValue(source[1] if source else 0)
        self.offset.blockSignals(False)
        self.offset.setEnabled(source is not None)
        if source is None:
            self.picture.show_frame(None, "There is no video. The Video menu can choose one.")
        self.wanted.emit()
        self._actions.refresh()
        self._follow()

    def _set_offset(self, offset: float) -> None:
        if self.source:
            self._session.apply(chosen_video(self._session.snapshot, self.source[0], offset))

    def _follow(self) -> None:
        session, key = self._session, (self.source, self.time, self._session.view.hides_patient)
        if self.source is None or not self.isVisible():
            return
        if session.view.hides_patient:
            self._shown_for, self._steps = key, 0
            session.jobs.cancel(_JOB)
            self.picture.show_frame(None, "The patient is hidden.")
        elif (key != self._shown_for or self._steps) and not session.jobs.is_running(_JOB):
            (path, offset), steps, self._steps = self.source, self._steps, 0
            work = partial(self._decode, path, self.time - offset, steps)
            session.jobs.start(
                _JOB, work, partial(self._show, key, steps), on_error=partial(self._refuse, key)
            )

    def _decode(self, path: Path, at: float, steps: int, _: Progress) -> VideoFrame | None:
        if self._video is None or self._video.path != path:
            self._close_video()
            self._video = Video(path)
        if not steps:
            return self._video.frame_at(at, _WIDEST)
        frame = self._video.frame_until(at, _WIDEST)
        if frame is None:  # Before the first one.
            frame, steps = self._video.frame_until(0, _WIDEST), max(steps - 1, 0)
        for _step in range(abs(steps)):
            assert frame is not None
            target = frame.following if steps > 0 else frame.time - _A_MOMENT
            frame = (target is not None and self._video.frame_until(target, _WIDEST)) or frame
        return frame

    def _show(self, key: tuple[object, ...], steps: int, frame: VideoFrame | None) -> None:
        session = self._session
        if self.source is None or key[0] != self.source:
            self._follow()
            return
        self._shown_for = key
        nothing = "The video has no picture of this moment."
        self.picture.show_frame(frame, video_caution(self.source[0]) if frame else nothing)
        if steps and frame:
            self._go_to(min(max(frame.time + self.source[1], 0.0), session.recording.duration))
        self._follow()

    def _refuse(self, key: object, error: Exception) -> None:
        self._shown_for = key
        self._close_video()
        is_known = isinstance(error, LoupeError)
        self.picture.show_frame(None, str(error) if is_known else self._session.quietly(error))

    def _play_on(self) -> None:
        assert self._played_from is not None
        if self.time != self._played_to:  # A person has clicked or paged, and it plays from there.
            self._played_from = self.time, time.monotonic()
        start, began = self._played_from
        now, end = start + time.monotonic() - began, self._session.recording.duration
        self._go_to(min(now, end))
        self._played_to = self.time
        if now >= end or not self.isVisible():
            self.toggle()

    def _go_to(self, moment: float) -> None:
        """The page turns as a whole, as a reader would turn it."""
        view = self._session.view
        pages = (moment - view.start) // view.seconds
        start = max(view.start + pages * view.seconds, 0.0)
        if start >= self._session.recording.duration:
            start = view.start
        self._session.look(start=start, cursor=moment, is_visit=False)


def video_entries(session: Session, panel: Callable[[], VideoPanel]) -> list[Entry]:
    def has_video() -> bool:
        return session.annotations_ready and panel().is_wanted

    def stepping(name: str, title: str, frames: int, key: str, icon: str) -> Action:
        return Action(name, title, lambda: panel().step(frames), key, has_video, icon=icon)

    kinds = f"Videos ({' '.join(f'*{suffix}' for suffix in VIDEO_SUFFIXES)})"
    ask = partial(
        ask_for_file, session, "Choose the video", kinds, lambda path: panel().choose(path)
    )
    return [
        Action("video_choose", "Choose a video…", ask),
        Action(
            "video_play",
            "Play the video with the traces",
            lambda: panel().toggle(),
            "Shift+P",
            has_video,
            lambda: has_video() and panel().is_playing,
            "play",
        ),
        stepping("video_back", "A frame back", -1, "Ctrl+,", "skip-back"),
        stepping("video_on", "A frame on", 1, "Ctrl+.", "skip-forward"),
    ]
