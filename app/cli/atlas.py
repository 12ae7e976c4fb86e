"""``eegloupe atlas``."""

import sys
from argparse import ArgumentParser, ArgumentTypeError, BooleanOptionalAction, Namespace
from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import AbstractContextManager
from functools import partial
from pathlib import Path

import numpy as np

from ..core.analyses.atlas import arranging, deciding
from ..core.analyses.atlas.adding import add_files, complete, waiting
from ..core.analyses.atlas.journal import FILE_NAME, Journal
from ..core.analyses.atlas.learning import accuracy_text, learn, least_certain
from ..core.analyses.atlas.member import FitPlan
from ..core.analyses.atlas.methods import (
    METHODS_TABLE,
    atlases_by_method,
    method_notices,
    methods_table,
)
from ..core.analyses.atlas.propagation import consult, propagate_all
from ..core.analyses.atlas.state import BASES, AtlasState, MapLayout
from ..core.analyses.atlas.summaries import mixed_methods, size_text
from ..core.analyses.atlas.tables import TABLES, export_cohort, write_atlas_tables
from ..core.atomic import check_target, make_folder
from ..core.errors import LoupeError
from ..core.executors import spare_cores, workers
from ..core.explore import clustering
from ..core.explore.items import ItemSet
from ..core.ica.decomposition import ARTIFACTS, checked_class
from ..core.ica.unmix import METHODS
from ..core.jobs import Progress
from ..core.output.export import FORMATS
from ..core.output.tables import write_table
from ..core.recording.finding import CLEANED_FOLDER
from ..core.review.component_edits import active_run
from ..core.review.log import Log
from ..core.settings import configured
from ..core.wording import counted, listed
from .flags import add_folder, add_recipe, protocol_of
from .opening import add_import_details, import_options
from .terminal import shown_progress, tell


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    about = "recordings or folders; none to go on with DIR's atlas"
    add("files", metavar="FILE", nargs="*", type=Path, help=about)
    add_folder(parser)
    about = "local workers; default: all cores but one"
    add("--jobs", type=int, default=spare_cores(), metavar="N", help=about)
    add("--scheduler", metavar="ADDRESS", help="decompose on this Dask cluster")
    about = (
        f"{', '.join(METHODS)}; default: what a review holds, otherwise infomax. With several, "
        f"as in infomax,fastica,sobi, each gets a map, and {METHODS_TABLE} compares them"
    )
    add("--method", type=_methods, default=[], metavar="A[,B]", help=about)
    add_recipe(parser, scope="whole")
    add = parser.add_argument_group("the map").add_argument
    about = "lay it out anew: by map and spectrum (both), or by the scalp map alone"
    add("--new-map", choices=list(BASES), help=about)
    add("--perplexity", type=float, metavar="P", help="of t-SNE; default: 40, less if they are few")
    about = "count a map and its negative as unlike, as the study did"
    add("--sign-sensitive", action=BooleanOptionalAction, help=about)
    add("--clustering", choices=list(clustering.METHODS), help="default: dbscan")
    add("--radius", type=float, metavar="EPS", help="of DBSCAN; default: proposed from the map")
    add("--min-points", type=int, metavar="N", help="of DBSCAN and HDBSCAN")
    add("--clusters", type=int, metavar="K", help="of k-means")
    add = parser.add_argument_group("decisions, by the numbers in clusters.tsv").add_argument
    add("--split", type=int, metavar="3", help="halve this cluster")
    add("--merge", type=_numbers, metavar="3,5", help="join these clusters")
    about = "an artifact's label also rejects"
    add("--label", type=_labelling, action="append", default=[], metavar="3,5=eye", help=about)
    add("--reject", type=_numbers, metavar="3,5", help="remove these, whatever their label")
    add("--keep", type=_numbers, metavar="3,5", help="keep these, whatever their label")
    add("--accept", action="store_true", help="accept what the atlas suggests for the rest")
    add("--undo", action="store_true", help="first take back the last decision")
    about = f"write the cleaned cohort to DIR/{CLEANED_FOLDER}"
    add("--export", choices=[suffix[1:] for suffix in FORMATS], help=about)
    add_import_details(parser)


