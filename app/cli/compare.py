"""``eegloupe compare``."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace
from pathlib import Path

from ..core.analyses.compare.analysis import ANALYSIS
from ..core.analyses.compare.tables import COLUMNS, ComparisonTables
from ..core.analyses.runner import run_analysis
from ..core.atomic import check_target, make_folder
from ..core.errors import LoupeError
from ..core.ica.recipe import COMPARED, STUDY, Recipe
from ..core.jobs import Progress
from ..core.output.export import check_targets
from ..core.output.tables import write_table
from ..core.recording.channels import find_channels, unique
from ..core.recording.load import load_path
from ..core.review.annotation_import import import_annotations
from ..core.review.edits import SetBad
from ..core.review.log import Log
from ..core.wording import counted
from .flags import add_folder, add_recipe, protocol_of
from .opening import add_import_details, import_options, names
from .terminal import shown_progress, tell


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("files", metavar="FILE", nargs="+", help="recordings")
    add_folder(parser)
    add("--hypnograms", nargs="+", type=Path, metavar="F", help="one for each recording, in order")
    add("--stage", action="store_true", help="take the stages that they lack from 'eegloupe sleep'")
    add("--channels", type=names, metavar="A,B", help="decompose only these")
    add_recipe(parser, scope="the study protocol", repeats="10")
    add_import_details(parser)


def run(arguments: Namespace) -> None:
    files, recipe = arguments.files, _recipe(arguments)
    hypnograms = arguments.hypnograms or [None] * len(files)
    if len(hypnograms) != len(files):
        raise LoupeError(
            f"There are {len(files)} recordings and {len(hypnograms)} hypnograms; give one "
            "for each."
        )
    # A mistake in the last file must show before the long work, so each is opened twice.
    for name, hypnogram in zip(files, hypnograms, strict=True):
        _opened(name, hypnogram, arguments)
    make_folder(arguments.output)
    for name in COLUMNS:
        check_target(arguments.output / name, overwrite=arguments.force)
    tables, refusals = ComparisonTables(), []
    titles = unique(Path(name).name for name in files)
    for name, title, hypnogram in zip(files, titles, hypnograms, strict=True):
        log, notices = _opened(name, hypnogram, arguments)
        try:
            with shown_progress() as progress:
                if arguments.stage:
                    notices += _staged(log, progress)
                done = run_analysis(log, ANALYSIS, recipe, progress)
            tables.add(title, done.result)
            notices += done.notices
        except LoupeError as error:
            refusals.append(error)
            if len(refusals) == len(files):
                raise
            notices = [f"Skipped: {error}"]
        tell(f"{title}: {notice}" for notice in dict.fromkeys(notices))
    for name, table in tables.tables().items():
        write_table(arguments.output / name, *table)
        print(arguments.output / name)


def _staged(log: Log, progress: Progress) -> list[str]:
    from ..core.analyses.sleep import analysis as sleep

    night = sleep.ANALYSIS.result_in(log.snapshot, progress)
    sleep.accept(log, night, stages=True, marks=False)
    count = counted(int(night.is_suggested.sum()), "epoch")
    return [f"YASA has suggested the stages of {count}.", *night.items.notices]


def _recipe(arguments: Namespace) -> Recipe:
    recipe = replace(STUDY, protocol=protocol_of(arguments) or STUDY.protocol)
    if arguments.scope:
        recipe = replace(STUDY, methods=COMPARED, scope=arguments.scope, protocol=None)
    repeats = recipe.repeats if arguments.repeats is None else arguments.repeats
    return replace(
        recipe, seed=arguments.seed or 0, n_components=arguments.components, repeats=repeats
    )


def _opened(name: str, hypnogram: Path | None, arguments: Namespace) -> tuple[Log, list[str]]:
    log = Log(load_path(name, import_options(arguments)))
    notices, channels = log.recording.notices, log.state.channels
    if arguments.output.is_dir():
        check_targets(
            log.recording, [arguments.output / table for table in COLUMNS], overwrite=True
        )
    if hypnogram:
        imported = import_annotations(log.snapshot, hypnogram)
        log.apply(imported.edit)
        notices += imported.notices
    if arguments.channels:
        wanted = find_channels(channels, arguments.channels)
        log.apply(
            SetBad(tuple(i for i, c in enumerate(channels) if c.is_brain and i not in wanted), True)
        )
    return log, notices
