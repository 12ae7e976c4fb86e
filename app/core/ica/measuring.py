"""The numbers by which a person judges each component."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Floats, mixed
from ..dsp.filters import breaks_within, filtered, with_margin
from ..dsp.spectra import Spectrum
from ..jobs import Progress
from ..recording.model import Span, blocks
from ..threads import one_thread
from .at_stake import held_back, moments_at_stake
from .decomposition import ARTIFACTS, Measures, Suggestion
from .evidence import Components
from .excerpt import FitSource
from .fit_data import FitData
from .suggestions import suggest

_FRAIL_GAIN, _FRAIL_SHARE = 3.0, 0.002
# A dense cap is fitted on more than this, which the suggestions do not need.
_JUDGED_SECONDS = 480
_MOST_BINS = 600
_SHORTEST_BIN_SECONDS = 0.5
_LONGEST_READ_SECONDS = 4.0


def unit_scales(source: FitSource, fit: FitData) -> Floats:
    """Return a scale for each channel that makes volts and teslas comparable."""
    units = np.array([source.channels[pick].unit for pick in fit.picks])
    deviations = np.array([row.std(dtype=float) for row in fit.data])
    return np.array([np.sqrt(np.mean(deviations[units == unit] ** 2)) for unit in units])


@one_thread()
def measure(
    source: FitSource,
    fit: FitData,
    mixing: Floats,
    unmixing: Floats,
    progress: Progress,
    *,
    suggesting: bool = True,
) -> Measures:
    scales = unit_scales(source, fit)[:, None]
    spectrum, suggestions = _judged(source, fit, mixing, unmixing, progress, suggesting)
    at_stake = None
    if suggesting:
        searching = progress.part(0.5, 0.8, "Looking for pathology")
        at_stake = moments_at_stake(source, fit.picks, mixing, unmixing, searching)
        suggestions = tuple(map(held_back, suggestions, at_stake))
        suggestions = _sparing_the_frail(suggestions, mixing / scales, unmixing * scales.T)
    times, power = _power_over_time(source, fit, unmixing, progress.part(0.8, 1.0))
    return Measures(
        # Scaled so, the channels have unit variance on average.
        variance_shares=((mixing / scales) ** 2).mean(axis=0),
        frequencies=spectrum.frequencies,
        spectra=spectrum.power.astype(np.float32),
        power_times=times,
        power=power,
        suggestions=suggestions,
        at_stake=at_stake,
    )


def _judged(
    source: FitSource,
    fit: FitData,
    mixing: Floats,
    unmixing: Floats,
    progress: Progress,
    suggesting: bool,
) -> tuple[Spectrum, tuple[Suggestion, ...]]:
    """The sources take much memory, and are gone once this returns."""
    fit = fit.thinned(round(_JUDGED_SECONDS * fit.sfreq))
    components = Components(
        channels=[source.channels[pick] for pick in fit.picks],
        mixing=mixing,
        sources=unmixing.astype(np.float32) @ fit.data,
        sfreq=fit.sfreq,
        breaks=fit.breaks,
        monitors=fit.monitors,
    )
    if not suggesting:
        return components.spectrum, ()
    return components.spectrum, suggest(components, progress.part(0.0, 0.5, "Suggesting classes"))


def _sparing_the_frail(
    suggestions: Sequence[Suggestion], mixing: Floats, unmixing: Floats
) -> tuple[Suggestion, ...]:
    """A source in a direction that is nearly empty, as after an earlier ICA, has huge weights.

    Removing it gains next to nothing, and amplifies whatever the fit has not seen.
    """
    gains = np.linalg.norm(mixing, axis=0) * np.linalg.norm(unmixing, axis=1)
    is_frail = (gains > _FRAIL_GAIN * np.median(gains)) & ((mixing**2).mean(axis=0) < _FRAIL_SHARE)
    why = "left to you, as it is tiny and its removal would amplify other artifacts"
    spared = list(suggestions)
    for index in np.flatnonzero(is_frail):
        each = spared[index]
        if each.label in ARTIFACTS:
            spared[index] = replace(
                each, reason=f"{each.reason}; {why}", rejects=False, is_frail=True
            )
    return tuple(spared)


def read_sources(
    source: FitSource, picks: Sequence[int], unmixing: Floats, first: int, last: int
) -> Floats:
    """Return components × samples, in the band of the fit."""
    recording, sfreq = source.recording, source.recording.sfreq
    begin, end = with_margin(recording, first, last, source.band.margin(sfreq))
    data, breaks = (
        mixed(unmixing, source.read(begin, end, picks)),
        breaks_within(recording, begin, end),
    )
    return filtered(data, sfreq, source.band, keep=(first - begin, last - begin), breaks=breaks)


def _power_over_time(
    source: FitSource, fit: FitData, unmixing: Floats, progress: Progress
) -> tuple[Floats, Floats]:
    """Cover the decomposed time in bins; a long one is sampled at the start of each."""
    recording, sfreq = source.recording, source.recording.sfreq
    spans = source.within or [Span(0, recording.duration)]
    begin, end = recording.sample_range(spans[0].start, spans[-1].stop)
    size = max(math.ceil((end - begin) / _MOST_BINS), math.ceil(_SHORTEST_BIN_SECONDS * sfreq))
    count = (end - begin) // size
    used = min(size, math.ceil(_LONGEST_READ_SECONDS * sfreq))
    power = np.empty((len(unmixing), count), np.float32)
    at_once = max(recording.block_length() // size, 1) if used == size else 1
    for first, last in progress.each(blocks(0, count, at_once)):
        at = begin + first * size
        sources = read_sources(source, fit.picks, unmixing, at, at + (last - first) * used)
        power[:, first:last] = (sources.reshape(len(unmixing), -1, used) ** 2).mean(axis=2)
    return (begin + np.arange(count) * size + used / 2) / sfreq, power
