"""The flags and the calls by which a command opens its recording and its review."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ..core.recording.import_options import LAYOUTS, ImportOptions
from ..core.recording.load import load_path
from ..core.recording.recording import Recording
from ..core.review.store import stored_import_options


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
