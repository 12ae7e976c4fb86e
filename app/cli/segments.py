"""``eegloupe segments``, which also takes several recordings, or a table of features."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ..core.analyses.runner import write_results
from ..core.analyses.segments.analysis import ANALYSIS, check_free
from ..core.analyses.segments.edits import FOR_CUTTING, SegmentSettings
from ..core.analyses.segments.feature_table import read_feature_table
from ..core.analyses.segments.pooling import pooled
from ..core.analyses.segments.requests import read_examples
from ..core.analyses.segments.result import explore_table
from ..core.errors import LoupeError
from ..core.recording.finding import is_plain_folder
from ..core.settings import configured
from .analysis import AnalysisCommand
from .opening import import_options
from .settings import given_settings
from .terminal import shown_progress, tell

_COMMAND = AnalysisCommand("segments")
_FOR_ONE = ("review", "annotations", "positions", "bad", "interpolate", "correct_unit")


def add_arguments(parser: ArgumentParser) -> None:
    _COMMAND.add_arguments(parser)
    parser.epilog = "Several files, or a folder, are pooled on one map, each with its own review."
    parser.add_argument("--features", action="store_true", help="FILE is a table of features")


def run(arguments: Namespace) -> None:
    paths = [Path(arguments.file), *arguments.following]
    if not arguments.features and len(paths) == 1 and not is_plain_folder(paths[0]):
        _COMMAND.run(arguments)
        return
    arguments.following = ()
    given, options = given_settings(arguments, _COMMAND.settings), import_options(arguments)
    flags = [name for name in _FOR_ONE if getattr(arguments, name) is not None]
    if arguments.features:
        flags += [name for name in FOR_CUTTING if name in given]
        if flags or options.given() or len(paths) > 1:
            what = "A second file" if len(paths) > 1 else "An import detail"
            what = f"--{flags[0]}" if flags else what
            raise LoupeError(f"{what} is for a recording; leave it out with --features.")
    elif flags:
        raise LoupeError(
            f"--{flags[0].replace('_', '-')} is for one recording; when they are pooled, each "
            "has its own review."
        )
    settings = configured(SegmentSettings(), given)
    examples = read_examples(Path(arguments.examples)) if arguments.examples else None
    table = read_feature_table(paths[0]) if arguments.features else None
    check_free(arguments.output, paths, overwrite=arguments.force)
    with shown_progress() as progress:
        table = table or pooled(paths, options, settings, progress.part(0, 0.6))
        explored = explore_table(table, settings, examples, progress.part(0.6, 0.85))
        written = write_results(ANALYSIS, explored, arguments.output, progress.part(0.85, 1))
    tell(explored.notices)
    print(*written.paths, sep="\n")
