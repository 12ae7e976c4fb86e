"""One pass through a recording, which reduces it to half-overlapping frames of a second."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Mask
from ...dsp.filter_design import Design
from ...dsp.filters import Band
from ...dsp.spectra import Spectrum, decibels, welch
from ...errors import LoupeError
from ...jobs import Progress
from ...recording.model import Channel, blocks
from ...recording.sites import find_site
from ...review.snapshot import Snapshot
from ...wording import listed

_MOST_LEADS = 5
# Angles on the head, in radians; neighbours of the 10-20 system lie about 0.6 apart.
_NEARLY_AS_GOOD = 0.35
_POSTERIOR = 1.0
_BESIDE = 0.85
_EXCERPTS = 24
_EXCERPT_SECONDS = 4.0
_UNLIKE_THE_OTHERS = 30.0
STEP = 0.5
"""Frame k lasts from k steps to k + 2 steps."""
HIGHPASS = 0.5
_HIGHEST = 32
_SLOW = slice(1, 7)
_DELTA, _THETA, _BETA = slice(1, 4), slice(4, 7), slice(18, 27)
_BLOCK_VALUES = 1 << 20
_BLINK_BAND = Band(1.0, 6.0)
_SMALLEST_BLINK = 40e-6
_MORE_THAN_BEHIND = 2.0


class Leads(NamedTuple):
    channels: list[int]
    eyes: list[int]
    """Empty if no channel would show blinks."""
    vertex: list[int]
    """Where the slow waves of sleep are largest; ``channels`` again, if none lies there."""
    notices: list[str]


def choose_leads(snapshot: Snapshot, wanted: tuple[int, ...] = ()) -> Leads:
    channels, usable = snapshot.channels, snapshot.usable_channels()
    if unfit := [channels[index].name for index in wanted if index not in usable]:
        raise LoupeError(
            f"Bad, or no brain channel: {listed(unfit)}. Choose other channels for vigilance."
        )
    if not usable:
        raise LoupeError(
            f"{snapshot.recording.name} has no good brain channel; mark one as good, or set its "
            "type to EEG."
        )
    if len({channels[index].unit for index in wanted}) > 1:
        raise LoupeError("The chosen channels have different units; choose ones of one type.")
    chosen, notices = (list(wanted), []) if wanted else _posterior(snapshot, usable)
    # Not an interpolated one, as blinks are read as recorded.
    scalp = [i for i in usable if channels[i].type == "eeg" and not channels[i].bad]
    eyes, vertex = (
        [index for angle, index in _nearest(channels, scalp, site) if angle < _BESIDE][:count]
        for site, count in (("Fpz", 2), ("Cz", 1))
    )
    eyes = eyes or [i for i, c in enumerate(channels) if c.type == "eog" and not c.bad][:2]
    if not eyes:
        notices.append(
            "No channel shows blinks, so open eyes are told from drowsiness by the rhythms alone."
        )
    return Leads(chosen, eyes, vertex or chosen, notices)


def _posterior(snapshot: Snapshot, usable: list[int]) -> tuple[list[int], list[str]]:
    channels = snapshot.channels
    kinds = [channels[index].type for index in usable]
    kind = "eeg" if "eeg" in kinds else kinds[0]
    candidates = [index for index in usable if channels[index].type == kind]
    spectrum = _typical_spectrum(snapshot, candidates)
    power = spectrum.band_power(1, 30)
    usual = np.median(power[power > 0]) if (power > 0).any() else 0.0
    is_sound = (power > usual / _UNLIKE_THE_OTHERS**2) & (power < usual * _UNLIKE_THE_OTHERS)
    sound = [index for index, ok in zip(candidates, is_sound, strict=True) if ok] or candidates
    ranked = _nearest(channels, candidates, "Oz")
    angles = [angle for angle, index in ranked if index in sound]
    if not angles:
        share = np.nan_to_num(spectrum.band_power(8, 13) / np.maximum(power, 1e-300)) * is_sound
        best = [candidates[row] for row in np.argsort(-share)[:2] if share[row] >= share.max() / 2]
        names = listed(channels[index].name for index in best)
        notice = f"No channel has a known site, so those with the most alpha are used: {names}."
        return sorted(best), [notice] if len(candidates) > 1 else []
    near = [index for angle, index in ranked if angle <= angles[0] + _NEARLY_AS_GOOD]
    chosen, notices = sorted([index for index in near if index in sound][:_MOST_LEADS]), []
    if skipped := [channels[index].name for index in near if index not in sound]:
        notices.append(f"Flat or far larger than the others, and not used: {listed(skipped)}.")
    if angles[0] > _POSTERIOR:
        names = listed(channels[index].name for index in chosen)
        notices.append(
            f"No channel is occipital. Alpha is weaker at {names}, so closed eyes may be missed."
        )
    return chosen, notices


def _nearest(channels: tuple[Channel, ...], among: list[int], name: str) -> list[tuple[float, int]]:
    """Return (angle, channel), the nearest first. A bipolar channel counts by its nearer end."""
    target, found = find_site(name), []
    assert target is not None
    for index in among:
        channel = channels[index]
        ends = (channel.site, channel.reference) if channel.bipolar else ()
        places = [site.direction for end in ends if (site := find_site(end or ""))]
        places += [channel.direction] if channel.direction else []
        if places:
            found.append(
                (float(np.arccos(min((places @ np.array(target.direction)).max(), 1))), index)
            )
    return sorted(found)


def _typical_spectrum(snapshot: Snapshot, picks: list[int]) -> Spectrum:
    """The median over excerpts from the whole recording, which a few artifacts do not move."""
    recording = snapshot.recording
    signal = snapshot.derived(np.eye(len(snapshot.channels))[picks], cleaned=True)
    frequencies = np.arange(1.0, 31.0)
    powers: list[Floats] = []
    for start in np.linspace(0, max(recording.duration - _EXCERPT_SECONDS, 0), _EXCERPTS):
        data = signal.read(*recording.sample_range(start, start + _EXCERPT_SECONDS))
        found = welch(data, recording.sfreq, seconds=1.0)
        if np.isfinite(found.power).any():
            rows = np.nan_to_num(found.power)
            powers.append(np.array([np.interp(frequencies, found.frequencies, r) for r in rows]))
    return Spectrum(frequencies, np.median(powers or [np.zeros((len(picks), 30))], axis=0))


@dataclass(frozen=True, eq=False)
class Frames:
    spectra: Floats
    """Frames × whole hertz from 0: the leads' mean power density."""
    slow: Floats
    """Decibels of delta and theta at the vertex."""
    slowing: Floats
    """Decibels by which those stand above beta there; NaN if a filter or the rate has cut beta."""
    blinks: Mask
    usable: Mask
    """False where a frame touches a gap, a join or a bad span."""
    has_eyes: bool

    def __len__(self) -> int:
        return len(self.spectra)


