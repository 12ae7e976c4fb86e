"""Spikes and sharp waves, by the signs that the IFCN lists (Kane and others, 2017)."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...arrays import Floats, median, unit_rows
from ...dsp.chunks import spread
from ...dsp.signs import SPIKE_REACH, centred, is_eyes, is_spike
from ...recording.model import Span
from .candidate import Candidate, Minute
from .edits import SPIKE
from .leads import SPIKE_RATE

BEFORE, AFTER = 0.1, 0.4
"""Seconds around its peak that a spike's span covers, with the slow wave."""
_STANDS_OUT, _OVER_NEIGHBOURS, _POLYSPIKE = 6.0, 5.0, 9.0
_LEAST_MICROVOLTS = 35.0
# At half its height; at its base it lasts twice as long, 20 to 200 ms.
_WIDTHS = (0.012, 0.1)
_MOST_IN_MINUTE = 60
_ALIKE, _MOST_COMPARED = 0.9, 2000
_LEAST_ODDS = -0.6


def spikes_in(minute: Minute, lowered: float) -> Iterator[Candidate]:
    """``lowered`` are standard deviations by which they may stand out less."""
    from scipy.signal import find_peaks

    chunk, leads = minute.chunk, minute.leads
    if not leads.has_fields or leads.sfreq < SPIKE_RATE:
        return
    sources = leads.electrodes.from_channels
    sources = (sources - sources.mean(axis=0)).astype(np.float32)
    sharp = sources @ chunk.band(8, 35)
    usual = spread(sharp[:, ::3])
    # A spike is negative at the scalp.
    scores = sharp / -np.maximum(usual, np.median(usual) / 2 + 0.1)[:, None]
    top, reach = scores.max(axis=0), chunk.columns(1.0)
    peaks = find_peaks(top, _STANDS_OUT - lowered, distance=chunk.columns(0.25))[0]
    peaks = peaks[(peaks >= max(chunk.core.start, reach // 2))]
    peaks = peaks[peaks < min(chunk.core.stop, len(chunk) - reach // 2)]
    found: list[tuple[int, Candidate]] = []
    for at in peaks[np.argsort(-top[peaks])[:_MOST_IN_MINUTE]].tolist():
        row = int(np.where(scores[:, at] > 0.6 * top[at], sharp[:, at], 0).argmin())
        around = np.abs(sharp[row, max(at - reach, 0) : at + reach])
        beside = np.abs(sharp[row, at - reach // 2 : at + reach // 2]).copy()
        beside[reach // 2 - reach // 8 : reach // 2 + reach // 8] = 0
        height = -sharp[row, at] / (1.4826 * median(around) + 0.1)
        # A wave of a spindle or of alpha has others as high beside it.
        is_alone = beside.max() < -0.7 * sharp[row, at] or height > _POLYSPIKE
        if height > _OVER_NEIGHBOURS - lowered and is_alone:
            found += _judged(minute, sources[row], leads.electrodes.names[row], at, float(height))
    columns = np.array([at for at, _ in found], int)
    if len(found) < 5 or minute.share_at_beats(columns) < 0.7:
        yield from (each for _, each in found)


def _judged(
    minute: Minute, source: Floats, name: str, at: int, height: float
) -> Iterator[tuple[int, Candidate]]:
    from scipy.signal import peak_prominences, peak_widths

    chunk, leads = minute.chunk, minute.leads
    reach, near = chunk.columns(0.45), chunk.columns(0.02)
    wave = -source @ chunk.band(1, 40)[:, at - reach : at + reach]
    peak = reach - near + int(wave[reach - near : reach + near + 1].argmax())
    if wave[peak] < max(wave[peak - 1], wave[peak + 1]) or wave[peak] == wave[peak - 1]:
        return
    about = peak_prominences(wave, [peak], wlen=2 * chunk.columns(SPIKE_REACH))
    size = float(wave[peak] - wave[[about[1][0], about[2][0]]].min())
    if about[0][0] < _LEAST_MICROVOLTS:
        return
    width = float(peak_widths(wave, [peak], prominence_data=about)[0][0]) / chunk.sfreq
    if not _WIDTHS[0] <= width <= _WIDTHS[1] or not is_spike(chunk, leads.electrodes, source, at):
        return
    levels, beside = centred(chunk.data[:, at - 5 * near : at + 5 * near]), 3 * near
    jump = np.abs(levels[:, -beside:].mean(axis=1) - levels[:, :beside].mean(axis=1)).max()
    swing = np.ptp(source @ chunk.data[:, at - reach : at + reach])
    if jump > 0.8 * size or swing > 2.5 * size:
        return  # An electrode has jumped or moved.
    field = centred(chunk.band(4, 40)[:, at])
    if minute.blinking[at] or is_eyes(leads.electrodes, field):
        return
    slow = chunk.smoothed(wave, 0.04)
    earlier, later = slow[: reach - chunk.columns(0.08)], slow[reach + chunk.columns(0.08) :]
    has_wave = np.ptp(later) > max(1.5 * float(np.ptp(earlier)), 0.3 * size)
    odds = 2.5 * np.log(min(height, 14) / 8) + has_wave - 1.2
    odds -= minute.share_at_beats(np.array([at]))
    time = minute.time(at / minute.step)
    yield (
        at,
        Candidate(
            SPIKE,
            Span(round(time - BEFORE, 3), round(time + AFTER, 3)),
            float(odds),
            largest(field, leads.names(range(len(field))), name),
            f"A negative peak of {size:.0f} µV and {2000 * width:.0f} ms at {name}, "
            f"{height:.0f} times the background, "
            f"{'with' if has_wave else 'without'} a slow wave after it.",
            field,
            size,
        ),
    )


def largest(field: Floats, names: Sequence[str], first: str = "") -> tuple[str, ...]:
    """Return up to four channels that have half of the field's extreme, with its sign."""
    sizes = field * np.sign(field[names.index(first) if first in names else np.abs(field).argmax()])
    return tuple(names[row] for row in np.argsort(-sizes)[:4] if sizes[row] >= sizes.max() / 2)


def recurring(spikes: Sequence[Candidate], lowered: float) -> Iterator[Candidate]:
    """Those of a focus come again with the same field. A single one must be very plain."""
    if not spikes:
        return
    fields = unit_rows(np.array([each.field for each in spikes]))
    step = len(spikes) // _MOST_COMPARED + 1
    for each, field in zip(spikes, fields, strict=True):
        others = max(step * int((fields[::step] @ field > _ALIKE).sum()) - 1, 0)
        odds = each.odds + 0.5 * min(others, 3) - 1
        if odds > _LEAST_ODDS - lowered:
            more = f" About {others} more have its field." if others > 1 else ""
            yield each._replace(odds=odds, reason=each.reason + more)