def run(arguments: Namespace) -> None:
    folder, plan, settings = arguments.output, _plan(arguments), _clustering(arguments)
    if not arguments.files and not (folder / FILE_NAME).exists():
        raise LoupeError(f"There is no atlas in {folder} yet; name the recordings for it.")
    make_folder(folder)
    is_comparing = len(arguments.method) > 1
    for name in (*TABLES, METHODS_TABLE) if is_comparing else TABLES:
        check_target(folder / name, overwrite=arguments.force)
    journal = Journal(folder / FILE_NAME)
    afresh = _layout(journal.state, arguments)
    tell(add_files(journal, arguments.files, import_options(arguments), plan))
    _build(journal, afresh, arguments)
    with shown_progress() as progress:
        if settings:
            journal.apply(arranging.clustered(journal.state, settings))
        members = journal.state.cohort.members
        propagate_all(
            journal, members if arguments.accept else (), progress.part(0, 1, "Reading reviews")
        )
        _decide(journal, arguments, progress)
        problems = propagate_all(journal, members, progress.part(0, 1, "Updating reviews"))
        learnt = learn(journal.state, progress.part(0, 1, "Learning"))
        written = write_atlas_tables(journal.state, learnt.suggested, folder)
        notices = [f"{name}: {problem}" for name, problem in problems.items() if problem]
        notices += deciding.undecided_notices(journal.state).values()
        if is_comparing:
            written += _compare(journal, arguments, progress)
        if arguments.export:
            target = folder / CLEANED_FOLDER, f".{arguments.export}"
            cleaned, notices = export_cohort(journal, *target, progress, overwrite=arguments.force)
            written += cleaned
    state = journal.state
    tell([*notices, *mixed_methods(state.cohort), *arranging.layout_notices(state)])
    clusters = counted(len(np.unique(state.clusters[state.clusters >= 0])), "cluster")
    size = f"{size_text(state.cohort)} in {clusters}."
    following = [
        f"The least certain cluster is {c}." for c in least_certain(state, learnt.suggested)[:1]
    ]
    if not following and (rest := int(deciding.undecided(state).sum())):
        following = [f"{rest} are undecided; --accept gives them their neighbours' labels."]
    print(*filter(None, [size, accuracy_text(learnt), *following]), file=sys.stderr)
    print(*written, journal.path, sep="\n")


def _layout(state: AtlasState, arguments: Namespace) -> MapLayout | None:
    given = {
        "basis": arguments.new_map,
        "perplexity": arguments.perplexity,
        "sign_sensitive": arguments.sign_sensitive,
    }
    layout = configured(state.layout, {k: value for k, value in given.items() if value is not None})
    return layout if arguments.new_map or layout != state.layout else None


def _workers(arguments: Namespace, count: int) -> AbstractContextManager[Executor]:
    return workers(min(arguments.jobs, count), arguments.scheduler)


def _compare(journal: Journal, arguments: Namespace, progress: Progress) -> list[Path]:
    found = atlases_by_method(journal, arguments.method, partial(_workers, arguments), progress)
    written = [arguments.output / METHODS_TABLE]
    write_table(written[0], *methods_table({name: each.state for name, each in found.items()}))
    for each in found.values():
        if each is not journal:
            suggested = learn(each.state, progress).suggested
            written += write_atlas_tables(each.state, suggested, each.path.parent)
    tell(method_notices(found))
    return written


def _build(journal: Journal, afresh: MapLayout | None, arguments: Namespace) -> None:
    names, had_map = waiting(journal), journal.state.arrangement is not None
    with shown_progress() as progress:
        complete(
            journal,
            partial(_workers, arguments),
            progress,
            afresh=afresh,
            before_map=lambda: _refuse_numbers(arguments, had_map),
        )
    entries = journal.state.cohort.entries
    if not journal.state.cohort.members and entries:
        name, entry = next(iter(entries.items()))
        raise LoupeError(f"No recording could be used. {name}: {entry.problem}")
    for name, entry in entries.items():
        found = entry.member.notices if entry.member and name in names else ()
        tell(
            f"{name}: {notice}"
            for notice in ([f"Skipped. {entry.problem}"] if entry.problem else found)
        )


