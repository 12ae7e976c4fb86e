"""A review keeps the channel types and the timeline that it was made with, until asked."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from ..errors import LoupeError
from ..recording.model import Annotation
from ..recording.recording import Recording
from ..recording.source import on_timeline
from ..recording.words import READING
from ..wording import counted, listed
from .edits import ChangeAnnotations, Edit, SetBad
from .state import State
from .store import stored_import_options


def as_reviewed(recording: Recording, review: Path | None) -> tuple[Recording, Recording | None]:
    """Return the recording as the review reads it, and today's reading if that differs."""
    if review is None or not review.is_file():
        return recording, None
    kept = stored_import_options(review).reading
    if kept == READING == recording.options.reading:
        return recording, None
    try:
        earlier, better = (
            recording if recording.options.reading == reading else recording.read_anew(reading)
            for reading in (kept, READING)
        )
    except LoupeError:  # The review then is of another file, which its own check tells.
        return recording, None
    if not _differences(earlier, better):
        return better, None
    earlier.tell(
        f"{offer_text(earlier, better)} File, Take the better reading (--better-reading) takes it."
    )
    return earlier, better


def offer_text(earlier: Recording, better: Recording) -> str:
    found = "; it ".join(_differences(earlier, better))
    return f"The review keeps an earlier reading of the file. The better one {found}."


def _differences(earlier: Recording, better: Recording) -> list[str]:
    if len(earlier.channels) != len(better.channels):
        return [f"has {counted(len(better.channels), 'channel')}"]
    pairs = [*zip(earlier.channels, better.channels, strict=True)]
    retyped = [f"{a.name} as {b.type}" for a, b in pairs if a.type != b.type]
    found = [f"types {listed(retyped, limit=4)}"] if retyped else []
    if others := [a.name for a, b in pairs if a.type == b.type and a != b]:
        found.append(f"names, places or scales {listed(others, limit=4)} anew")
    if (earlier.n_samples, earlier.gaps) != (better.n_samples, better.gaps):
        found.append(f"lasts {better.duration:g} s, with {counted(len(better.gaps), 'gap')}")
    elif earlier.breaks != better.breaks:
        found.append(f"has {counted(len(better.breaks), 'break')}")
    return found


def edits_for(
    better: Recording, earlier: Recording, edits: Sequence[Edit], state: State
) -> tuple[list[Edit], str]:
    """Return what of a review holds under the better reading, and a notice of what does not."""
    names = dict(zip(earlier.channel_names, better.channel_names, strict=False))
    stays = earlier.gaps == better.gaps
    starts = [run.first for run in earlier.header.runs]

    def moved(note: Annotation) -> Annotation:
        note = replace(note, channel=names.get(note.channel or "", note.channel))
        if stays:
            return note
        run = earlier.header.runs[max(bisect_right(starts, note.onset * earlier.sfreq) - 1, 0)]
        stored = (
            time + (run.stored_first - run.first) / earlier.sfreq
            for time in (note.onset, note.stop)
        )
        ends = on_timeline(
            [replace(note, onset=time) for time in stored], better.header.runs, better.sfreq
        )
        return replace(ends[0], duration=ends[1].onset - ends[0].onset)

    def carried(edit: Edit) -> Edit:
        if not isinstance(edit, ChangeAnnotations):
            return edit
        return ChangeAnnotations(tuple(map(moved, edit.removed)), tuple(map(moved, edit.added)))

    # What was fitted is only right for the same samples.
    if (
        stays
        and earlier.stored_gains == better.stored_gains
        and earlier.n_samples == better.n_samples
    ):
        return [
            *map(carried, edits)
        ], "All edits carry over; fit its cleaning again, so that it gains too."
    kept = [carried(edit) for edit in edits if isinstance(edit, ChangeAnnotations)]
    bad = tuple(index for index, channel in enumerate(state.channels) if channel.bad)
    if bad and len(earlier.channels) == len(better.channels):
        kept.append(SetBad(bad, True))
    return kept, "The samples differ, so only annotations and bad channels carry over."
