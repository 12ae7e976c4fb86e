"""The flags by which a command takes up a review and adds to it."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ..core.errors import LoupeError
from ..core.recording.channels import find_channels
from ..core.review.annotation_import import import_annotations
from ..core.review.edits import SetBad
from ..core.review.location import open_as_reviewed
from ..core.review.log import Log
from ..core.review.requests import loaded_positions
from .opening import add_recording, import_options, names, open_recording
from .terminal import tell


def add_review(parser: ArgumentParser) -> None:
    add_recording(parser)
    add = parser.add_argument_group("the review").add_argument
    add("--review", type=Path, metavar="F", help="use this review file, and add to it")
    add("--annotations", type=Path, metavar="F", help="import annotations or a hypnogram")
    add("--positions", type=Path, metavar="F", help="load electrode positions")
    add("--bad", type=names, metavar="A,B", help="mark these channels bad")
    add("--interpolate", type=names, metavar="A,B", help="mark these bad, and interpolate them")


def open_review(arguments: Namespace, *, may_create: bool = False) -> Log:
    """A review that nothing would be added to must exist, or a typing error would go unnoticed."""
    review = arguments.review
    additions = (arguments.annotations, arguments.positions, arguments.bad, arguments.interpolate)
    if review and not review.exists() and not may_create and not any(additions):
        raise LoupeError(f"{review} does not exist; check the name and its folder.")
    return Log(open_recording(arguments, review), review)


def review_to_hand_on(arguments: Namespace) -> Log:
    """Without ``--review``, read the one that the window keeps for the recording."""
    if arguments.review:
        log = open_review(arguments)
    else:
        options = import_options(arguments)
        log = open_as_reviewed(Path(arguments.file), options)
        found = log.path is not None and log.path.exists()
        tell([f"The review is {log.path}." if found else "There is no review of this recording."])
        log.detach()
    add_to_review(log, arguments)
    return log


def add_to_review(log: Log, arguments: Namespace) -> None:
    if arguments.positions:
        edit, notices = loaded_positions(log.snapshot, arguments.positions)
        log.apply(edit)
        tell(notices)
    if arguments.annotations:
        imported = import_annotations(log.snapshot, arguments.annotations)
        if imported.added:
            log.apply(imported.edit)
        tell(imported.notices)
    for channels, interpolated in ((arguments.bad, False), (arguments.interpolate, True)):
        if channels:
            log.apply(
                SetBad(tuple(find_channels(log.state.channels, channels)), True, interpolated)
            )
