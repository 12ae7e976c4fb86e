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
from .edf_fields import FileFields, annotation_entry, annotation_signal, header_bytes, time_stamp
from .export import check_targets
from .tables import write_annotation_rows

ANNOTATION_FORMATS = {".tsv": "Tab-separated", ".csv": "Comma-separated", ".edf": "EDF+"}
_RECORD_BYTES = 61440


def write_annotations(snapshot: Snapshot, path: Path, *, overwrite: bool) -> int:
    """Return how many were written."""
    if path.suffix.lower() not in ANNOTATION_FORMATS:
        raise LoupeError(
            f"{path.name} names no format for annotations; end it with "
            f"{listed(ANNOTATION_FORMATS, last='or')}."
        )
    check_targets(snapshot.recording, [path], overwrite=overwrite)
    annotations = snapshot.annotations().all
    with staged(path) as draft:
        if path.suffix.lower() == ".edf":
            draft.write_bytes(_edf_content(annotations, snapshot.recording.start))
        else:
            write_annotation_rows(draft, annotations)
    return len(annotations)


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
