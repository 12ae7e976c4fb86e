"""A contact's trace and spectrum with and without each estimate, by which the study judges them."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...dsp.spectra import Spectrum
from ...jobs import Progress
from ...output.tables import Table
from ...recording.model import Span
from .estimates import Estimates, GroupEstimates, spectrum_of_sums
from .moments import Reader

RECORDED = "recorded"
_LONGEST_SECONDS = 30.0
HIGHEST_SHOWN = 500.0
"""Hertz. Ripples and fast ripples lie below this."""


class BeforeAfter(NamedTuple):
    times: Floats
    traces: Mapping[str, Floats]
    """In volts about their mean: as recorded, and without each estimate."""
    spectrum: Spectrum
    """A row for each trace, from all over the recording."""


def before_and_after(
    estimates: Estimates, group: GroupEstimates, place: int, span: Span
) -> BeforeAfter:
    """``place`` counts the group's contacts."""
    reader, picks = Reader(estimates.signal), group.contacts.picks
    sums, recording = _sums(group, place), reader.recording
    first, last = recording.sample_range(span.start, min(span.stop, span.start + _LONGEST_SECONDS))
    traces = sums @ reader.read(picks, first, last)
    if (known := np.isfinite(traces[0])).any():
        traces -= traces[:, known].mean(axis=1, keepdims=True)
    named = dict(zip((RECORDED, *group.weights), traces, strict=True))
    times = np.arange(first, last) / recording.sfreq
    return BeforeAfter(times, named, spectrum_of_sums(reader, picks, sums))


def spectra_table(estimates: Estimates, progress: Progress) -> Table:
    """In µV²/Hz, for every contact."""

    def rows() -> Iterator[tuple[object, ...]]:
        reader = Reader(estimates.signal)
        for group in progress.each(estimates.groups):
            picks = group.contacts.picks
            sums = np.vstack([_sums(group, place) for place in range(len(picks))])
            hertz, power = spectrum_of_sums(reader, picks, sums)
            shown = (hertz > 0) & (hertz <= HIGHEST_SHOWN)
            by_contact = np.split(1e12 * power[:, shown], len(picks))
            for pick, levels in zip(picks, by_contact, strict=True):
                name = estimates.signal.channels[pick].name
                for frequency, line in zip(hertz[shown].tolist(), levels.T.tolist(), strict=True):
                    yield name, frequency, *(float(f"{each:.4g}") for each in line)

    return Table(("contact", "frequency", RECORDED, *estimates.groups[0].weights), rows())


def _sums(group: GroupEstimates, place: int) -> Floats:
    own = np.eye(1, len(group.contacts.picks), place)
    return np.vstack([own, *(own - weights for weights in group.weights.values())])
