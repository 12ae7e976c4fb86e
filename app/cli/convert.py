"""``eegloupe convert``."""

from argparse import ArgumentParser, Namespace

from ..core.output.export import export
from .flags import add_export, export_options, report_export
from .opening import add_review, open_review
from .terminal import shown_progress, tell


def add_arguments(parser: ArgumentParser) -> None:
    add_export(parser)
    add_review(parser)


def run(arguments: Namespace) -> None:
    options = export_options(arguments)
    with open_review(arguments) as log, shown_progress() as progress:
        exported = export(
            log.snapshot, arguments.output, options, progress, overwrite=arguments.force
        )
    tell(log.recording.notices)
    report_export(exported)
