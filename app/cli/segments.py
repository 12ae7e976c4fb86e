"""``eegloupe segments``."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace
from pathlib import Path

from ..core.analyses.segments.analysis import Explored, explore_segments, explore_table, settings_of
from ..core.analyses.segments.example_file import read_examples
from ..core.analyses.segments.feature_table import read_feature_table
from ..core.analyses.segments.requests import examples_edit
from ..core.analyses.segments.scoring import scores_of
from ..core.atomic import check_target, make_folder
from ..core.errors import LoupeError
from ..core.explore.clustering import Clustering
from ..core.explore.embedding import METHODS
from ..core.output.export import check_targets
from ..core.output.segments_tables import TABLES, write_segment_tables
from ..core.review.annotations import AnnotationIndex
from ..core.review.segments_edits import SegmentSettings, SetSegmentSettings
from .flags import add_folder
from .opening import import_options
from .reviewing import add_review, add_to_review, open_review
from .terminal import shown_progress, tell

_FOR_RECORDINGS = (
    "review",
    "annotations",
    "positions",
    "bad",
    "interpolate",
    "sensitivity",
    "notch",
)


def add_arguments(parser: ArgumentParser) -> None:
    add_review(parser)
    add_folder(parser)
    add = parser.add_argument_group("the analysis; the review's settings are the defaults")
    for flag, kind, value, purpose in (
        ("--sensitivity", int, "N", "1 to 9; higher gives more borders; default: 5"),
        ("--notch", float, "HZ", "take out mains hum"),
        ("--clusters", str, "K", "the number for k-means, or dbscan; default: 8"),
        ("--seed", int, "N", "default: 0"),
        ("--examples", Path, "F", "suggest labels from saved examples"),
    ):
        add.add_argument(flag, type=kind, metavar=value, help=purpose)
    add.add_argument("--map", choices=METHODS, help="default: pca")
    add.add_argument("--features", action="store_true", help="FILE is a table of features")


def run(arguments: Namespace) -> None:
    targets = [arguments.output / name for name in TABLES]
    explored, notes = (_of_table if arguments.features else _of_recording)(arguments, targets)
    with shown_progress() as progress:
        scores = scores_of(explored, notes, progress.part(0, 0.3, "Scoring"))
        written = write_segment_tables(
            explored, scores, arguments.output, progress.part(0.3, 1, "Writing")
        )
    tell(explored.notices)
    print(*written, sep="\n")


def _of_recording(arguments: Namespace, targets: list[Path]) -> tuple[Explored, AnnotationIndex]:
    log = open_review(arguments)
    settings = _settings(arguments, settings_of(log.snapshot))
    loading = arguments.examples and examples_edit(log.snapshot, arguments.examples)
    make_folder(arguments.output)
    check_targets(log.recording, targets, overwrite=arguments.force)
    tell(log.recording.notices)
    add_to_review(log, arguments)
    if settings != log.state.analysis(SegmentSettings):
        log.apply(SetSegmentSettings(settings))
    if loading:
        log.apply(loading)
    with shown_progress() as progress:
        return explore_segments(log.snapshot, progress), log.snapshot.annotations()


def _of_table(arguments: Namespace, targets: list[Path]) -> tuple[Explored, AnnotationIndex]:
    given = [name for name in _FOR_RECORDINGS if getattr(arguments, name) is not None]
    if given or import_options(arguments).given():
        flag = f"--{given[0]}" if given else "An import detail"
        raise LoupeError(f"{flag} is for a recording; leave it out with --features.")
    path, settings = Path(arguments.file), _settings(arguments, SegmentSettings())
    examples = read_examples(arguments.examples) if arguments.examples else None
    table = read_feature_table(path)
    make_folder(arguments.output)
    for target in targets:
        if target.exists() and target.samefile(path):
            raise LoupeError(f"{target} is the table that is read; choose another folder.")
        check_target(target, overwrite=arguments.force)
    with shown_progress() as progress:
        return explore_table(table, settings, examples, progress), AnnotationIndex()


def _settings(arguments: Namespace, kept: SegmentSettings) -> SegmentSettings:
    clusters = arguments.clusters
    if clusters is not None and clusters != "dbscan" and not clusters.isdecimal():
        raise LoupeError(f"--clusters {clusters} is neither a number nor dbscan; give one of them.")
    if clusters is not None:
        clusters = Clustering() if clusters == "dbscan" else Clustering("kmeans", int(clusters))
    given = {
        "sensitivity": arguments.sensitivity,
        "notch": arguments.notch,
        "embedding": arguments.map,
        "clustering": clusters,
        "seed": arguments.seed,
    }
    return replace(kept, **{name: value for name, value in given.items() if value is not None})
