"""The study's result: one map for each ICA method, of the same recordings.

Each other method has a whole atlas of its own, in a folder beside the first. So its work can be
resumed, and no decision about one method's clusters reaches another's.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import AbstractContextManager
from dataclasses import replace

import numpy as np

from ...atomic import make_folder
from ...errors import LoupeError
from ...explore.clustering import Clustering
from ...ica.unmix import METHOD_TITLES, check_request
from ...jobs import Progress
from ...output.tables import Table
from .adding import add_files, complete, waiting
from .arranging import clustered, perplexity_of
from .edits import AddMember, RemoveSources
from .journal import FILE_NAME, Journal
from .state import NONE, AtlasState
from .summaries import summary

METHODS_TABLE = "methods.tsv"
_COLUMNS = (
    *("method", "clusters", "recordings", "components", "unclustered"),
    *("median_size", "largest_size", "mean_variance", "perplexity"),
)


def atlases_by_method(
    journal: Journal,
    methods: Sequence[str],
    workers: Callable[[int], AbstractContextManager[Executor]],
    progress: Progress,
) -> dict[str, Journal]:
    """Bring each method's atlas up to date, laid out and clustered in the same way as this one."""
    state, methods, found = journal.state.finished(), list(dict.fromkeys(methods)), {}
    for method in methods:
        check_request(method, 0, None)
    if len(methods) < 2:
        raise LoupeError('A comparison takes two methods or more, like ["infomax", "sobi"].')
    for method, share in zip(methods, progress.split(len(methods)), strict=True):
        if all(member.method == method for member in state.cohort.members.values()):
            found[method] = journal
            continue
        found[method] = other = _following(journal, method)
        afresh = None if other.state.layout == state.layout else state.layout
        complete(other, workers, share.part(0, 1, METHOD_TITLES[method]), afresh=afresh)
        if not other.state.cohort.members:
            name, entry = next(iter(other.state.cohort.entries.items()))
            raise LoupeError(f"{METHOD_TITLES[method]} failed on all. {name}: {entry.problem}")
        if other.state.clustering.method != state.clustering.method:
            other.apply(clustered(other.state, Clustering(state.clustering.method)))
    return found


def _following(journal: Journal, method: str) -> Journal:
    """Return the method's atlas, with the same recordings as this one."""
    folder, cohort = journal.path.with_name(f"{journal.path.stem}_{method}"), journal.state.cohort
    make_folder(folder)
    other = Journal(folder / FILE_NAME)
    members = {journal.path_of(cohort.entries[name].source): name for name in cohort.members}
    held = other.state.cohort.entries
    if gone := tuple(name for name in held if other.path_of(held[name].source) not in members):
        other.apply(RemoveSources(gone))
    for path, name in members.items():
        source = cohort.entries[name].source
        add_files(other, [path], source.options, replace(source.plan, method=method))
    for name in waiting(other):
        member = cohort.members[members[other.path_of(other.state.cohort.entries[name].source)]]
        if member.method == method:
            other.apply(AddMember(name, member))
    return other


def method_notices(atlases: Mapping[str, Journal]) -> list[str]:
    whole = max(len(each.state.cohort.members) for each in atlases.values())
    return [
        f"The map of {METHOD_TITLES[method]} lacks {name}. {entry.problem}"
        for method, each in atlases.items()
        for name, entry in each.state.cohort.entries.items()
        if entry.problem and len(each.state.cohort.members) < whole
    ]


def methods_table(states: Mapping[str, AtlasState]) -> Table:
    return Table(_COLUMNS, [(method, *_figures(state)) for method, state in states.items()])


def _figures(state: AtlasState) -> Iterator[object]:
    cohort, clusters = state.cohort, state.clusters
    members = [np.flatnonzero(clusters == each) for each in np.unique(clusters[clusters != NONE])]
    sizes = [len(rows) for rows in members]
    variances = [summary(cohort, rows).variance.sum() for rows in members]
    yield from (len(members), len(cohort.members), len(cohort), int((clusters == NONE).sum()))
    yield float(np.median(sizes)) if sizes else None
    yield max(sizes, default=None)
    yield round(float(np.mean(variances)), 4) if sizes else None
    yield round(perplexity_of(cohort, state.layout), 1)
