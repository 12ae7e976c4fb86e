"""A review's video: which file it is, and a clip of it."""

from fractions import Fraction
from pathlib import Path

import numpy as np

from ..atomic import staged
from ..errors import LoupeError, first_line
from ..jobs import Progress
from ..recording.model import Span
from ..recording.video import Video, pyav, video_beside
from ..review.reader_edits import SetVideo
from ..review.snapshot import Snapshot
from ..review.state import VideoLink


def video_of(snapshot: Snapshot) -> tuple[Path, float] | None:
    """Return the chosen one, or else one of the recording's name, with its offset."""
    link, recording = snapshot.state.video, snapshot.recording.path
    if link:
        return (recording.parent / link.path if recording else Path(link.path)), link.offset
    beside = recording and video_beside(recording)
    return (beside, 0.0) if beside else None


def required_video(snapshot: Snapshot) -> tuple[Path, float]:
    if found := video_of(snapshot):
        return found
    raise LoupeError(f"{snapshot.recording.name} has no video; put one of its name beside it.")


def chosen_video(snapshot: Snapshot, path: Path, offset: float) -> SetVideo:
    """One in or below the recording's folder is kept as relative, so both can be moved together."""
    path, recording = path.absolute(), snapshot.recording.path
    if recording and path.is_relative_to(recording.parent):
        path = path.relative_to(recording.parent)
    return SetVideo(VideoLink(path.as_posix(), float(offset)))


def write_video_clip(source: Path, span: Span, target: Path, progress: Progress) -> None:
    """``span`` is in the video's time. The clip is silent, and black where there is no picture."""
    video, av = Video(source), pyav()
    try:
        first = video.frame_until(0)
        assert first is not None
        height, width = (size // 2 * 2 for size in first.pixels.shape[:2])
        rate = Fraction(min(video.rate, 60)).limit_denominator(1001)
        with staged(target) as draft, av.open(str(draft), "w") as clip:
            stream = clip.add_stream("mpeg4", rate, width=width, height=height)
            stream.codec_context.bit_rate = int(0.4 * width * height * rate)
            black = np.zeros((height, width, 3), np.uint8)
            for number in progress.each(range(max(round((span.stop - span.start) * rate), 1))):
                frame = video.frame_at(span.start + float(number / rate))
                pixels = np.ascontiguousarray(frame.pixels[:height, :width]) if frame else black
                clip.mux(stream.encode(av.VideoFrame.from_ndarray(pixels, format="rgb24")))
            clip.mux(stream.encode())
    except av.FFmpegError as error:
        raise LoupeError(f"{target.name} cannot be written ({first_line(error)}).") from error
    finally:
        video.close()
