"""``eegloupe batch``."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from ..core.analyses.batch.plan import BatchPlan
from ..core.analyses.batch.report import STUDY_FILES
from ..core.analyses.batch.running import run_batch
from ..core.cleaning.pipeline_file import STANDARD_NAME, PipelineFile
from ..core.executors import MOST_WORKERS, all_cores
from ..core.output.export import FORMATS
from ..core.wording import listed
from .flags import add_folder
from .opening import add_import_details, import_options
from .terminal import printable, shown_progress, tell

_SOME_FAILED = 1


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("files", metavar="FILE", nargs="+", type=Path, help="recordings, folders or BIDS datasets")
    add_folder(parser)
    add(
        "--pipeline", type=Path, default=Path(STANDARD_NAME), metavar="standard|F.toml",
        help="default: standard, which takes out each common artifact where and when it is",
    )  # fmt: skip
    add("--export", choices=[suffix[1:] for suffix in FORMATS], help="default: fif")
    add("--bids", action="store_true", help="make DIR a BIDS derivative; with --export, write both")
    about = f"local workers; default: one for each core, and at most {MOST_WORKERS}"
    add("--jobs", type=int, default=all_cores(), metavar="N", help=about)
    add("--scheduler", metavar="ADDRESS", help="work on this Dask cluster")
    add_import_details(parser)


def run(arguments: Namespace) -> int:
    plan = BatchPlan(
        PipelineFile.read(arguments.pipeline),
        arguments.output,
        arguments.export,
        arguments.bids,
        import_options(arguments),
        arguments.force,
    )
    with shown_progress() as progress:
        where = {"jobs": arguments.jobs, "scheduler": arguments.scheduler}
        table = run_batch(arguments.files, plan, progress, **where)
    tell(f"{listed(names, limit=3)}: {text}" for text, names in table.notices().items())
    columns = table.columns
    for column, word in (("outlier", "Outlier"), ("problem", "Failed")):
        for name, text in zip(columns["recording"], columns[column], strict=True):
            if text:
                print(printable(f"{word}: {name}: {text}"), file=sys.stderr)
    print(table.summary(), file=sys.stderr)
    print(*(arguments.output / name for name in STUDY_FILES), sep="\n")
    return _SOME_FAILED if any(columns["problem"]) else 0
