"""What an export does not know any more, found by opening it again."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

from ..recording.file_events import marks_join
from ..recording.model import ELECTRODE_TYPES, Annotation, Channel, Subject
from ..recording.recording import Recording
from ..wording import counted, listed
from .export_source import ExportSource

_NEAR = 1e-4


def lost_facts(signal: ExportSource, copy: Recording, holder: str) -> list[str]:
    """Return a notice for each kind of fact that ``copy`` lacks. ``holder`` names its format."""
    lost = [*_of_channels(signal, copy), *_of_recording(signal, copy), *_of_events(signal, copy)]
    return [f"{holder} cannot hold {what}." for what in lost]


def lost_beside_a_table(signal: ExportSource) -> list[str]:
    """A CSV file is too large to open again. The files beside it hold all but these."""
    lost = [*_of_projectors(signal, None), *_of_subject(signal, Subject())]
    return [f"CSV cannot hold {what}." for what in lost]


def _of_channels(signal: ExportSource, copy: Recording) -> Iterator[str]:
    pairs = [*zip(signal.channels, copy.channels, strict=True)]
    if retyped := [f"{a.name} ({a.type})" for a, b in pairs if a.type != b.type]:
        yield f"the type of {listed(retyped)}"
    if bad := [a.name for a, b in pairs if a.bad and not b.bad]:
        yield f"the flag of {listed(bad)} as bad; FIF can"
    if units := [f"{a.name} ({a.unit})" for a, b in pairs if a.unit not in ("", b.unit)]:
        yield f"the unit of {listed(units)}"
    if moved := [a.name for a, b in pairs if _has_moved(a, b)]:
        yield f"the positions of {listed(moved)}"


def _has_moved(ours: Channel, theirs: Channel) -> bool:
    if ours.position is None or not ours.is_brain:
        return False
    return theirs.position is None or math.dist(ours.position, theirs.position) > _NEAR


def _of_recording(signal: ExportSource, copy: Recording) -> Iterator[str]:
    known, edges = signal.known_conditions(), []
    for name, ours, theirs in (
        ("high", known.highpass, copy.highpass),
        ("low", known.lowpass, copy.lowpass),
    ):
        if ours and ours < signal.sfreq / 2 and not math.isclose(ours, theirs or 0, rel_tol=1e-3):
            edges.append(f"{name}-pass of {ours:g} Hz")
    if edges:
        yield f"that the signal has been through a {listed(edges)}"
    has_electrodes = any(c.type in ELECTRODE_TYPES and not c.bipolar for c in signal.channels)
    if known.reference and has_electrodes and known.reference != copy.reference:
        yield f"the reference ({known.reference})"
    yield from _of_projectors(signal, copy)
    if signal.start and (not copy.start or abs((signal.start - copy.start).total_seconds()) > 1e-3):
        yield "the start time"
    yield from _of_subject(signal, copy.header.subject)


def _of_projectors(signal: ExportSource, copy: Recording | None) -> Iterator[str]:
    def waiting(recording: Recording | None) -> list[str]:
        info = recording.header.mne_info if recording else None
        return [each["desc"] for each in info["projs"] if not each["active"]] if info else []

    if gone := [name for name in waiting(signal.recording) if name not in waiting(copy)]:
        yield f"these projectors with this signal, and they are not applied: {listed(gone)}"


def _of_subject(signal: ExportSource, held: Subject) -> Iterator[str]:
    details = {"name": "name", "code": "ID", "sex": "sex", "birth_date": "birth date"}
    if gone := [
        t for key, t in details.items() if getattr(signal.subject, key) and not getattr(held, key)
    ]:
        yield f"the patient's {listed(gone)}"


def _of_events(signal: ExportSource, copy: Recording) -> Iterator[str]:
    notes = [note for note in signal.annotations if not marks_join(note.text)]
    held = _field_counts(copy.annotations)
    if names := dict.fromkeys(
        name for (name, _), n in _field_counts(notes).items() if held[name, _] < n
    ):
        yield f"the events' fields {listed(names)}; FIF, EEGLAB and BIDS can"
    inside = (note for note in notes if 0 <= note.onset <= signal.duration)
    ours, theirs = (
        Counter(" ".join(n.text.split()) for n in own) for own in (inside, copy.annotations)
    )
    if changed := ours - theirs:
        count = counted(changed.total(), "annotation")
        yield f"the exact text of {count}, such as {next(iter(changed))!r}"


def _field_counts(notes: Sequence[Annotation]) -> Counter[tuple[str, float | str]]:
    def plain(value: str) -> float | str:
        try:
            return float(f"{float(value):.9g}") if math.isfinite(float(value)) else value
        except ValueError:
            return " ".join(value.split())

    # A row's sample is that of its source, and follows from its onset.
    fields = (
        each
        for note in notes
        for each in note.fields
        if each[0] != "sample" and each[1] != note.text
    )
    return Counter((name, plain(value)) for name, value in fields)
