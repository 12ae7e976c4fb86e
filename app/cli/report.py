"""``eegloupe report``."""

from argparse import ArgumentParser, Namespace

from ..core.output.report.page import write_report
from .flags import add_anonymize, add_target, report_export
from .reviewing import add_review, review_to_hand_on
from .terminal import shown_progress


def add_arguments(parser: ArgumentParser) -> None:
    add_target(parser, [".html"])
    add_anonymize(parser)
    add_review(parser)


def run(arguments: Namespace) -> None:
    snapshot = review_to_hand_on(arguments).snapshot
    with shown_progress() as progress:
        written = write_report(
            snapshot,
            arguments.output,
            progress,
            anonymize=arguments.anonymize,
            overwrite=arguments.force,
        )
    report_export(written)
