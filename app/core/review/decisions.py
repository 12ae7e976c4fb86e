"""A person's decisions inside the analyses, which can move from one review to another."""

from collections.abc import Iterable
from pathlib import Path

from ..errors import LoupeError
from ..recording.recording import Recording
from .edits import Edit
from .evoked_edits import DecideGroups, MarkTrial
from .log import Log
from .segments_edits import AcceptSegmentLabels, LabelSegments, UseSegmentExamples
from .vigilance_edits import DismissMicrosleeps, LabelVigilance, SetReactions

_KINDS = (
    *(LabelSegments, AcceptSegmentLabels, UseSegmentExamples),
    *(LabelVigilance, SetReactions, DismissMicrosleeps),
    *(MarkTrial, DecideGroups),
)


def decisions_among(edits: Iterable[Edit]) -> list[Edit]:
    return [edit for edit in edits if isinstance(edit, _KINDS)]


def write_decisions(recording: Recording, decisions: Iterable[Edit], path: Path) -> None:
    """The file is a review that holds nothing else."""
    log = Log(recording)
    for edit in decisions:
        log.apply(edit)
    log.save_as(path)


def read_decisions(recording: Recording, path: Path) -> list[Edit]:
    if not path.exists():
        raise LoupeError(f"{path} does not exist; check the name and its folder.")
    return decisions_among(Log(recording, path).edits)
