"""Writing the annotations alone: as a table, or as an EDF+ file without signals."""

from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal
from pathlib import Path

from ..atomic import staged
from ..errors import LoupeError
from ..recording.model import Annotation, Subject
from ..review.snapshot import Snapshot
from ..wording import listed
from .anonymize import anonymous, anonymous_start, free_text, recording_scrubber
from .edf_fields import FileFields, annotation_entry, annotation_signal, header_bytes, time_stamp
from .export import Exported, check_targets
from .tables import write_annotation_rows

ANNOTATION_FORMATS = {".tsv": "Tab-separated", ".csv": "Comma-separated", ".edf": "EDF+"}
_RECORD_BYTES = 61440


def write_annotations(
    snapshot: Snapshot, path: Path, *, overwrite: bool, anonymize: bool = False
) -> Exported:
    if path.suffix.lower() not in ANNOTATION_FORMATS:
        raise LoupeError(
            f"{path.name} names no format for annotations; end it with "
            f"{listed(ANNOTATION_FORMATS, last='or')}."
        )
    check_targets(snapshot.recording, [path], overwrite=overwrite)
    annotations, start, notices = snapshot.annotations().all, snapshot.recording.start, []
    if anonymize:
        scrub = recording_scrubber(snapshot.recording)
        annotations, start = (
            [anonymous(note, scrub) for note in annotations],
            anonymous_start(start),
        )
    with staged(path, overwrite=overwrite) as draft:
        if path.suffix.lower() == ".edf":
            draft.write_bytes(_edf_content(annotations, start))
            if names := dict.fromkeys(name for note in annotations for name, _ in note.fields):
                notices.append(f"EDF+ cannot hold the events' fields {listed(names)}; a table can.")
        else:
            write_annotation_rows(draft, annotations)
    return Exported(path, tuple(notices), tuple(free_text(annotations)) if anonymize else ())


def _edf_content(annotations: Sequence[Annotation], start: datetime | None) -> bytes:
    """Records last no time and keep to the size that EDF advises. No name or ID goes with them."""
    origin = Decimal(start.microsecond if start else 0).scaleb(-6)
    stamp = time_stamp(origin) + b"\x14\x14\0"
    records = [stamp]
    for note in annotations:
        entry = annotation_entry(note, origin, note.channel)
        if len(records[-1]) + len(entry) > _RECORD_BYTES:
            records.append(stamp)
        records[-1] += entry
    size = (max(map(len, records)) + 1) // 2 * 2
    fields = FileFields(2, Subject(), start, "", True, len(records), Decimal(0))
    head = header_bytes(fields, [annotation_signal(2, size)])
    return head + b"".join(record.ljust(size, b"\0") for record in records)
