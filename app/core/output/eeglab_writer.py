"""EEGLAB sets, through eeglabio, which needs the whole signal in memory."""

import os
from pathlib import Path

import numpy as np

from ..arrays import Floats
from ..errors import LoupeError
from ..jobs import Progress
from ..limits import check_memory
from ..recording.channels import unique_labels
from ..recording.source import BREAK_MARK
from ..recording.units import display_unit
from ..wording import listed
from .export_source import ExportSource
from .mne_bridge import inside_range
from .survey import survey, with_filler_marks

_LARGEST_VARIABLE_BYTES = 2**31 - 2**16


def write_eeglab(signal: ExportSource, path: Path, progress: Progress) -> None:
    from eeglabio.raw import export_set

    size = 4 * signal.n_samples * len(signal.channels)
    remedy = "export a shorter range, or to EDF, BDF, FIF or BrainVision"
    if size > _LARGEST_VARIABLE_BYTES:
        raise LoupeError(f"An EEGLAB set holds 2 GB, and this is {size / 1e9:.1f} GB; {remedy}.")
    check_memory(5 * size, "An EEGLAB export", remedy)
    found = survey(signal, progress.part(0.0, 0.4))
    annotations = inside_range(signal, with_filler_marks(signal, found, found.gaps))
    factors = eeglab_factors(signal)
    data = np.empty((len(signal.channels), signal.n_samples))
    for first, block in signal.stream(progress.part(0.4, 0.9)):
        data[:, first : first + block.shape[1]] = np.nan_to_num(block) * factors
    texts = [
        "boundary"
        if note.text == BREAK_MARK
        else note.text + (f" ({note.channel})" if note.channel else "")
        for note in annotations
    ]
    times = np.array([(note.onset, note.duration) for note in annotations]).reshape(-1, 2)
    export_set(
        str(path),
        data,
        signal.sfreq,
        unique_labels(signal.channels),
        ch_locs=eeglab_positions(signal),
        annotations=[texts, *times.T] if annotations else None,
        ref_channels=eeglab_reference(signal),
        ch_types=[channel.type.upper() for channel in signal.channels],
    )
    add_history(signal, path)


def eeglab_factors(signal: ExportSource) -> Floats:
    """The set has no units: eeglabio multiplies every channel by 1e6, which suits volts alone."""
    if others := [c.name for c in signal.channels if c.unit != "V" and c.type != "stim"]:
        signal.notices.append(f"A set has no units, so EEGLAB will show {listed(others)} as µV.")
    return np.array([[1e-6 / display_unit(channel.unit).factor] for channel in signal.channels])


def eeglab_positions(signal: ExportSource) -> Floats | None:
    right, front, up = 1000 * np.array([c.position or (np.nan,) * 3 for c in signal.channels]).T
    return np.column_stack([front, -right, up]) if np.isfinite(up).any() else None


def eeglab_reference(signal: ExportSource) -> str:
    """As ``EEG.ref`` has it: "average", the channels with spaces between them, or "common"."""
    return (signal.reference or "common").replace(" + ", " ")


def add_history(signal: ExportSource, path: Path) -> None:
    from scipy.io import savemat

    # The set's fields are top-level variables, so more can follow them.
    with path.open("r+b") as file:
        file.seek(0, os.SEEK_END)
        savemat(file, {"comments": signal.history, "subject": signal.subject.code})
