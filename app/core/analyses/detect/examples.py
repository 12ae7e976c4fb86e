"""All spikes like one that a person has shown: a matched filter behind a beamformer."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints, median, unit_rows
from ...dsp.chunks import Chunk, ChunkPlace, beamformer, chunk_places, covariance, spread
from ...dsp.signs import centred
from ...errors import LoupeError
from ...jobs import Progress
from ...recording.model import Span
from ...review.snapshot import Snapshot
from ...wording import elapsed_text
from .candidate import Candidate, windows_of
from .edits import SPIKE
from .families import Family
from .leads import FEWEST_PLACED, SearchLeads, choose_leads
from .spikes import AFTER, BEFORE, largest

# Each band has its own background, and counts by how far the spike stands out of that.
_BANDS = tuple(pairwise((2.0, 7.0, 13.0, 21.0, 40.0)))
_SHOWN_BAND = (1.0, 70.0)
CUT = Span(-0.3, 0.6)
"""Seconds around a spike's peak that its average shows."""
_MATCHED = Span(-0.1, 0.3)
_SNAP_SECONDS, _PEAK_SECONDS = 0.1, 0.06
_LONGEST_POINTED = 3.0
_SHARP = (7.0, 40.0)
_LEARNT_CHUNKS, _LENIENT = 5, 6
# How many of the best matches join the example in each round.
_LEARNT_SPIKES = (3, 10, 30)
_LOADING = 0.01
# In comparing fields, only the strongest sources of the background are played down.
_EVENED = 2.0
_SIZES = (0.45, 3.0)
_STANDS_OUT, _SHAPE, _FIELD = 4.0, 0.58, 0.4


class _Template(NamedTuple):
    cuts: Floats
    """Bands × channels × times."""
    field: Floats
    course: Floats
    """Of the peak alone."""


class _Match(NamedTuple):
    at: int
    size: float
    """As a share of the template's."""
    height: float
    """In standard deviations of the filter's output around it."""
    shape: float
    field: float


def families_of(
    snapshot: Snapshot, leads: SearchLeads, examples: Sequence[float], more: int, progress: Progress
) -> list[Family]:
    """``more`` are steps of sensitivity above the usual."""
    places = chunk_places(snapshot.recording)
    learnt = [
        _learnt(snapshot, leads, places, time, share)
        for time, share in zip(examples, progress.part(0, 0.1).split(len(examples)), strict=True)
    ]
    found: list[list[Candidate]] = [[] for _ in examples]
    sums: list[Floats] = [np.zeros(()) for _ in examples]
    for place in progress.part(0.1, 1).each(places):
        chunk = leads.read(snapshot, place)
        for number, (time, (template, peak)) in enumerate(zip(examples, learnt, strict=True)):
            own = round((peak - place.first) / chunk.stride)
            for match in _matches(chunk, template, more, own):
                is_own = match.at == own and place.core[0] <= peak < place.core[1]
                if is_own or (match.at != own and match.at in chunk.core):
                    cut = _cuts(chunk, np.array([match.at]), _SHOWN_BAND, CUT)[0]
                    sums[number] = sums[number] + cut
                    at = chunk.sample(match.at) / snapshot.recording.sfreq
                    found[number].append(_candidate(leads, chunk, match, at, time))
    times = np.arange(-chunk.columns(-CUT.start), chunk.columns(CUT.stop)) / chunk.sfreq
    return [
        Family(time, leads, tuple(spikes), times, total / len(spikes)).with_dipole(snapshot)
        for time, spikes, total in zip(examples, found, sums, strict=True)
    ]


