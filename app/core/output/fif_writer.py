"""FIF, streamed through MNE's writer."""

from pathlib import Path

import numpy as np

from ..jobs import Progress
from ..recording.formats.mne_objects import EXACT_DURATION, EXACT_ONSET
from ..recording.model import Annotation
from .export_source import ExportSource
from .mne_bridge import StreamedRaw, escaped, inside_range, to_annotations
from .survey import survey, with_filler_marks

_BUFFER_SECONDS = 10.0


def write_fif(signal: ExportSource, path: Path, progress: Progress) -> None:
    found = survey(signal, progress.part(0.0, 0.3))
    annotations = inside_range(signal, with_filler_marks(signal, found, found.gaps))
    raw = StreamedRaw(signal, progress.part(0.3, 1.0))
    extras = _exact_times(signal, annotations)
    raw.set_annotations(
        to_annotations(escaped(annotations), signal.channels, raw.ch_names, extras), verbose="error"
    )
    seconds = min(_BUFFER_SECONDS, signal.recording.block_length() / signal.sfreq, signal.duration)
    # MNE insists on a lower-case suffix.
    raw.save(path.with_suffix(".fif"), buffer_size_sec=seconds, verbose="error")
    path.with_suffix(".fif").rename(path)


def _exact_times(
    signal: ExportSource, annotations: list[Annotation]
) -> list[dict[str, float]] | None:
    """FIF rounds times to float32, which after hours is off by samples; keep the true ones too."""
    times = np.array([(note.onset, note.stop) for note in annotations]).ravel()
    error = float(np.abs(times.astype(np.float32) - times).max(initial=0))
    if error * signal.sfreq < 0.1:
        return None
    signal.notices.append(
        f"FIF rounds late annotation times by up to {error * 1000:.2g} ms; the exact ones are in "
        f"each annotation's extras, as {EXACT_ONSET} and {EXACT_DURATION}."
    )
    return [{EXACT_ONSET: note.onset, EXACT_DURATION: note.duration} for note in annotations]
