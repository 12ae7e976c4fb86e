"""``eegloupe annotations``."""

from argparse import ArgumentParser, Namespace

from ..core.output.annotation_files import ANNOTATION_FORMATS, write_annotations
from .flags import add_target
from .opening import add_review, open_review
from .terminal import tell


def add_arguments(parser: ArgumentParser) -> None:
    add_target(parser, ANNOTATION_FORMATS)
    add_review(parser)


def run(arguments: Namespace) -> None:
    with open_review(arguments) as log:
        write_annotations(log.snapshot, arguments.output, overwrite=arguments.force)
    tell(log.recording.notices)
    print(arguments.output)
