"""``eegloupe bids``."""

from argparse import ArgumentParser, Namespace

from ..core.output.bids import ENTITIES, write_bids
from .flags import add_anonymize, add_folder, report_export
from .opening import add_review, finished_review
from .terminal import shown_progress


def add_arguments(parser: ArgumentParser) -> None:
    add_folder(parser)
    group = parser.add_argument_group("its name in BIDS; default: what the file's name says")
    for entity in ENTITIES:
        group.add_argument(f"--{entity}", metavar="LABEL")
    add_anonymize(parser)
    add_review(parser)


def run(arguments: Namespace) -> None:
    entities = {entity: getattr(arguments, entity) for entity in ENTITIES}
    with finished_review(arguments) as log, shown_progress() as progress:
        written = write_bids(
            log.snapshot,
            arguments.output,
            entities,
            progress,
            anonymize=arguments.anonymize,
            overwrite=arguments.force,
        )
    report_export(written)
