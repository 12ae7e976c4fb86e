"""Periodic discharges: one waveform that comes again at nearly even intervals, with pauses."""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...arrays import Floats, Ints, median, unit_rows
from ...dsp.signs import centred
from ...recording.model import Span, true_runs
from ...wording import listed
from .candidate import Candidate, Minute, doubt_about, windows_of
from .edits import PERIODIC, RHYTHMIC, SEIZURE
from .leads import SearchLeads

_BAND = (2.0, 20.0)
# Seconds over which power is smoothed: for quick discharges, and for those of several phases.
_SMOOTHED = (0.09, 0.22)
_INTERVALS = (0.25, 3.0)
_RUN, _UNEVEN, _JITTER = 6, 1, 0.35
_CONTRAST = 2.5
# How alike many must be, and what is added for few.
_ALIKE, _FEW_DISCHARGES = 0.43, 1.6
# One trace alone fits another by chance.
_FEW_TRACES = 0.34
_LEAST_MICROVOLTS = 20.0
_SHIFT_SECONDS = 0.08
# The share of a cycle's power in its first two harmonics, from which it is a wave and no discharge.
_SINE = 0.86
# The ACNS counts discharges as a seizure if they are this quick for this long.
SEIZURE_HERTZ, _SEIZURE_SECONDS = 2.5, 10.0


def discharges_in(minute: Minute, lowered: float) -> Iterator[Candidate]:
    """``lowered`` is by how much less alike they may be."""
    from scipy.signal import find_peaks

    slow = minute.slow
    power = slow.band(*_BAND) ** 2
    usual = median(power[:, ::4])
    # A trace that is always large must not drown the others, nor a flat one be blown up.
    for powers in _sides(minute.leads) / (usual + np.median(usual) + 1) @ power:
        for seconds in _SMOOTHED:
            level = slow.smoothed(powers, seconds)
            peaks, about = find_peaks(level, prominence=0, distance=slow.columns(2.4 * seconds))
            if len(peaks) <= _RUN:
                continue
            heights = about["prominences"]
            around = sliding_window_view(np.pad(heights, 4, "reflect"), 9)
            peaks = peaks[heights > 0.3 * np.sort(around)[:, -2]]
            for run in _even_runs(peaks, minute.rate):
                troughs = np.minimum.reduceat(level, run)[:-1]
                is_own = run[0] < slow.core.stop and run[-1] >= slow.core.start
                if is_own and np.median(level[run[1:]] / troughs.clip(1e-9)) > _CONTRAST:
                    yield from _judged(minute, run, lowered)


def _sides(leads: SearchLeads) -> Floats:
    """Return groups × traces. Those over the eyes count little, as blinks would break a run."""
    weights = np.where(leads.fronts[:, 1] > 0.75, 0.1, 1.0)
    if not leads.has_fields:
        return weights[None]
    electrodes = leads.electrodes
    right = np.abs(leads.pairs @ electrodes.to_channels) @ electrodes.directions[:, 0]
    return weights * np.array([right < 0.1, right > -0.1])


def _even_runs(peaks: Ints, rate: float) -> Iterator[Ints]:
    if len(peaks) <= _RUN:
        return
    intervals = sliding_window_view(np.diff(peaks) / rate, _RUN)
    usual = median(intervals, keepdims=True)
    is_even = (np.abs(intervals / usual - 1) > _JITTER).sum(axis=1) <= _UNEVEN
    is_even &= (usual[:, 0] >= _INTERVALS[0]) & (usual[:, 0] <= _INTERVALS[1])
    for first, last in true_runs(is_even & (intervals.max(axis=1) < 2.6 * usual[:, 0])):
        yield peaks[first : last + _RUN]


def _aligned(
    data: Floats, peaks: Ints, before: int, length: int, shift: int
) -> tuple[Ints, Floats]:
    """Move each to fit the mean of the others. Also returns how alike each then is to that."""
    tried = peaks[:, None] - before + np.arange(-shift, shift + 1)
    cuts = windows_of(data, tried.ravel(), length).reshape(*tried.shape, -1)
    cuts, rows = unit_rows(cuts + 1e-6), np.arange(len(peaks))
    best = np.full(len(peaks), shift)
    for _ in range(2):
        others = unit_rows(cuts[rows, best].sum(axis=0) - cuts[rows, best])
        alike = np.einsum("psv,pv->ps", cuts, others)
        best = alike.argmax(axis=1)
    return peaks + best - shift, alike.max(axis=1)


