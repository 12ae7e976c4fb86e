"""Rhythmic delta: six or more waves of one length, with nothing between them."""

from collections.abc import Iterator

import numpy as np

from ...arrays import Floats, median
from ...dsp.signs import centred, rhythm_field, rhythmicities
from ...recording.model import Span, true_runs
from ...wording import listed
from .candidate import Candidate, Minute, doubt_about, windows_of
from .edits import RHYTHMIC

# Seconds of a window, its hertz, and the regularity that chance seldom gives in it.
_SCALES = ((3.0, (1.8, 4.2), 0.6), (6.0, (0.8, 3.0), 0.42))
_LEAST_MICROVOLTS = 20.0
_FEWEST_WINDOWS = 2
_FEW_TRACES = 0.1
# An electrode over an artery swings with the pulse, and sleep has slow waves, at such rates.
_PULSE = (1.3, 1.8)


def rhythms_in(minute: Minute, lowered: float) -> Iterator[Candidate]:
    """``lowered`` is by how much less regular they may be."""
    data, rate = minute.slow.band(0.7, 6)[:, ::2], minute.rate / 2
    count = min(len(data), 2)
    for seconds, band, needed in _SCALES:
        times, firsts = minute.seconds(seconds)
        windows = windows_of(data, firsts // 2, int(seconds * rate))
        regular, hertz = rhythmicities(windows, rate, *band)
        sizes = 2 * np.sqrt(2) * median(np.abs(windows[..., ::3]))
        regular = np.where(sizes > _LEAST_MICROVOLTS, regular, 0)
        spare = np.sort(regular)[:, -count] - needed + lowered - _FEW_TRACES * (len(data) < 3)
        for first, last in true_runs(spare > 0):
            if last - first >= _FEWEST_WINDOWS:
                rows = np.argsort(-regular[first:last].mean(axis=0))[:3]
                rows = rows[regular[first:last, rows].mean(axis=0) > needed - lowered - 0.2]
                if not len(rows):
                    continue
                span = Span(times[first] - seconds / 2, times[last - 1] + seconds / 2)
                about = hertz[first:last, rows[0]], regular[first:last, rows[0]]
                size = float(np.median(sizes[first:last, rows], axis=0).max())
                odds = 6 * float(spare[first:last].max()) + 0.4 * np.log(last - first) - 1.5
                yield _judged(minute, span, rows, *about, size, odds)


def _judged(
    minute: Minute,
    span: Span,
    traces: np.ndarray,
    rates: Floats,
    regular: Floats,
    size: float,
    odds: float,
) -> Candidate:
    leads, hertz = minute.leads, float(rates[regular.argmax()])
    first, last = (max(round((time - minute.time(0)) * minute.rate), 0) for time in span)
    during = slice(first * minute.step, last * minute.step, minute.step)
    data = minute.chunk.band(0.5, 25)[:, during]
    field = rhythm_field(data, leads.pairs[traces[0]] @ data, hertz / minute.rate)
    field = centred(field) if leads.has_fields else field
    against, doubt = doubt_about(
        leads, (field * np.exp(-1j * np.angle(field[np.abs(field).argmax()]))).real
    )
    is_narrow = leads.has_fields and len(traces) < 3
    odds -= np.interp(hertz, _PULSE, (2.2 if is_narrow else 1.2, 0))
    return Candidate(
        RHYTHMIC,
        Span(float(span.start), float(span.stop)),
        float(odds) - against,
        leads.names(leads.rows_of(traces)),
        f"Waves of {hertz:.1f} Hz and {size:.0f} µV in {listed(map(leads.trace_name, traces))}; "
        f"each is like the next two by {min(regular.max(), 1):.2f}.{doubt}",
        np.abs(field),
        size,
        hertz,
    )