def _tell_what_stays(before: AtlasState, after: AtlasState, arguments: Namespace) -> None:
    for of, label in arguments.label:
        if label in ARTIFACTS:
            rows = arranging.rows_in(before, of)
            if count := (deciding.spared(before, rows) & ~before.cohort.is_at_stake[rows]).sum():
                tell([f"{count} labelled {label} look like brain, and stay without --reject."])
            tell(deciding.at_stake_notices(after, rows))
    if arguments.reject:
        tell(deciding.at_stake_notices(after, arranging.rows_in(before, arguments.reject)))


def _decide(journal: Journal, arguments: Namespace, progress: Progress) -> None:
    if arguments.undo and not journal.undo():
        raise LoupeError("The atlas has no decision to take back; leave out --undo.")
    # Numbers mean the clusters before any of these changes, and a wrong one changes nothing.
    state = journal.state
    edits = [
        deciding.labelled(state, arranging.rows_in(state, of), label)
        for of, label in arguments.label
    ]
    for of, rejecting in ((arguments.reject, True), (arguments.keep, False)):
        edits += [deciding.rejected(state, arranging.rows_in(state, of), rejecting)] if of else []
    regroupings = []
    if arguments.split is not None:
        regroupings.append((arranging.split, arranging.rows_in(state, [arguments.split])))
    if arguments.merge:
        regroupings.append((arranging.merged, arranging.rows_in(state, arguments.merge)))
    for edit in edits:
        journal.apply(edit)
    _tell_what_stays(state, journal.state, arguments)
    for regroup, rows in regroupings:
        journal.apply(regroup(journal.state, rows))
    if arguments.accept:
        state = journal.state
        journal.apply(
            deciding.accepted(state, learn(state, progress).suggested, np.arange(len(state.cohort)))
        )


def _plan(arguments: Namespace) -> FitPlan:
    protocol = protocol_of(arguments)
    method = next(iter(arguments.method), None if arguments.seed is None else "infomax")
    scope = "segment" if protocol else arguments.scope or "whole"
    return FitPlan(method, arguments.seed or 0, arguments.components, scope, protocol)


def _clustering(arguments: Namespace) -> clustering.Clustering | None:
    values = arguments.clusters, arguments.radius, arguments.min_points
    settings = None
    if arguments.clustering or any(value is not None for value in values):
        method = arguments.clustering or ("dbscan" if arguments.clusters is None else "kmeans")
        settings = clustering.Clustering(method, *values)
    _refuse_numbers(arguments, bool(settings or arguments.undo))
    return settings


def _refuse_numbers(arguments: Namespace, may_renumber: bool) -> None:
    given = (arguments.label, arguments.reject, arguments.keep, arguments.merge)
    if may_renumber and (any(given) or arguments.split is not None):
        raise LoupeError(
            "The clusters may get other numbers in this run; run it without the decisions first."
        )


def _methods(text: str) -> list[str]:
    names = list(dict.fromkeys(word.strip() for word in text.split(",")))
    if unknown := [name for name in names if name not in METHODS]:
        raise ArgumentTypeError(f"{unknown[0]!r} is no method; use {listed(METHODS, last='or')}")
    return names


def _numbers(text: str) -> list[int]:
    try:
        return [int(word) for word in text.split(",")]
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is no list of clusters, such as 3,5") from None


def _labelling(text: str) -> tuple[list[int], str]:
    clusters, _, label = text.partition("=")
    try:
        return _numbers(clusters), checked_class(label)
    except LoupeError as error:
        raise ArgumentTypeError(str(error).rstrip(".")) from None


def consultation(path: Path) -> Callable[[Log], ItemSet]:
    """For ``clean --atlas``. A bad atlas is refused now, before the recording is decomposed."""
    atlas = Journal(path, may_create=False).state.finished()

    def suggest(log: Log) -> ItemSet:
        with shown_progress() as progress:
            edit, items = consult(atlas, log, progress)
        if edit.decisions:
            log.apply(edit)
        run = active_run(log.state)
        if all(member.method != run.first.method for member in atlas.cohort.members.values()):
            tell([f"The atlas was not made with {run.title}, so it may fit less well."])
        count = counted(len(edit.decisions), "component")
        print(f"The atlas suggested labels for {count}.", file=sys.stderr)
        return items

    return suggest
