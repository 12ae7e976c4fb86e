"""``eegloupe convert``."""

from argparse import ArgumentParser, Namespace

from ..core.output.export import export
from ..core.review.log import Log
from .flags import add_export, export_options, report_export
from .opening import add_recording, open_recording
from .terminal import shown_progress, tell


def add_arguments(parser: ArgumentParser) -> None:
    add_recording(parser)
    add_export(parser)


def run(arguments: Namespace) -> None:
    log, options = Log(open_recording(arguments)), export_options(arguments)
    with shown_progress() as progress:
        exported = export(
            log.snapshot, arguments.output, options, progress, overwrite=arguments.force
        )
    tell(log.recording.notices)
    report_export(exported)
