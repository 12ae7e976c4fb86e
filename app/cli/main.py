"""The ``eegloupe`` command."""

import argparse
import errno
import glob
import io
import os
import sys
from collections.abc import Mapping, Sequence
from contextlib import redirect_stderr, redirect_stdout
from difflib import get_close_matches
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NoReturn

from ..core.errors import OUT_OF_MEMORY, LoupeError
from ..core.registry import ANALYSES
from ..core.version import VERSION

_COMMANDS = {
    "info": "describe a recording",
    "clean": "remove artifact components and export the signal",
    "convert": "write the same signal in another format",
    "raters": "compare two raters' labels, and list their disagreements",
    "annotations": "write the annotations as TSV, CSV or EDF+",
    "trends": "write the trends of a long recording as a table",
    "page": "save a page of traces as PDF or PNG, at true scale",
    "report": "write the processing as an HTML page, or the reader's report as PDF",
    "script": "write the review as a Python script that replays it",
    "pipeline": "write the review's steps as a pipeline file, for other recordings",
    "bids": "add the cleaned recording to a BIDS derivative",
    "desktop": "add EEG Loupe to the desktop's menu of applications",
    "simulate": "write a simulated recording with its ground truth",
}
_BAD_INPUT = 2
_INTERRUPTED = 130


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise LoupeError(f"{message[:1].upper()}{message[1:]}; see '{self.prog} --help'.")


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    purposes = _COMMANDS | {name: each.purpose for name, each in ANALYSES.items()}
    if words and words[0] in purposes:
        name = words.pop(0)
        about = f"{purposes[name][0].upper()}{purposes[name][1:]}."
        parser = _Parser(prog=f"eegloupe {name}", description=about)
    else:
        name, parser = "window", _window_parser(purposes)
        if (
            words
            and not Path(words[0]).exists()
            and (meant := get_close_matches(words[0], purposes, 1, 0.75))
        ):
            print(
                f"eegloupe: {words[0]} is neither a file nor a command; did you mean {meant[0]}?",
                file=sys.stderr,
            )
            return _BAD_INPUT
    command = _command(name)
    command.add_arguments(parser)
    try:
        status = int(command.run(_with_files_found(parser.parse_args(words))) or 0)
        sys.stdout.flush()
        return status
    except OSError as error:
        if not _reader_has_left(error):
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except MemoryError:
        print(f"eegloupe: {OUT_OF_MEMORY}", file=sys.stderr)
        return _BAD_INPUT
    except LoupeError as error:
        print(f"eegloupe: {error}", file=sys.stderr)
        return _BAD_INPUT
    except KeyboardInterrupt:
        print("eegloupe: Cancelled.", file=sys.stderr)
        return _INTERRUPTED


def window_main() -> int:
    """Start without a console, where an error must be shown in a window to be seen."""
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()) as said:
        status = main()
    if status:
        from ..widgets.launch import show_failure

        show_failure(said.getvalue().strip().rpartition("eegloupe: ")[2])
    return status


def _reader_has_left(error: OSError) -> bool:
    """As head does when it has seen enough. Windows calls that an invalid argument."""
    if error.errno != errno.EINVAL:
        return isinstance(error, BrokenPipeError)
    try:
        print(flush=True)
    except OSError:
        return True
    return False


def _with_files_found(arguments: argparse.Namespace) -> argparse.Namespace:
    """Windows's shells leave "*.edf" to the program."""
    given = vars(arguments)
    for name in {"files", "following", "hypnograms"} & given.keys():
        if given[name]:
            given[name] = [type(word)(each) for word in given[name] for each in _matches(word)]
    if given.get("file") and "following" in given:
        arguments.file, *more = _matches(arguments.file)
        arguments.following = [*map(Path, more), *arguments.following]
    return arguments


def _matches(word: str | Path) -> list[str]:
    text = str(word)
    if not {"*", "?"} & set(text) or os.path.lexists(text):
        return [text]
    return sorted(glob.glob(text.replace("[", "[[]"))) or [text]  # noqa: PTH207


def _command(name: str) -> Any:
    """Only the chosen command is imported, so that the window is up sooner."""
    if find_spec(f".{name}", __package__):
        return import_module(f".{name}", __package__)
    if name in ANALYSES:
        return import_module(".analysis", __package__).AnalysisCommand(name)
    return import_module(".saving", __package__).COMMANDS[name]()


def _window_parser(purposes: Mapping[str, str]) -> _Parser:
    commands = "\n".join(f"  {name:12} {purpose}" for name, purpose in purposes.items())
    parser = _Parser(
        prog="eegloupe",
        description="Open the window of EEG Loupe.",
        epilog=f"commands that need no display (see 'eegloupe COMMAND --help'):\n{commands}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"eegloupe {VERSION}")
    return parser