def pointed_spike(snapshot: Snapshot, span: Span) -> float:
    """Return the sharpest moment of a span, or a moment as it is."""
    if span.stop - span.start < _SNAP_SECONDS:
        return round(sum(span) / 2, 3)
    if span.stop - span.start > _LONGEST_POINTED:
        raise LoupeError(f"An example is one spike; mark {_LONGEST_POINTED:g} s or less.")
    leads, places = choose_leads(snapshot, thinned=False), chunk_places(snapshot.recording)
    chunk = leads.read(snapshot, places[place_of(snapshot, places, sum(span) / 2)])
    sharp = _reference_free(chunk.band(*_SHARP), mean=True)
    times = (chunk.place.first + chunk.stride * np.arange(len(chunk))) / snapshot.recording.sfreq
    inside = (times >= span.start) & (times <= span.stop)
    sizes = ((_whitening(sharp, _LOADING) @ sharp[:, inside]) ** 2).sum(axis=0)
    return round(float(times[inside][sizes.argmax()]), 3)


def place_of(snapshot: Snapshot, places: Sequence[ChunkPlace], time: float) -> int:
    sfreq = snapshot.recording.sfreq
    first, last = ((time + edge + np.sign(edge) * (_SNAP_SECONDS + 0.02)) * sfreq for edge in CUT)
    for number, place in enumerate(places):
        if (
            place.core[0] <= time * sfreq < place.core[1]
            and place.first < first < last < place.last
        ):
            return number
    raise LoupeError(
        f"An example at {time:g} s is impossible; give the time of a spike's peak, a second or "
        "more from any gap and from the recording's ends."
    )


def _learnt(
    snapshot: Snapshot,
    leads: SearchLeads,
    places: Sequence[ChunkPlace],
    time: float,
    progress: Progress,
) -> tuple[_Template, int]:
    """Return it with the sample of the example's peak.

    One example holds its background too. The mean with its best matches nearby holds less.
    """
    number = place_of(snapshot, places, time)
    near = sorted(range(len(places)), key=lambda other: abs(other - number))[:_LEARNT_CHUNKS]
    chunks = [leads.read(snapshot, places[other]) for other in progress.each(near)]
    first = chunks[0]
    sharp = _reference_free(first.band(*_SHARP), mean=True)
    whitening = _whitening(sharp, _LOADING)
    at = round((time * snapshot.recording.sfreq - first.place.first) / first.stride)
    reach = first.columns(_SNAP_SECONDS)
    around = ((whitening @ sharp[:, at - reach : at + reach + 1]) ** 2).sum(axis=0)
    if not around.max() > 0.01:
        raise LoupeError(f"The signal is flat at {time:g} s; give the time of a spike's peak.")
    at += int((around * np.hanning(2 * reach + 9)[4:-4] ** 0.5).argmax()) - reach
    own = _in_bands(first, at)
    template = _template(first, own, whitening)
    for turn, count in enumerate(_LEARNT_SPIKES):
        matches = [
            (match.height * match.shape, _in_bands(chunk, match.at))
            for chunk in chunks
            for match in _matches(chunk, template, _LENIENT if turn == 0 else 0)
            if match.at in chunk.core and (chunk is not first or abs(match.at - at) > reach)
        ]
        best = sorted(matches, key=lambda pair: -pair[0])[:count]
        template = _template(first, np.mean([own, *(cut for _, cut in best)], axis=0), whitening)
    return template, first.sample(at)


def _template(chunk: Chunk, cuts: Floats, whitening: Floats) -> _Template:
    """Its course is that of what stands out most from the background, not of what is largest."""
    before, near = chunk.columns(-_MATCHED.start), chunk.columns(_PEAK_SECONDS)
    peak = cuts[1:, :, before - near : before + near + 1].sum(axis=0)
    course = np.linalg.svd(whitening @ peak, full_matrices=False)[2][0]
    return _Template(cuts, unit_rows(peak @ course), course)


