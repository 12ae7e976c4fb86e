"""``eegloupe raters``."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ..core.analyses.atlas.raters import DISAGREEMENT_COLUMNS, compare_raters
from ..core.atomic import check_target
from ..core.errors import LoupeError
from ..core.output.tables import write_table
from .flags import add_target
from .terminal import tell


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "tables", metavar="TABLE", nargs=2, type=Path, help="each rater's labels.tsv"
    )
    add_target(parser, (".tsv", ".csv"))


def run(arguments: Namespace) -> None:
    if arguments.output.resolve() in map(Path.resolve, arguments.tables):
        raise LoupeError(f"{arguments.output} is one of the two tables; choose another name.")
    check_target(arguments.output, overwrite=arguments.force)
    agreement = compare_raters(*arguments.tables)
    write_table(
        arguments.output, DISAGREEMENT_COLUMNS, (each.cells() for each in agreement.disagreements)
    )
    tell(agreement.notices)
    print(*agreement.lines(), arguments.output, sep="\n")
