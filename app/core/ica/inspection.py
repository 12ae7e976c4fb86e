"""The evidence about components that takes another pass over the signal."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from ..arrays import Floats
from ..dsp.dipoles import Dipole, Head, fit_dipoles, head_of
from ..errors import LoupeError
from ..jobs import Progress
from ..recording.events import USUAL_TRIAL
from ..recording.model import Span, blocks, without
from .decomposition import Decomposition
from .excerpt import FitSource
from .measuring import read_sources

Item = TypeVar("Item")

_BLOCK_SECONDS, _MOST_BLOCKS = 30.0, 60
_N_LARGEST, _AROUND_SECONDS = 5, 0.75
_MOST_TRIALS = 300
_LOWEST_KEPT_RATE = 125.0


class LargeEvent(NamedTuple):
    time: float
    amplitude: float
    """On the component's strongest channel, in its SI unit."""
    wave: Floats
    """Around it, at ``ComponentEvidence.sfreq``."""


@dataclass(frozen=True, eq=False)
class ComponentEvidence:
    """One row a component. Signals are in the band of the fit, as on the strongest channel."""

    strongest: list[str]
    largest: list[list[LargeEvent]]
    taken: Floats
    """Components × channels: the share of each channel's variance that goes with it."""
    head: Head | None
    dipoles: list[Dipole]
    no_dipoles: str
    """Why there are none."""
    sfreq: float
    trials: Floats
    """Components × trials × samples."""
    times: Floats
    onsets: Floats
    seconds: float
    """How much was read."""
    is_sampled: bool
    """Whether that is only a part of a long recording."""


def inspect(
    source: FitSource, fit: Decomposition, onsets: Sequence[float] | None, progress: Progress
) -> ComponentEvidence:
    """Without ``onsets``, the trials are stretches that follow each other."""
    recording, sfreq, channels = source.recording, source.recording.sfreq, source.channels
    rows = np.abs(fit.mixing).argmax(axis=0)
    scales = fit.mixing[rows, np.arange(fit.n_components)]
    stride, reach = max(int(sfreq // _LOWEST_KEPT_RATE), 1), math.ceil(sfreq)
    offsets = np.arange(*(round(end * sfreq / stride) for end in USUAL_TRIAL)) * stride
    places, is_sampled = _places(source, fit)
    wanted = _trial_samples(places, onsets, sfreq)

    count, powers = 0, np.zeros(len(fit.picks) + fit.n_components)
    largest: list[list[LargeEvent]] = [[] for _ in scales]
    trials, kept = [np.zeros((fit.n_components, 0, len(offsets)), np.float32)], []
    for first, last in progress.part(0, 0.8).each(places):
        begin, end = max(first - reach, 0), min(last + reach, recording.n_samples)
        data = read_sources(source, fit.picks, np.eye(len(fit.picks)), begin, end)
        sources = fit.unmixing @ data
        both = np.vstack([data, sources])[:, first - begin : last - begin]
        both = both[:, np.isfinite(both).all(axis=0)]
        count, powers = count + both.shape[1], powers + (both**2).sum(axis=1)
        # So that every window lies inside.
        padding = (0, 0), (reach - (first - begin), reach - (end - last))
        waves = np.pad(scales[:, None] * sources, padding, constant_values=np.nan)
        for own, wave in zip(largest, waves, strict=True):
            own += _peaks(wave, first - reach, reach, stride, sfreq)
            own[:] = _apart(own)
        inside = wanted[(wanted >= first) & (wanted < last)]
        cut = waves[:, inside[:, None] - first + reach + offsets]
        is_whole = np.isfinite(cut).all(axis=(0, 2))
        trials.append(cut[:, is_whole].astype(np.float32))
        kept += inside[is_whole].tolist()

    of_channels, of_sources = np.split(powers, [len(fit.picks)])
    taken = of_sources[:, None] * fit.mixing.T**2 / of_channels.clip(1e-300)
    return ComponentEvidence(
        [channels[fit.picks[row]].name for row in rows],
        largest,
        taken.clip(0, 1),
        *_dipoles(source, fit, progress.part(0.8, 1)),
        sfreq / stride,
        np.concatenate(trials, axis=1),
        offsets / sfreq,
        np.array(kept) / sfreq,
        count / sfreq,
        is_sampled,
    )


def smoothed_trials(trials: Floats) -> Floats:
    """Average each with its neighbours, as an ERP image does once there are many."""
    from scipy.ndimage import uniform_filter1d

    return uniform_filter1d(trials, smoothing(len(trials)), axis=0) if len(trials) else trials


def smoothing(n_trials: int) -> int:
    return 1 if n_trials < 30 else 3 if n_trials < 150 else 5


def _places(source: FitSource, fit: Decomposition) -> tuple[list[tuple[int, int]], bool]:
    recording = source.recording
    spans = fit.spans or [Span(0.0, recording.duration)]
    parts = (part for span in spans for part in without(span, [*recording.gaps, *source.bad_spans]))
    size = math.ceil(_BLOCK_SECONDS * recording.sfreq)
    places = [each for part in parts for each in blocks(*recording.sample_range(*part), size)]
    return _spread(places, _MOST_BLOCKS), len(places) > _MOST_BLOCKS


def _spread(items: list[Item], most: int) -> list[Item]:
    return [items[n * len(items) // most] for n in range(most)] if len(items) > most else items


def _trial_samples(
    places: list[tuple[int, int]], onsets: Sequence[float] | None, sfreq: float
) -> np.ndarray:
    if onsets is None:
        samples = [at for first, last in places for at in range(first, last, math.ceil(sfreq))]
    else:
        known = np.sort(np.round(np.array(onsets) * sfreq).astype(int))
        samples = [at for place in places for at in known[slice(*known.searchsorted(place))]]
    return np.array(_spread(samples, _MOST_TRIALS), int)


def _peaks(wave: Floats, start: int, reach: int, stride: int, sfreq: float) -> list[LargeEvent]:
    """``wave`` begins at the sample ``start``, and has ``reach`` more at each end."""
    from scipy.signal import find_peaks

    sizes, half = np.nan_to_num(np.abs(wave)), int(_AROUND_SECONDS * sfreq / stride) * stride
    peaks = find_peaks(sizes, distance=half or None)[0]
    peaks = peaks[(peaks >= reach) & (peaks < len(wave) - reach)]
    return [
        LargeEvent(
            (start + at) / sfreq, float(wave[at]), wave[at - half : at + half + 1 : stride].copy()
        )
        for at in peaks[np.argsort(-sizes[peaks])[:_N_LARGEST]].tolist()
    ]


def _apart(events: list[LargeEvent]) -> list[LargeEvent]:
    chosen: list[LargeEvent] = []
    for event in sorted(events, key=lambda event: -abs(event.amplitude)):
        if all(abs(event.time - other.time) >= _AROUND_SECONDS for other in chosen):
            chosen.append(event)
    return chosen[:_N_LARGEST]


def _dipoles(
    source: FitSource, fit: Decomposition, progress: Progress
) -> tuple[Head | None, list[Dipole], str]:
    try:
        head = head_of(source.recording, [source.channels[pick] for pick in fit.picks], fit.picks)
        return head, fit_dipoles(head, fit.mixing.T, progress), ""
    except LoupeError as error:
        return None, [], str(error)
