"""The files beside a cleaned signal: its components, its repairs, and the ICA for MNE."""

from collections.abc import Sequence
from pathlib import Path

from ..atomic import staged
from ..cleaning.pipeline_file import pipeline_text
from ..errors import LoupeError
from ..ica.decomposition import CLASSES
from ..ica.runs import LabelledDecomposition, how_and_who
from ..ica.unmix import METHOD_TITLES
from ..jobs import Progress
from ..review.component_requests import inspected
from ..review.requests import shared_steps
from ..review.snapshot import Snapshot
from .export import check_targets
from .tables import write_table

COLUMNS = (
    *("component", "type", "description", "status", "status_description", "annotate_method"),
    *("annotate_author", "ic_type", "suggestion", "probability", "variance_share"),
    *("stability", "stage", "onset", "duration"),
)
_DETAILS = (
    *(f"p_{name.replace(' ', '_')}" for name in CLASSES),
    *("dipole_x_mm", "dipole_y_mm", "dipole_z_mm", "residual_variance", "largest_events"),
    *("most_affected", "variance_taken"),
)


def table_beside(export: Path) -> Path:
    return export.with_name(f"{export.stem}_components.tsv")


def write_components(
    pieces: Sequence[LabelledDecomposition], path: Path, *, anonymize: bool = False
) -> None:
    write_table(path, COLUMNS, (row for piece in pieces for row in _rows(piece, anonymize)))


def _rows(labelled: LabelledDecomposition, anonymize: bool) -> list[tuple[object, ...]]:
    fit, measures = labelled.decomposition, labelled.decomposition.measures
    extent = fit.extent(0.0) if fit.spans else (None, None)
    rows: list[tuple[object, ...]] = []
    for index, decision in enumerate(labelled.decisions):
        suggestion = measures.suggestions[index]
        method, author = how_and_who(decision.rejection_origin or decision.label_origin)
        rows.append(
            (
                index,
                "ica",
                f"{METHOD_TITLES[labelled.decomposition.method]} component",
                "bad" if decision.rejected else "good",
                suggestion.reason if decision.label in (None, suggestion.label) else None,
                method,
                None if anonymize else author,
                decision.label,
                suggestion.label,
                round(suggestion.probability, 3),
                round(float(measures.variance_shares[index]), 5),
                None if labelled.stability is None else round(float(labelled.stability[index]), 3),
                labelled.decomposition.stage,
                *extent,
            )
        )
    return rows


def write_detailed_components(
    snapshot: Snapshot,
    pieces: Sequence[LabelledDecomposition],
    path: Path,
    progress: Progress,
    *,
    anonymize: bool = False,
) -> None:
    rows = []
    for piece, share in zip(pieces, progress.split(len(pieces)), strict=True):
        fit = piece.decomposition
        found = inspected(snapshot, fit, None, share)
        names = [snapshot.channels[pick].name for pick in fit.picks]
        for index, row in enumerate(_rows(piece, anonymize)):
            probabilities = fit.measures.suggestions[index].probabilities or [None] * len(CLASSES)
            dipole: Sequence[float | None] = [None] * 4
            if found.dipoles:
                position, _, residual = found.dipoles[index]
                dipole = [*(1000 * position).round(1).tolist(), round(residual, 4)]
            times = ", ".join(f"{event.time:.2f}" for event in found.largest[index])
            most = int(found.taken[index].argmax())
            taken = names[most], round(float(found.taken[index, most]), 3)
            rows.append((*row, *probabilities, *dipole, times, *taken))
    write_table(path, (*COLUMNS, *_DETAILS), rows)


def write_repairs(snapshot: Snapshot, path: Path) -> None:
    """Where each step acts, on which channels, and why."""
    rows = (
        (step.kind, start, stop - start, ", ".join(signal.names(channels)), reason)
        for step in snapshot.steps
        for signal in [snapshot.signal(step.kind)]
        for (start, stop), channels, reason in step.repairs(signal)
    )
    write_table(path, ("step", "onset", "duration", "channels", "reason"), rows)


def write_ica(
    snapshot: Snapshot, labelled: LabelledDecomposition, path: Path, *, overwrite: bool
) -> None:
    from .mne_bridge import to_ica

    if path.suffix != ".fif":
        raise LoupeError(f"{path.name} is no name for MNE's ICA file; end it with -ica.fif.")
    check_targets(snapshot.recording, [path], overwrite=overwrite)
    with staged(path) as draft:
        to_ica(snapshot, labelled).save(draft, verbose="error")


def write_pipeline(snapshot: Snapshot, path: Path, *, overwrite: bool) -> None:
    if path.suffix != ".toml":
        raise LoupeError(f"{path.name} is no name for a pipeline; end it with .toml.")
    text = pipeline_text(shared_steps(snapshot), snapshot.channels)
    check_targets(snapshot.recording, [path], overwrite=overwrite)
    with staged(path) as draft:
        draft.write_text(text, "utf-8")
