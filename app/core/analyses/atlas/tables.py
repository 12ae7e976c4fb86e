"""The files that an atlas writes: its tables, and the cleaned cohort."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...atomic import check_target, make_folder, staged
from ...errors import LoupeError
from ...ica.runs import how_and_who
from ...jobs import Progress
from ...output.export import export, export_targets
from ...output.export_source import ExportOptions
from ...output.tables import write_items, write_table
from ...recording.channels import unique
from ...review.log import Log
from .deciding import undecided_notices
from .journal import Journal
from .learning import Suggested
from .maps import SITES
from .propagation import propagate, review_of, run_index
from .state import AtlasState
from .summaries import atlas_items, commonest, shown_suggestions, summary

TABLES = ("items.tsv", "clusters.tsv", "recordings.tsv", "labels.tsv")
_LABEL_COLUMNS = (
    *("recording", "onset", "duration", "component", "label", "status"),
    *("label_method", "label_author", "status_method", "status_author", "cluster", "decomposition"),
)


def write_atlas_tables(state: AtlasState, suggested: Suggested, folder: Path) -> list[Path]:
    paths = items, clusters, recordings, labels = [folder / name for name in TABLES]
    write_items(items, atlas_items(state, suggested))
    sizes = "cluster", "size", "recordings"
    about = *sizes, "label", "rejected", "suggestion", "variance", "x", "y"
    write_table(clusters, (*about, *SITES), _cluster_rows(state, suggested))
    rows = (
        (name, e.source.path, len(e.member or ()), e.member and e.member.method, e.problem or None)
        for name, e in state.cohort.entries.items()
    )
    write_table(recordings, ("recording", "path", "components", "method", "problem"), rows)
    write_table(
        labels,
        _LABEL_COLUMNS,
        (row for name in state.cohort.members for row in _label_rows(state, name)),
    )
    return paths


def check_cohort_targets(
    state: AtlasState, folder: Path, suffix: str, *, overwrite: bool
) -> dict[str, Path]:
    """Return each recording's file."""
    names = state.cohort.members
    stems = unique(Path(name.replace("/", "_").removesuffix(".gz")).stem for name in names)
    targets = {
        name: folder / f"{stem}_clean{suffix}" for name, stem in zip(names, stems, strict=True)
    }
    make_folder(folder)
    for target in (
        folder / "labels.tsv",
        folder / "notices.txt",
        *(each for path in targets.values() for each in export_targets(path)),
    ):
        check_target(target, overwrite=overwrite)
    return targets


def export_cohort(
    journal: Journal,
    folder: Path,
    suffix: str,
    progress: Progress,
    *,
    overwrite: bool = False,
    held: Path | None = None,
) -> tuple[list[Path], list[str]]:
    """Write each recording as its review cleans it, and ``labels.tsv``. Returns files and notices.

    ``held`` is a review that a window has open, so it is only read.
    """
    targets = check_cohort_targets(journal.state.finished(), folder, suffix, overwrite=overwrite)
    undecided = undecided_notices(journal.state)
    table, failures = folder / "labels.tsv", []
    written, notices, rows = [], [], list[tuple[object, ...]]()
    for (name, target), share in zip(targets.items(), progress.split(len(targets)), strict=True):
        try:
            log, member = review_of(journal, name), journal.state.cohort.members[name]
            if log.path == held:
                log = log.copy()
            if problem := propagate(journal, name, log):
                raise LoupeError(problem)
            if (
                log.state.run
                and log.state.run.removes
                and run_index(log, member) != log.state.active
            ):
                raise LoupeError(
                    "Its review is cleaned by another decomposition; export it on its own."
                )
            exported = export(log.snapshot, target, ExportOptions(), share, overwrite=overwrite)
        except LoupeError as error:
            failures.append(f"{name} was not exported. {error}")
            continue
        written.append(target)
        notices += [f"{name}: {notice}" for notice in exported.notices]
        if name in undecided:
            notices.append(undecided[name])
        elif not (log.state.run and log.state.run.removes):
            notices.append(f"{name} was exported with no component removed.")
        rows += _label_rows(journal.state, name, log)
    write_table(table, _LABEL_COLUMNS, rows)
    with staged(folder / "notices.txt") as draft:
        draft.write_text("".join(f"{notice}\n" for notice in failures + notices), "utf-8")
    return [*written, table], failures + notices


def _label_rows(
    state: AtlasState, name: str, log: Log | None = None
) -> Iterator[tuple[object, ...]]:
    """With a review, the rows say what that holds, so that they match its export."""
    member, first = state.cohort.members[name], state.cohort.rows_of[name].start
    index = run_index(log, member) if log else None
    run = log.state.runs[index] if log and index is not None else None
    for row, (piece, component) in enumerate(member.places(), first):
        decision = run.pieces[piece].decisions[component] if run else state.marks.decision(row)
        yield (
            *(name, member.parts[piece].onset, member.parts[piece].duration, component),
            *(decision.label, "bad" if decision.rejected else "good"),
            *how_and_who(decision.label_origin),
            *how_and_who(decision.rejection_origin),
            *(int(state.clusters[row]), member.decomposition),
        )


def _cluster_rows(state: AtlasState, suggested: Suggested) -> Iterator[tuple[object, ...]]:
    suggestions = shown_suggestions(state.cohort, suggested)
    for cluster in np.unique(state.clusters[state.clusters >= 0]).tolist():
        rows = np.flatnonzero(state.clusters == cluster)
        common = summary(state.cohort, rows)
        numbers = [common.variance.sum(), *np.median(state.positions[rows], axis=0), *common.mean]
        yield (
            *(cluster, len(rows), len(common.recordings), commonest(state.marks.labels[rows])[0]),
            *(int((state.marks.rejected[rows] == 1).sum()), commonest(suggestions[rows])[0]),
            *np.array(numbers, float).round(4).tolist(),
        )
