"""``eegloupe [FILE]``: the window."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from ..core.errors import LoupeError
from ..widgets.launch import has_display
from .opening import add_recording, import_options


def add_arguments(parser: ArgumentParser) -> None:
    add_recording(parser, optional=True)
    parser.add_argument("--demo", action="store_true", help="open a simulated recording")


def run(arguments: Namespace) -> None:
    if arguments.demo and arguments.file:
        raise LoupeError("--demo opens its own recording; leave out either the flag or the file.")
    if arguments.file and not Path(arguments.file).exists():
        raise LoupeError(
            f"{arguments.file} is neither a file nor a command; see 'eegloupe --help'."
        )
    if arguments.demo and not has_display():
        _clean_demo()
        return
    from ..widgets.launch import run_window

    run_window(
        Path(arguments.file) if arguments.file else None,
        import_options(arguments),
        demo=arguments.demo,
    )


def _clean_demo() -> None:
    from ..core.jobs import Progress
    from ..core.simulate.files import demo_recording
    from . import clean

    source = demo_recording(Progress())
    print(f"There is no display, so the simulated demo {source} is cleaned here.", file=sys.stderr)
    parser = ArgumentParser()
    clean.add_arguments(parser)
    target = source.with_stem(f"{source.stem}_clean")
    clean.run(
        parser.parse_args([str(source), "-o", str(target), "--force", "--pipeline", "standard"])
    )
