"""Edits that must be worked out from a review before they can be applied."""

from collections.abc import Sequence
from dataclasses import replace

from ..errors import LoupeError
from ..ica.decompose import decompose
from ..ica.importing import adopt, read_ica
from ..jobs import Progress
from ..recording.model import Annotation, Span
from ..recording.units import parse_unit
from .edits import AddDecomposition, ChangeAnnotations, SetUnit
from .sleep import hypnogram_from, making_room, stage_annotation
from .snapshot import Snapshot
from .state import IMPORT, Decision, Origin


def decomposed(
    snapshot: Snapshot,
    progress: Progress,
    *,
    method: str = "infomax",
    seed: int = 0,
    n_components: int | None = None,
) -> AddDecomposition:
    source = snapshot.fit_source()
    return AddDecomposition(
        decompose(source, progress, method=method, seed=seed, n_components=n_components)
    )


def imported_ica(snapshot: Snapshot, ica: object, progress: Progress) -> AddDecomposition:
    foreign = read_ica(ica)
    decomposition = adopt(snapshot.fit_source(), foreign, progress)
    origin = Origin(IMPORT)
    decisions = []
    for index in range(decomposition.n_components):
        label, rejected = foreign.labels.get(index), index in foreign.rejected
        decisions.append(
            Decision(label, rejected, origin if label else None, origin if rejected else None)
        )
    return AddDecomposition(decomposition, tuple(decisions))


def corrected_unit(snapshot: Snapshot, channels: Sequence[int], unit: str) -> SetUnit:
    """Say what unit the file's numbers are really in."""
    parsed = parse_unit(unit)
    if parsed is None or parsed.symbol != "V":
        raise LoupeError(f"{unit!r} is no unit of voltage; use V, mV, uV or nV.")
    read_as = tuple(snapshot.recording.stored_gains[index] for index in channels)
    return SetUnit(tuple(channels), parsed.factor, read_as)


def added_annotations(snapshot: Snapshot, new: Sequence[Annotation]) -> ChangeAnnotations:
    """New sleep stages take the place of those that they overlap."""
    stages = hypnogram_from(new).spans
    removed, remains = making_room(snapshot.annotations(), stages) if stages else ([], [])
    return ChangeAnnotations(tuple(removed), (*remains, *new))


def scored(snapshot: Snapshot, epoch: Span, stage: str | None) -> ChangeAnnotations:
    edit = added_annotations(snapshot, [stage_annotation(epoch, stage or "W")])
    return edit if stage else replace(edit, added=edit.added[:-1])


def annotated(snapshot: Snapshot, note: Annotation) -> ChangeAnnotations:
    recording = snapshot.recording
    if note.onset > recording.duration or note.onset < 0:
        raise LoupeError(
            f"{note.onset:g} s lies outside {recording.name}; give a time from 0 to "
            f"{recording.duration:g} s."
        )
    return added_annotations(snapshot, [note])
