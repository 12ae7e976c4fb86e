"""The moments at which rejecting a component would take pathology, or what a person has marked."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Floats, Ints
from ..dsp.chunks import Chunk, ChunkPlace, chunk_places, read_chunk, spread
from ..dsp.electrodes import electrodes_of
from ..dsp.pathology import (
    FEWEST_ALIKE,
    TRANSIENTS,
    Level,
    Pattern,
    PatternSearch,
    recurring,
    risen,
)
from ..dsp.signs import centred
from ..jobs import Progress
from ..recording.model import Span, merged
from .decomposition import Decomposition, Moment, Suggestion, moments_text
from .excerpt import FitSource

MARKED = "marked pathology"
# Of a pattern's amplitude where it is largest. Several components may each take as much.
_LEAST_SHARE = 0.05
_LEAST_IF_BRIEF, _BRIEF_SECONDS = 0.1, 5.0
_MOST_MOMENTS = 30

AtStake = tuple[tuple[Moment, ...], ...]
"""For each component its moments, the gravest first."""


def moments_at_stake(
    source: FitSource, picks: Sequence[int], mixing: Floats, unmixing: Floats, progress: Progress
) -> AtStake:
    """Search all of the decomposed time, as a fit sees only a sample of a long recording."""
    channels = tuple(source.channels[pick] for pick in picks)
    if any(channel.unit != "V" for channel in channels):
        return ((),) * len(unmixing)
    leads = [i for i, c in enumerate(source.channels) if c.type == "ecg" and not c.bad][:1]
    sources = unmixing * np.abs(centred(mixing)).max(axis=0)[:, None]
    patterns: list[Pattern] = []
    levels: list[Level] = []
    for place in progress.each(chunk_places(source.recording, source.within)):
        beats = _beats(_read(source, leads, place)) if leads else np.zeros(0, int)
        search = PatternSearch(_read(source, picks, place), sources, electrodes_of(channels), beats)
        patterns += search.patterns()
        levels += search.levels()
    return _moments(source, picks, mixing, unmixing, [*recurring(patterns), *risen(levels)])


def all_at_stake(source: FitSource, fit: Decomposition, progress: Progress) -> AtStake:
    """Add what is marked now. A decomposition from version 1 is searched first."""
    about = source._replace(within=fit.spans), fit.picks, fit.mixing, fit.unmixing
    found = fit.measures.at_stake or moments_at_stake(*about, progress.part(0, 0.8))
    marked = _marked_moments(*about, progress.part(0.8, 1))
    return tuple(first + second for first, second in zip(marked, found, strict=True))


def _marked_moments(
    source: FitSource, picks: Sequence[int], mixing: Floats, unmixing: Floats, progress: Progress
) -> AtStake:
    """Take the strongest field in each marked span for what the person meant."""
    recording, patterns = source.recording, []
    marks = [recording.sample_range(*span) for span in merged(source.marked)]
    starts, stops = np.array(marks, int).reshape(-1, 2).T
    for place in progress.each(chunk_places(recording, source.within)):
        chunk = None
        for first, last in marks[
            stops.searchsorted(place.core[0]) : starts.searchsorted(place.core[1])
        ]:
            chunk = chunk or _read(source, picks, place)
            low, high = (max(at - place.first, 0) // chunk.stride for at in (first, last))
            if (data := chunk.band(2, 30)[:, low:high]).size:
                power = (data - data.mean(axis=0)) @ data.T
                wave = np.linalg.eigh(power - power.mean(axis=1, keepdims=True))[1][:, -1] @ data
                field = data @ wave / max(np.linalg.norm(wave), 1e-9) / np.sqrt(len(wave))
                patterns.append(Pattern(first, last, MARKED, field))
    return _moments(source, picks, mixing, unmixing, patterns)


def held_back(suggestion: Suggestion, moments: Sequence[Moment]) -> Suggestion:
    if not moments or not suggestion.rejects:
        return suggestion
    reason = f"{suggestion.reason}; left to you, as it also carries {moments_text(moments)}"
    return replace(suggestion, reason=reason, rejects=False)


def _read(source: FitSource, picks: Sequence[int], place: ChunkPlace) -> Chunk:
    read = source.wideband or source.read
    chunk = read_chunk(lambda a, b: read(a, b, picks), source.recording, place)
    np.nan_to_num(chunk.data, copy=False)
    return chunk


def _beats(ecg: Chunk) -> Ints:
    from scipy.signal import find_peaks

    sharp = np.abs(ecg.band(8, 30)[0])
    height = max(0.5 * np.quantile(sharp, 0.99), 4 * spread(sharp))
    return find_peaks(sharp, height, distance=ecg.columns(0.3))[0]


def _moments(
    source: FitSource, picks: Sequence[int], mixing: Floats, unmixing: Floats, found: list[Pattern]
) -> AtStake:
    held: list[list[tuple[float, Moment]]] = [[] for _ in unmixing]
    maps, sfreq = centred(mixing), source.recording.sfreq
    for first, last, kind, field in found:
        sizes = np.abs(centred(field))
        top = sizes >= 0.75 * sizes.max()
        shares = np.abs(unmixing @ field) * np.linalg.norm(maps[top], axis=0)
        shares /= max(np.linalg.norm(sizes[top]), 1e-9)
        span, name = Span(first / sfreq, last / sfreq), source.channels[picks[sizes.argmax()]].name
        least = _LEAST_IF_BRIEF if last - first < _BRIEF_SECONDS * sfreq else _LEAST_SHARE
        for index in np.flatnonzero(shares > least).tolist():
            share = round(min(float(shares[index]), 1.0), 2)
            # A rhythm outweighs its own waves, which are found one by one too.
            weight = share * sizes.max() * (1 if kind in TRANSIENTS else 2)
            held[index].append((weight, Moment(span, kind, name, share)))
    return tuple(tuple(_gravest(own)) for own in held)


def _gravest(weighed: list[tuple[float, Moment]]) -> Iterator[Moment]:
    """Several sources show the same moment, which is given once."""
    given: list[Span] = []
    if len(weighed) < FEWEST_ALIKE and all(each.kind in TRANSIENTS for _, each in weighed):
        return
    for _, moment in sorted(weighed, key=lambda each: -each[0]):
        start, stop = moment.span
        if len(given) < _MOST_MOMENTS and not any(a < stop and start < b for a, b in given):
            given.append(moment.span)
            yield moment
