"""The flags and the calls by which a command opens its recording and its review."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..core.errors import LoupeError
from ..core.recording.channels import find_channels
from ..core.recording.import_options import LAYOUTS, ImportOptions
from ..core.recording.load import load_path
from ..core.recording.recording import Recording
from ..core.review.annotation_import import import_annotations
from ..core.review.edits import SetBad
from ..core.review.log import Log, open_as_reviewed
from ..core.review.requests import loaded_positions
from ..core.review.store import stored_import_options
from .terminal import tell


def add_review(parser: ArgumentParser) -> None:
    add_recording(parser)
    add = parser.add_argument_group("the review").add_argument
    add("--review", type=Path, metavar="F", help="use this review file, and add to it")
    add("--annotations", type=Path, metavar="F", help="import annotations or a hypnogram")
    add("--positions", type=Path, metavar="F", help="load electrode positions")
    add("--bad", type=names, metavar="A,B", help="mark these channels bad")
    add("--interpolate", type=names, metavar="A,B", help="mark these bad, and interpolate them")


@contextmanager
def open_review(arguments: Namespace, *, may_create: bool = False) -> Iterator[Log]:
    """Yield the review with the flags' edits. It is saved only if the command succeeds.

    One that nothing would be added to must exist, or a typing error would go unnoticed.
    """
    path = arguments.review
    is_new = bool(path and not path.exists())
    additions = (arguments.annotations, arguments.positions, arguments.bad, arguments.interpolate)
    if is_new and not may_create and not any(additions):
        raise LoupeError(f"{path} does not exist; check the name and its folder.")
    with Log(open_recording(arguments, path), path).draft() as log:
        _add_to_review(log, arguments)
        yield log
    if is_new and may_create:
        tell([f"{path} did not exist, so a new review was started."])


@contextmanager
def finished_review(arguments: Namespace) -> Iterator[Log]:
    """Without ``--review``, read the one that the window keeps for the recording."""
    if arguments.review:
        with open_review(arguments) as log:
            yield log
        return
    log = open_as_reviewed(Path(arguments.file), import_options(arguments))
    found = log.path is not None and log.path.exists()
    tell([f"The review is {log.path}." if found else "There is no review of this recording."])
    _add_to_review(log := log.copy(), arguments)
    yield log


def _add_to_review(log: Log, arguments: Namespace) -> None:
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


def add_recording(parser: ArgumentParser, *, optional: bool = False) -> None:
    parser.add_argument("file", metavar="FILE", nargs="?" if optional else None, help="a recording")
    add_import_details(parser)


def add_import_details(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("what a plain table or array does not say").add_argument
    add("--sfreq", type=float, metavar="HZ", help="its sampling rate")
    add("--unit", metavar="U", help="V, mV, uV or nV; default: uV, with a notice")
    add("--names", type=names, metavar="A,B", help="the names of its channels")
    add("--variable", metavar="NAME", help="the array or the XDF stream that is the signal")
    add("--channels-in", choices=LAYOUTS, help="default: the longer side is time")


def import_options(arguments: Namespace) -> ImportOptions:
    return ImportOptions(
        arguments.sfreq, arguments.unit, arguments.names, arguments.variable, arguments.channels_in
    )


def open_recording(arguments: Namespace, review: Path | None = None) -> Recording:
    """Without flags, a plain file is read as the review remembers it."""
    options = import_options(arguments)
    if review and not options.given():
        options = stored_import_options(review)
    return load_path(arguments.file, options)


def names(text: str) -> tuple[str, ...]:
    return tuple(filter(None, map(str.strip, text.split(","))))