def _matches(chunk: Chunk, template: _Template, more: int, example: int = -1) -> Iterator[_Match]:
    """The column ``example`` is a match in any case."""
    from scipy.signal import find_peaks, oaconvolve

    before, near = chunk.columns(-_MATCHED.start), chunk.columns(_PEAK_SECONDS)
    waves, sources = [], []
    for band, own in zip(_BANDS, template.cuts, strict=True):
        data = _reference_free(chunk.band(*band), mean=True)
        weights = beamformer(template.field[:, None], covariance(data, loading=_LOADING))[0][0]
        source = weights.astype(np.float32) @ data
        # A band's samples are not independent, and the less so the narrower it is.
        noise = (spread(source) + 1e-6) / np.sqrt(band[1] - band[0])
        sources.append(source / noise)
        waves.append(weights @ own / noise)
    wave, source = np.array(waves), np.array(sources)
    energy, length = float((wave**2).sum()) + 1e-12, wave.shape[1]
    output = np.zeros(len(chunk))
    output[before : before + len(chunk) - length + 1] = (
        oaconvolve(source, wave[:, ::-1], "valid", axes=1).sum(axis=0) / energy
    )
    peaks = find_peaks(output, _SIZES[0] - 0.04 * more, distance=chunk.columns(0.2))[0]
    peaks = peaks[np.abs(peaks - example) > chunk.columns(0.2)]
    reach, sharp = chunk.columns(0.75), _reference_free(chunk.band(*_SHARP), mean=True)
    evened = _whitening(sharp, _EVENED)
    for at in sorted([*peaks.tolist(), example]):
        if not chunk.columns(-CUT.start) <= at <= len(chunk) - chunk.columns(CUT.stop):
            continue
        height = output[at] / (
            1.4826 * median(np.abs(output[max(at - reach, 0) : at + reach])) + 1e-6
        )
        if height < _STANDS_OUT - 0.25 * more and at != example:
            continue
        cut = source[:, at - before : at - before + length]
        shape = output[at] * np.sqrt(energy / ((cut**2).sum() + 1e-12))
        seen = sharp[:, at - near : at + near + 1] @ template.course
        field = unit_rows(evened @ seen) @ unit_rows(evened @ template.field)
        is_alike = shape > _SHAPE - 0.03 * more and field > _FIELD - 0.03 * more
        if (is_alike and output[at] < _SIZES[1]) or at == example:
            yield _Match(at, float(output[at]), float(height), float(shape), float(field))


def _candidate(
    leads: SearchLeads, chunk: Chunk, match: _Match, time: float, example: float
) -> Candidate:
    near = chunk.columns(_PEAK_SECONDS)
    cut = _reference_free(chunk.band(4, 40)[:, match.at - near : match.at + near + 1])
    return Candidate(
        SPIKE,
        Span(round(time - BEFORE, 3), round(time + AFTER, 3)),
        4 * (match.shape - _SHAPE + match.field - 0.7) + float(np.log(max(match.height, 1) / 5)),
        largest(cut[:, near], leads.names(range(len(cut)))),
        f"Like the example at {elapsed_text(example, 1)}: by {match.shape:.2f} in shape and "
        f"{match.field:.2f} in field, at {100 * match.size:.0f} % of their usual size.",
        cut[:, near],
        float(np.ptp(cut, axis=1).max()),
        example=example,
    )


def _whitening(data: Floats, loading: float) -> Floats:
    return np.linalg.inv(np.linalg.cholesky(covariance(data, loading=loading)))


def _in_bands(chunk: Chunk, at: int) -> Floats:
    cuts = (_cuts(chunk, np.array([at]), band, _MATCHED)[0] for band in _BANDS)
    return np.array([_reference_free(cut, mean=True) for cut in cuts])


def _cuts(chunk: Chunk, columns: Ints, band: tuple[float, float], span: Span) -> Floats:
    before = chunk.columns(-span.start)
    return windows_of(chunk.band(*band), columns - before, before + chunk.columns(span.stop))


def _reference_free(data: Floats, *, mean: bool = False) -> Floats:
    """Few channels stay as they are, since they may all show the same."""
    if len(data) < FEWEST_PLACED:
        return data
    return data - data.mean(axis=0) if mean else centred(data)
