"""A video beside a recording: finding it, and reading the frame of a moment. Needs PyAV."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..errors import LoupeError

VIDEO_SUFFIXES = (".mp4", ".m4v", ".mov", ".mkv", ".webm", ".avi", ".wmv", ".mpg", ".mpeg")
# A frame does not stand for a longer time: there the camera has paused.
_LONGEST_FRAME = 1.0
_DECODED_AHEAD = 2.0
_ROUNDING = 1e-4


class VideoFrame(NamedTuple):
    time: float
    """Seconds from the video's first frame."""
    following: float | None
    """The time of the next one."""
    pixels: np.ndarray
    """Rows × columns × RGB, upright."""


def video_beside(recording: Path) -> Path | None:
    stems = recording.stem.lower(), recording.name.lower()
    try:
        files = sorted(recording.parent.iterdir())
    except OSError:
        return None
    videos = (path for path in files if path.suffix.lower() in VIDEO_SUFFIXES)
    return next((path for path in videos if path.stem.lower() in stems), None)


def video_caution(path: Path) -> str:
    """These files stamp only some frames with their time, and the rest is guessed."""
    is_rough = path.suffix.lower() in (".mpg", ".mpeg")
    return "MPEG files can be a few frames off" if is_rough else ""


def pyav() -> Any:
    try:
        import av
    except ImportError:
        raise LoupeError(
            'Video needs PyAV; install it with: pip install "eegloupe[video]"'
        ) from None
    return av


class Video:
    """For one thread at a time. Frames are found by their time stamps, and never by counting."""

    def __init__(self, path: Path) -> None:
        self.path, self._av = path, pyav()
        if not path.is_file():
            raise LoupeError(f"The video {path.name} is missing; put it back, or choose another.")
        try:
            # A playlist that passes for a video must not open a connection.
            self._container = self._av.open(str(path), options={"protocol_whitelist": "file"})
            self._stream = self._container.streams.video[0]
            self._frames: Iterator[Any] = self._container.decode(self._stream)
            self._held: Any = next(self._frames)
            self._origin: int = self._held.pts or 0
            self._next: Any = next(self._frames, None)
            self._time_of(self._held)
        except (self._av.FFmpegError, IndexError, StopIteration) as error:
            raise self._unreadable(error) from error
        self.rate = float(self._stream.guessed_rate or self._stream.average_rate or 25)

    def close(self) -> None:
        self._container.close()

    def frame_at(self, time: float, widest: int = 10_000) -> VideoFrame | None:
        """Return the one that is on screen then; None outside the video, and in a pause."""
        frame = self.frame_until(time, widest)
        if frame is None:
            return None
        lasts = 1 / self.rate if frame.following is None else max(_LONGEST_FRAME, 2 / self.rate)
        return frame if time - frame.time < lasts - _ROUNDING else None

    def frame_until(self, time: float, widest: int = 10_000) -> VideoFrame | None:
        """Return the last one that is not later, however long ago."""
        if time < -_ROUNDING:
            return None
        try:
            self._go_to(time + _ROUNDING)
            held, scale = self._held, min(widest / self._held.width, 1)
            size = {"width": round(held.width * scale), "height": round(held.height * scale)}
            pixels = held.to_ndarray(format="rgb24", **size)
        except (self._av.FFmpegError, StopIteration) as error:
            raise self._unreadable(error) from error
        upright = np.ascontiguousarray(np.rot90(pixels, round(held.rotation / 90)))
        return VideoFrame(self._time_of(held), self._next and self._time_of(self._next), upright)

    def _go_to(self, time: float) -> None:
        is_before_next = self._next is None or time < self._time_of(self._next)
        if (
            not 0
            <= time - self._time_of(self._held)
            < (math.inf if is_before_next else _DECODED_AHEAD)
        ):
            self._seek(time)
        while self._next is not None and self._time_of(self._next) <= time:
            self._held, self._next = self._next, next(self._frames, None)

    def _seek(self, time: float) -> None:
        """Some containers land after the time that they are asked for, or on no key frame."""
        for back in (0, 1, 4, 16, 64, 1024, time + 1):
            ticks = int((time - back) / self._stream.time_base)
            self._container.seek(
                max(self._origin + ticks, 0) if time > back else 0, stream=self._stream
            )
            self._frames = self._container.decode(self._stream)
            held = next((frame for frame in self._frames if frame.key_frame), None)
            if held is not None and self._time_of(held) <= time:
                self._held, self._next = held, next(self._frames, None)
                return
        raise StopIteration

    def _time_of(self, frame: Any) -> float:
        if frame.pts is None:
            raise LoupeError(f"{self.path.name} has no time stamps; convert it to MP4.")
        return float((frame.pts - self._origin) * self._stream.time_base)

    def _unreadable(self, error: BaseException) -> LoupeError:
        reason = getattr(error, "strerror", None) or "it holds no picture"
        return LoupeError(
            f"{self.path.name} cannot be decoded ({reason.lower()}); "
            "convert it to MP4, or choose another video."
        )