def read_frames(
    snapshot: Snapshot, leads: Leads, design: Design | None, progress: Progress
) -> Frames:
    """Blinks come from the signal as recorded, because cleaning takes them out."""
    recording, rows = snapshot.recording, np.eye(len(snapshot.channels))
    sfreq, length = recording.sfreq, round(recording.sfreq)
    starts = np.rint(np.arange(recording.duration / STEP) * STEP * sfreq).astype(int)
    starts = starts[starts + length <= recording.n_samples]
    picks = leads.channels
    behind = [i for i in picks if i not in leads.eyes and not snapshot.channels[i].bad][:1]
    read = list(dict.fromkeys(picks + leads.vertex))
    signal = snapshot.derived(rows[read], [Band(HIGHPASS, design=design)] * len(read), cleaned=True)
    watched = leads.eyes + behind if leads.eyes else []
    eyes = snapshot.derived(rows[watched], [_BLINK_BAND] * len(watched), cleaned=False)

    slowest = min(snapshot.channels[index].sfreq for index in picks)
    highest = int(min(_HIGHEST, slowest / 2, max((design and design.lowpass) or np.inf, 15)))
    taper = np.hanning(length + 1)[:-1]
    waves = taper[:, None] * np.exp(
        -2j * np.pi * np.outer(range(length), range(highest + 1)) / sfreq
    )
    basis = np.hstack([waves.real, waves.imag]) * np.sqrt(2 / (sfreq * taper @ taper))
    spectra, swings = np.empty((len(starts), highest + 1)), np.zeros((len(watched), len(starts)))
    slow, vertex = np.empty(len(starts)), [read.index(index) for index in leads.vertex]
    slowing = np.full(len(starts), np.nan)
    has_beta = min(highest, snapshot.conditions.highest or np.inf) >= _BETA.stop
    at_once = max(2 * _BLOCK_VALUES // (length * max(signal.n_inputs, 8)), 64)
    for first, last in progress.each(blocks(0, len(starts), at_once)):
        begin, end = int(starts[first]), int(starts[last - 1]) + length
        at = starts[first:last, None] - begin + np.arange(length)
        parts = (signal.read(begin, end)[:, at] @ basis) ** 2
        powers = parts.reshape(len(read), len(at), 2, -1).sum(axis=2)
        spectra[first:last] = powers[: len(picks)].mean(axis=0)
        slow[first:last] = powers[vertex, :, _SLOW].sum(axis=-1).mean(axis=0)
        if has_beta:
            at_vertex = powers[vertex].mean(axis=0)
            delta, theta, beta = (
                decibels(at_vertex[:, b].mean(axis=1)) for b in (_DELTA, _THETA, _BETA)
            )
            slowing[first:last] = (delta + theta) / 2 - beta
        if watched:
            middle = at[:, length // 4 : length // 4 + (length + 1) // 2]
            swings[:, first:last] = np.abs(eyes.read(begin, end))[:, middle].max(axis=-1)

    usable = np.isfinite(spectra[:, 0])
    holes = [recording.sample_range(*span) for span in snapshot.annotations().bad_spans]
    for begin, end in (*holes, *((join, join) for join in recording.breaks)):
        usable[np.searchsorted(starts, begin - length + 1) : np.searchsorted(starts, end)] = False
    spectra[~usable] = 0.0
    blinks = _blinks(np.nan_to_num(swings), len(leads.eyes)) if watched else np.zeros_like(usable)

    return Frames(
        spectra, decibels(np.nan_to_num(slow)), slowing, blinks & usable, usable, bool(watched)
    )


def _blinks(swings: Floats, n_eyes: int) -> Mask:
    """A blink is large, and much larger at the eyes than at the back of the head."""
    front = swings[:n_eyes].max(axis=0)
    around = np.pad(front, 1)
    is_peak = (front > around[:-2]) & (front >= around[2:])
    least = np.maximum(_MORE_THAN_BEHIND * swings[n_eyes:].sum(axis=0), _SMALLEST_BLINK)
    quiet = np.quantile(front[front > 0], 0.25) if front.any() else 0.0
    return is_peak & (front > np.maximum(least, 3 * quiet))
