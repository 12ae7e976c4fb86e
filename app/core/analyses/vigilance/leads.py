"""Choosing the channels in which alpha, blinks and slow waves are looked for."""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...dsp.spectra import Spectrum, welch
from ...errors import LoupeError
from ...recording.model import Channel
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
        return sorted(best), [notice] * (len(candidates) > 1)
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
