"""``eegloupe report``."""

from argparse import ArgumentParser, Namespace

from ..core.analyses.runner import write_report
from .flags import add_anonymize, add_target, report_export
from .opening import add_review, finished_review
from .terminal import shown_progress


def add_arguments(parser: ArgumentParser) -> None:
    add_target(parser, [".html"])
    add_anonymize(parser)
    add_review(parser)


def run(arguments: Namespace) -> None:
    with finished_review(arguments) as log, shown_progress() as progress:
        written = write_report(
            log.snapshot,
            arguments.output,
            progress,
            anonymize=arguments.anonymize,
            overwrite=arguments.force,
        )
    report_export(written)
