"""``eegloupe segments``, which also takes a table of features in place of a recording."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ..core.analyses.runner import write_results
from ..core.analyses.segments.edits import SegmentSettings
from ..core.analyses.segments.feature_table import read_feature_table
from ..core.analyses.segments.requests import read_examples
from ..core.analyses.segments.result import explore_table
from ..core.atomic import check_target, make_folder
from ..core.errors import LoupeError
from ..core.settings import configured
from .analysis import AnalysisCommand
from .opening import import_options
from .settings import given_settings
from .terminal import shown_progress, tell

_COMMAND = AnalysisCommand("segments")
_FOR_RECORDINGS = (
    *("review", "annotations", "positions", "bad", "interpolate"),
    *("sensitivity", "average", "notch"),
)


def add_arguments(parser: ArgumentParser) -> None:
    _COMMAND.add_arguments(parser)
    parser.add_argument("--features", action="store_true", help="FILE is a table of features")


def run(arguments: Namespace) -> None:
    if not arguments.features:
        _COMMAND.run(arguments)
        return
    analysis, given = _COMMAND.analysis, given_settings(arguments, _COMMAND.settings)
    flags = [name for name in _FOR_RECORDINGS if (vars(arguments) | given).get(name) is not None]
    if flags or import_options(arguments).given():
        flag = f"--{flags[0]}" if flags else "An import detail"
        raise LoupeError(f"{flag} is for a recording; leave it out with --features.")
    path, settings = Path(arguments.file), configured(SegmentSettings(), given)
    examples = read_examples(Path(arguments.examples)) if arguments.examples else None
    table = read_feature_table(path)
    make_folder(arguments.output)
    for target in (arguments.output / name for name in analysis.files):
        if target.exists() and target.samefile(path):
            raise LoupeError(f"{target} is the table that is read; choose another folder.")
        check_target(target, overwrite=arguments.force)
    with shown_progress() as progress:
        explored = explore_table(table, settings, examples, progress.part(0, 0.85))
        written = write_results(analysis, explored, arguments.output, progress.part(0.85, 1))
    tell(explored.notices)
    print(*written.paths, sep="\n")