def _judged(minute: Minute, peaks: Ints, lowered: float) -> Iterator[Candidate]:
    slow, leads = minute.slow, minute.leads
    interval, shift = float(np.median(np.diff(peaks))), slow.columns(_SHIFT_SECONDS)
    length = min(round(interval), slow.columns(0.5))
    before, margin = round(0.4 * length), round(0.6 * interval) + shift + 1
    first, last = max(peaks[0] - before, 0), min(peaks[-1] + length - before, len(slow) - 1)
    span = Span(minute.time(int(first)), minute.time(int(last)))
    peaks = peaks[(peaks >= margin) & (peaks < len(slow) - margin)]
    if len(peaks) < _RUN:
        return
    data = slow.band(*_BAND)
    sizes = (windows_of(data, peaks - before, length) ** 2).mean(axis=2)
    contrast = median(sizes, axis=0) / np.sqrt(median(data[:, peaks[0] : peaks[-1]] ** 2) + 1)
    traces = np.argsort(-contrast * np.where(leads.fronts[:, 1] > 0.75, 0.5, 1))[:4]
    peaks, alike = _aligned(data[traces], peaks, before, length, shift)
    spare = float(np.median(alike)) - _ALIKE + lowered - _FEW_DISCHARGES / len(peaks)
    spare -= _FEW_TRACES / len(traces) ** 2
    if spare <= 0:
        return
    cycle = median(windows_of(slow.data, peaks - round(0.4 * interval), round(interval)), axis=0)
    swings = np.ptp(cycle, axis=1)
    traces = np.argsort(-swings)[: min((swings >= 0.3 * swings.max()).sum(), 3)]
    spectrum = (np.abs(np.fft.rfft(cycle[traces])[:, 1:]) ** 2).sum(axis=0)
    rates, hertz = np.fft.rfftfreq(cycle.shape[1], 1 / minute.rate)[1:], minute.rate / interval
    size, shares = float(np.ptp(cycle[traces[0]])), spectrum / spectrum.sum()
    # Bursts of alpha are alike too. So are the beats of the heart, which have no slow part.
    if size < _LEAST_MICROVOLTS or shares[rates < 7].sum() < (0.5 if size < 60 else 0.25):
        return
    columns = peaks * minute.step
    reach = np.arange(-before, length - before) * minute.step
    cut = median(minute.chunk.band(0.5, 25)[:, columns[:, None] + reach], axis=1)
    cut = centred(cut - median(cut, keepdims=True)) if leads.has_fields else cut
    field = cut[:, (cut**2).sum(axis=0).argmax()]
    if _is_heart_or_chewing(minute, columns, traces):
        return
    against, doubt = doubt_about(leads, field, cut)
    if doubt and minute.blinking[columns].mean() > 0.3:
        return
    is_quick = hertz > SEIZURE_HERTZ and span.stop - span.start >= _SEIZURE_SECONDS
    kind = RHYTHMIC if shares[:2].sum() > _SINE else SEIZURE if is_quick else PERIODIC
    yield Candidate(
        kind,
        span,
        5 * spare + 0.4 * float(np.log(len(peaks) / _RUN)) - 1.2 - against,
        leads.names(leads.rows_of(traces)),
        f"{'Waves' if kind == RHYTHMIC else 'Discharges'} of {size:.0f} µV come {hertz:.1f} times "
        f"a second in {listed(map(leads.trace_name, traces))}; they are alike by "
        f"{np.median(alike):.2f}.{doubt}",
        np.abs(field),
        size,
        hertz,
    )


def _is_heart_or_chewing(minute: Minute, columns: Ints, traces: Ints) -> bool:
    chunk, leads = minute.chunk, minute.leads
    fast, slow = (
        windows_of(leads.pairs[traces] @ chunk.band(*band), columns - 8, 17).var(axis=2).sum(axis=1)
        for band in ((25, 45), (0.5, 25))
    )
    return bool(np.median(fast / (slow + 1e-3)) > 1 or minute.follows_heart(columns))
