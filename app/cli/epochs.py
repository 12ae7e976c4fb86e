"""``eegloupe epochs``."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from ..core.analyses.epochs.analysis import check_epochs_target, cut_epochs, trials_beside
from ..core.cleaning.pipeline_file import PipelineFile
from ..core.errors import LoupeError
from ..core.review.requests import run_pipeline
from ..core.wording import listed
from .analysis import AnalysisCommand
from .flags import add_anonymize, report_export
from .opening import add_review, open_review
from .settings import add_settings
from .terminal import shown_progress, tell

_COMMAND = AnalysisCommand("epochs")


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "-o", "--output", required=True, type=Path, metavar="OUT",
        help="an -epo.fif or a .set; or a folder, which also gets the averages",
    )  # fmt: skip
    add("--force", action="store_true", help="replace files that exist")
    add("--pipeline", type=Path, metavar="standard|F.toml", help="run these steps first")
    add_anonymize(parser)
    add_review(parser)
    add_settings(parser, "the epochs; the review's settings come first", _COMMAND.settings)


def run(arguments: Namespace) -> None:
    output = arguments.output
    is_folder = output.is_dir() or not output.suffix
    if is_folder and arguments.anonymize:
        raise LoupeError("--anonymize is for a file; end the output with -epo.fif or .set.")
    with open_review(arguments, may_create=True) as log:
        if not is_folder:
            check_epochs_target(log.snapshot, output, overwrite=arguments.force)
        if arguments.pipeline:
            steps = PipelineFile.read(arguments.pipeline).steps(log.state.channels)
            with shown_progress() as progress:
                notices = run_pipeline(log, steps, progress)
            tell(notice for notice in notices if notice not in log.snapshot.cleaning_notices())
        if is_folder:
            _COMMAND.analyse(log, arguments)
            return
        how = {"anonymize": arguments.anonymize, "overwrite": arguments.force}
        with shown_progress() as progress:
            result, exported = cut_epochs(log, _COMMAND.given(arguments), output, progress, **how)
    assert exported is not None
    tell(log.recording.notices)
    counts = (f"{each.n_trials} of {name!r}" for name, each in result.averages.items())
    print(f"Epochs: {listed(counts, limit=12)}.", file=sys.stderr)
    report_export(exported)
    print(trials_beside(output))
