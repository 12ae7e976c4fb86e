"""``eegloupe script``."""

from argparse import ArgumentParser, Namespace

from ..core.output.script import write_script
from .flags import add_target
from .opening import add_review, finished_review


def add_arguments(parser: ArgumentParser) -> None:
    add_target(parser, [".py"])
    add_review(parser)


def run(arguments: Namespace) -> None:
    with finished_review(arguments) as log:
        paths = write_script(log.snapshot, log.edits, arguments.output, overwrite=arguments.force)
    print(*paths, sep="\n")
