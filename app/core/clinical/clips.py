"""A part of a recording, by clock time or around a mark, and with its video if that is wanted."""

from dataclasses import replace
from pathlib import Path

from ..atomic import together
from ..display.clock import parse_time
from ..errors import LoupeError
from ..jobs import Progress
from ..output.export import Exported, check_targets, export
from ..output.export_source import ExportOptions
from ..recording.events import occurrences
from ..recording.model import Annotation, Span
from ..recording.recording import Recording
from ..recording.video import Video
from ..review.snapshot import Snapshot
from ..wording import elapsed_text, listed
from .video import required_video, write_video_clip

USUAL_MARGIN = 10.0


def around(note: Annotation, recording: Recording, margin: float = USUAL_MARGIN) -> Span:
    if not margin >= 0:
        raise LoupeError(f"A margin of {margin:g} s is impossible; give 0 or more.")
    return Span(max(note.onset - margin, 0.0), min(note.stop + margin, recording.duration))


def clip_range(
    snapshot: Snapshot,
    start: float | str,
    stop: float | str | None,
    mark: Annotation | str | None = None,
    margin: float = USUAL_MARGIN,
) -> tuple[float, float | None]:
    """A text is a time of day; as a mark, the text of the only annotation that has it."""
    recording = snapshot.recording
    if mark is None:
        first = _seconds(start, recording, 0.0)
        return first, None if stop is None else _seconds(stop, recording, first)
    if start or stop is not None:
        raise LoupeError("A clip lies around a mark or between two times; give only one of these.")
    notes = occurrences(snapshot.annotations(), mark) if isinstance(mark, str) else [mark]
    if len(notes) > 1:
        times = listed(elapsed_text(note.onset) for note in notes)
        raise LoupeError(f"{mark!r} is marked at {times}; give the times of the one you mean.")
    return around(notes[0], recording, margin)


def _seconds(time: float | str, recording: Recording, near: float) -> float:
    if not isinstance(time, str):
        return time
    if recording.start is None and ":" in time:
        raise LoupeError(f"{recording.name} does not say when it began; give seconds, not {time}.")
    return parse_time(time, recording, clock=True, near=near)


def video_target(path: Path) -> Path:
    """It is found there again when the clip is opened."""
    return path.with_suffix(".mp4")


def export_clip(
    snapshot: Snapshot,
    path: Path,
    options: ExportOptions,
    progress: Progress,
    *,
    with_video: bool,
    overwrite: bool,
) -> Exported:
    if not with_video:
        return export(snapshot, path, options, progress, overwrite=overwrite)
    if options.anonymize:
        raise LoupeError("A video shows the patient, so an anonymized export never has it.")
    (source, offset), target = required_video(snapshot), video_target(path)
    Video(source).close()
    if target.exists() and target.samefile(source):
        raise LoupeError(
            f"{target.name} is the video itself, and is never written; rename the clip."
        )
    check_targets(snapshot.recording, [target], overwrite=overwrite)
    stop = min(options.stop or snapshot.recording.duration, snapshot.recording.duration)
    span = Span(options.start - offset, stop - offset)
    with together():
        exported = export(snapshot, path, options, progress.part(0, 0.2), overwrite=overwrite)
        write_video_clip(source, span, target, progress.part(0.2, 1, f"Writing {target.name}"))
    return replace(
        exported, notices=(*exported.notices, f"Its video is {target.name}, without sound.")
    )
