"""The flags and the calls by which a command opens its recording and its review."""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..core.errors import LoupeError
from ..core.recording.channels import find_channels
from ..core.recording.import_options import LAYOUTS, ImportOptions
from ..core.recording.load import continued, load_path
from ..core.recording.model import ELECTRODE_TYPES
from ..core.recording.recording import Recording
from ..core.review.annotation_import import import_annotations
from ..core.review.edits import SetBad
from ..core.review.log import Log, open_as_reviewed
from ..core.review.requests import corrected_unit, loaded_positions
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
    add("--correct-unit", metavar="U", help="what the electrodes' numbers really are, such as uV")
    add("--better-reading", action="store_true", help="let an earlier review take today's reading")


@contextmanager
def open_review(arguments: Namespace, *, may_create: bool = False) -> Iterator[Log]:
    """Yield the review with the flags' edits. It is saved only if the command succeeds.

    One that nothing would be added to must exist, or a typing error would go unnoticed.
    """
    path = arguments.review
    is_new = bool(path and not path.exists())
    additions = (
        arguments.annotations,
        arguments.positions,
        arguments.bad,
        arguments.interpolate,
        arguments.correct_unit,
    )
    if is_new and not may_create and not any(additions):
        raise LoupeError(f"{path} does not exist; check the name and its folder.")
    with _as_asked(Log(open_recording(arguments, path), path), arguments).draft() as log:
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
    log = _as_asked(open_as_reviewed(Path(arguments.file), import_options(arguments)), arguments)
    found = log.path is not None and log.path.exists()
    tell([f"The review is {log.path}." if found else "There is no review of this recording."])
    _add_to_review(log := log.copy(), arguments)
    yield log


def _as_asked(log: Log, arguments: Namespace) -> Log:
    if arguments.better_reading and log.better_reading:
        log, notice = log.with_better_reading()
        tell([notice])
    return log


def _add_to_review(log: Log, arguments: Namespace) -> None:
    if arguments.correct_unit:
        electrodes = [i for i, c in enumerate(log.state.channels) if c.type in ELECTRODE_TYPES]
        log.apply(corrected_unit(log.snapshot, electrodes, arguments.correct_unit))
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
    parser.add_argument(
        "following", metavar="NEXT", nargs="*", type=Path, help="files that continue it"
    )
    add_import_details(parser)


def add_import_details(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("what a plain table or array does not say").add_argument
    add("--sfreq", type=float, metavar="HZ", help="its sampling rate")
    add("--unit", metavar="U", help="V, mV, uV or nV; default: uV, with a notice")
    add("--names", type=names, metavar="A,B", help="the names of its channels")
    add("--variable", metavar="NAME", help="the array or the XDF stream that is the signal")
    add("--channels-in", choices=LAYOUTS, help="default: the longer side is time")


def import_options(arguments: Namespace) -> ImportOptions:
    options = ImportOptions(
        arguments.sfreq, arguments.unit, arguments.names, arguments.variable, arguments.channels_in
    )
    following = getattr(arguments, "following", ())
    return continued(Path(arguments.file), following, options) if following else options


def open_recording(arguments: Namespace, review: Path | None = None) -> Recording:
    """Without flags, a plain file is read as the review remembers it."""
    options = import_options(arguments)
    if review and not options.is_given:
        options = stored_import_options(review)
    return load_path(arguments.file, options)


def names(text: str) -> tuple[str, ...]:
    return tuple(filter(None, map(str.strip, text.split(","))))
