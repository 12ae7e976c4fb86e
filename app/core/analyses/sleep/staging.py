"""What YASA (Vallat and Walker, 2021) makes of a recording: stages, spindles and slow waves."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ...errors import LoupeError, first_line
from ...jobs import Progress
from ...recording.hypnogram import EPOCH_SECONDS
from ...recording.model import Span
from ...review.snapshot import Snapshot
from ...wording import counted
from .signals import SleepLeads, read_leads

ORDER = ("W", "N1", "N2", "N3", "R")
SPINDLE, SLOW_WAVE = "spindle", "slow wave"
_YASA_NAMES = ("WAKE", "N1", "N2", "N3", "REM")
_RATE = 100.0
_FEWEST_EPOCHS = 10
_USUAL_MICROVOLTS = (1.0, 300.0)


class SleepMark(NamedTuple):
    kind: str
    span: Span
    microvolts: float
    hertz: float


@dataclass(frozen=True, eq=False)
class Staging:
    probabilities: Floats
    """Epochs × ``ORDER``; NaN where an epoch is not whole, or flat."""
    marks: tuple[SleepMark, ...]
    """In any stage."""
    names: list[str]
    """Of the EEG, and then of EOG and EMG."""
    version: str
    notices: tuple[str, ...]


def yasa_module() -> Any:
    try:
        import yasa
    except (ImportError, OSError) as error:
        raise LoupeError(
            f"Suggesting sleep stages needs YASA ({first_line(error)}); install it with "
            'pip install "eegloupe[sleep]".'
        ) from error
    return yasa


def stage(snapshot: Snapshot, leads: SleepLeads, progress: Progress) -> Staging:
    import mne

    progress.part(0, 0.2, "Loading YASA")
    yasa, names = yasa_module(), leads.names(snapshot.channels)
    data, rate = read_leads(snapshot, leads, progress.part(0.2, 0.4, "Reading"))
    edges = np.rint(np.arange(0, data.shape[1] + 0.5, EPOCH_SECONDS * rate)).astype(int)
    parts = np.split(data, edges[1:], axis=1)[:-1]
    is_sound = np.array([np.isfinite(p).all() and np.ptp(p[0]) > 0 for p in parts], bool)
    if not is_sound.any():
        raise LoupeError(
            f"{names[0]} has no 30 s without a gap that are not flat; staging needs some."
        )
    notices, kept = [*leads.notices], np.flatnonzero(is_sound)
    if not is_sound.all() or not np.isfinite(data).all():
        data = np.hstack([parts[epoch] for epoch in kept])
    if not is_sound.all():
        notices.append(
            f"Flat or cut by a gap, and not staged: {counted((~is_sound).sum(), 'epoch')}."
        )
    if len(kept) < _FEWEST_EPOCHS:
        notices.append("With under five minutes, the suggested stages are unreliable.")
    size = 1e6 * np.median([parts[epoch][0].std() for epoch in kept])
    if not _USUAL_MICROVOLTS[0] < size < _USUAL_MICROVOLTS[1]:
        notices.append(
            f"{names[0]} varies by {size:.3g} µV; check its unit, which staging relies on."
        )
    kinds = ["eeg", *(kind for kind in ("eog", "emg") if getattr(leads, kind) is not None)]
    probabilities = np.full((len(parts), len(ORDER)), np.nan)
    with _quietly():
        progress.part(0.4, 0.7, "Staging")
        raw = mne.io.RawArray(
            data, mne.create_info([*map(str.upper, kinds)], rate, kinds), verbose="error"
        )
        if rate != _RATE:  # As YASA would, but once for its detectors too.
            raw.resample(_RATE, verbose="error")
        found = (
            yasa.SleepStaging(raw, **{f"{kind}_name": kind.upper() for kind in kinds})
            .predict()
            .proba
        )
        probabilities[kept[: len(found)]] = found[list(_YASA_NAMES)].to_numpy()[: len(kept)]
        eeg = 1e6 * raw.get_data("eeg")
        marks = _marks(yasa, eeg, kept, progress.part(0.7, 1, "Finding spindles and slow waves"))
        return Staging(probabilities, tuple(marks), names, yasa.__version__, tuple(notices))


def _marks(yasa: Any, eeg: Floats, epochs: Ints, progress: Progress) -> Iterator[SleepMark]:
    """``eeg`` holds only these epochs. A mark across the seam between two is left out."""
    detectors = (SPINDLE, yasa.spindles_detect, "Amplitude"), (SLOW_WAVE, yasa.sw_detect, "PTP")
    for kind, detect, size in progress.each(detectors):
        found = detect(eeg, _RATE, verbose="critical")
        rows = [] if found is None else found.summary()[["Start", "End", size, "Frequency"]].values
        for start, stop, microvolts, hertz in rows:
            first, last = (int(time // EPOCH_SECONDS) for time in (start, stop))
            if last < len(epochs) and epochs[last] - epochs[first] == last - first:
                shift = float(epochs[first] - first) * EPOCH_SECONDS
                span = Span(round(float(start) + shift, 2), round(float(stop) + shift, 2))
                yield SleepMark(kind, span, round(float(microvolts), 1), round(float(hertz), 2))


@contextmanager
def _quietly() -> Iterator[None]:
    """YASA's model was stored by an older scikit-learn, which warns. Our notices say the rest."""
    import mne

    logger = logging.getLogger("yasa")
    was_disabled, logger.disabled = logger.disabled, True
    try:
        with warnings.catch_warnings(), mne.use_log_level("error"):
            warnings.simplefilter("ignore")
            yield
    finally:
        logger.disabled = was_disabled
