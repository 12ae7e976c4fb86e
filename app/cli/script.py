"""``eegloupe script``."""

from argparse import ArgumentParser, Namespace

from ..core.output.replay.script import write_script
from .flags import add_target
from .reviewing import add_review, review_to_hand_on


def add_arguments(parser: ArgumentParser) -> None:
    add_target(parser, [".py"])
    add_review(parser)


def run(arguments: Namespace) -> None:
    log = review_to_hand_on(arguments)
    print(
        *write_script(log.snapshot, log.edits, arguments.output, overwrite=arguments.force),
        sep="\n",
    )
