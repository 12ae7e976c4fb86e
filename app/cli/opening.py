"""The flags and the call by which a command opens its recording."""

from argparse import ArgumentParser, Namespace

from ..core.recording.load import load_path
from ..core.recording.recording import Recording


def add_recording(parser: ArgumentParser, *, optional: bool = False) -> None:
    parser.add_argument("file", metavar="FILE", nargs="?" if optional else None, help="a recording")


def open_recording(arguments: Namespace) -> Recording:
    return load_path(arguments.file)
