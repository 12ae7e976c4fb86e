"""Signs of an artifact that a person can check in a component's map, spectrum or time course."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, median
from ..dsp.filters import Band, filtered
from ..dsp.scalp import ScalpLayout, scalp_layout
from ..dsp.spectra import Spectrum, welch
from ..recording.model import Channel


@dataclass(frozen=True, eq=False)
class Components:
    channels: Sequence[Channel]
    mixing: Floats
    sources: Floats
    """Components × samples, high-passed, with unit variance."""
    sfreq: float
    breaks: list[int]
    monitors: dict[Channel, Floats]
    """The EOG and ECG channels, over the same samples."""

    @cached_property
    def layout(self) -> ScalpLayout | None:
        """Only for scalp EEG."""
        layout = scalp_layout(self.channels)
        return layout if layout and layout.rereference else None

    @cached_property
    def directions(self) -> Floats:
        """Unit vectors (right, front, up) of the channels on the map."""
        rows = self.layout.rows if self.layout else []
        return np.array([self.channels[row].direction for row in rows]).reshape(-1, 3)

    @cached_property
    def spectrum(self) -> Spectrum:
        return welch(self.sources, self.sfreq, breaks=self.breaks)

    @cached_property
    def slow_sources(self) -> Floats:
        return self.slow(self.sources)

    def slow(self, signals: Floats) -> Floats:
        """Keep the band of blinks and eye movements."""
        slow = np.empty(signals.shape, np.float32)
        for row, signal in enumerate(signals):  # All at once would take eight times the memory.
            slow[row] = filtered(signal[None], self.sfreq, Band(lowpass=10.0))[0]
        return slow


_EYE_VOLTS = 50e-6
_BLINK_SECONDS = (0.05, 0.5)
_FEWEST_BLINKS = 3
_SACCADE_SECONDS = 0.08
_FRONT = 0.55
_BEAT_SECONDS = (0.35, 1.5)


class Sign(NamedTuple):
    component: int
    label: str
    strength: float
    """The probability that this sign alone would give; weak signs only back the network."""
    text: str
    in_blinks: bool = False


def find_signs(components: Components) -> list[Sign]:
    artifacts = _blinks, _bursts, _saccades, _monitors, _heartbeats, _mains, _muscle
    finders = *artifacts, _lone_electrode, _brain
    return [sign for finder in finders for sign in finder(components)]


def _ramp(value: float, low: float, high: float) -> float:
    return min(max((value - low) / (high - low), 0.0), 1.0)


def _spread(signal: Floats) -> float:
    """The standard deviation of the background, which rare peaks do not raise."""
    return 1.4826 * float(median(np.abs(signal - median(signal))))


def _pulses(signal: Floats, height: float, sfreq: float) -> Ints:
    from scipy.signal import find_peaks

    widths = tuple(seconds * sfreq for seconds in _BLINK_SECONDS)
    window = max(sfreq, 3)
    return find_peaks(signal, height, distance=max(0.3 * sfreq, 1), width=widths, wlen=window)[0]


def _blinks(components: Components) -> Iterator[Sign]:
    """Find the blinks on the forehead, then every component that takes part in them.

    ICA often splits a blink over two or three components, and the lesser ones do not look like
    one on their own.
    """
    layout = components.layout
    if layout is None:
        yield from _blinks_without_map(components)
        return
    right, front, _ = components.directions.T
    forehead, behind = (front > 0.88) & (np.abs(right) < 0.45), front < 0.2
    if not forehead.any() or not behind.any():
        return
    maps, slow = components.mixing[layout.rows], components.slow_sources
    weights = maps[forehead].mean(axis=0) - np.median(maps[behind], axis=0)
    signal = weights.astype(slow.dtype) @ slow
    peaks = _pulses(signal, max(_EYE_VOLTS, 3 * _spread(signal)), components.sfreq)
    # A blink falls off steeply from the forehead; frontal delta and K-complexes do not.
    frontal_row = (front > 0.4) & (front < 0.8) & (np.abs(right) < 0.7)
    if frontal_row.any():
        further_back = maps[frontal_row].mean(axis=0) - np.median(maps[behind], axis=0)
        peaks = peaks[further_back @ slow[:, peaks] < 0.7 * signal[peaks]]
    if len(peaks) < _FEWEST_BLINKS:
        return

    at_peaks = slow[:, peaks].mean(axis=1)
    shares = weights * at_peaks / signal[peaks].mean()
    # In standard errors of what the mean over as many random moments would be.
    deviations = np.maximum([row.std() for row in slow], 1e-12)
    locking = np.abs(at_peaks) * np.sqrt(len(peaks)) / deviations
    frontal = _frontal_weight(components)
    for index in np.flatnonzero((shares > 0.02) & (locking > 3) & (frontal > 1.5)).tolist():
        strength = 0.7 + 0.29 * _ramp(locking[index], 3, 8) * _ramp(frontal[index], 1.5, 2.5)
        share = min(shares[index], 1)
        yield Sign(
            index, "eye", strength, f"frontal, carries {share:.0%} of {len(peaks)} blinks", True
        )


def _frontal_weight(components: Components) -> Floats:
    """Return each map's energy near the eyes, as a multiple of an even spread."""
    near_eyes = components.directions[:, 1] > _FRONT
    if components.layout is None or not near_eyes.any():
        return np.zeros(len(components.sources))
    energy = components.layout.weights(components.mixing) ** 2
    return energy[near_eyes].mean(axis=0) / np.maximum(energy.mean(axis=0), 1e-300)


def _blinks_without_map(components: Components) -> Iterator[Sign]:
    if not any(channel.type in ("eeg", "mag", "grad") for channel in components.channels):
        return
    for index, source in enumerate(components.slow_sources):
        skew = float(np.mean((source / max(source.std(), 1e-12)) ** 3))
        if abs(skew) > 2 and source.var() > 0.7:
            count = len(_pulses(np.sign(skew) * source, 5 * _spread(source), components.sfreq))
            if count >= _FEWEST_BLINKS:
                yield Sign(index, "eye", 0.7, f"{count} one-sided pulses as long as blinks")


def _bursts(components: Components) -> Iterator[Sign]:
    """Eyes move now and then, and far: a small or steady wave is not theirs, however frontal."""
    if components.layout is None:
        return
    largest = np.abs(components.layout.weights(components.mixing)).max(axis=0)
    frontal = _frontal_weight(components)
    for index, source in enumerate(components.slow_sources):
        kurtosis = float(np.mean(((source / max(source.std(), 1e-12)) ** 2) ** 2))
        volts = largest[index] * np.quantile(np.abs(source), 0.995)
        if kurtosis > 4 and source.var() > 0.5 and volts > _EYE_VOLTS and frontal[index] > 1:
            strength = 0.55 * _ramp(frontal[index], 1, 2)
            yield Sign(index, "eye", strength, f"slow frontal bursts of {volts * 1e6:.0f} µV")


def _saccades(components: Components) -> Iterator[Sign]:
    """A glance sideways is a step, with opposite signs at the two temples."""
    from scipy.signal import find_peaks

    right, front, up = components.directions.T
    temples = [(side * right > 0.45) & (front > 0.45) & (up < 0.45) for side in (-1, 1)]
    if components.layout is None or not all(temple.any() for temple in temples):
        return
    maps = components.layout.weights(components.mixing)
    left_side, right_side = (maps[temple].mean(axis=0) for temple in temples)
    weaker = np.minimum(np.abs(left_side), np.abs(right_side))
    is_across = (left_side * right_side < 0) & (weaker > 0.3 * np.abs(maps).max(axis=0))
    lag = max(round(_SACCADE_SECONDS * components.sfreq), 1)
    for index in np.flatnonzero(is_across).tolist():
        across = components.slow_sources[index] * (left_side[index] - right_side[index])
        steps = across[lag:] - across[:-lag]
        height = max(_EYE_VOLTS, 6 * _spread(steps))
        count = len(find_peaks(np.abs(steps), height, distance=4 * lag)[0])
        # Unless the steps stand far out, the component holds much else besides.
        if count >= _FEWEST_BLINKS and np.mean(steps**4) > 12 * np.mean(steps**2) ** 2:
            strength = 0.5 + 0.3 * _ramp(count, _FEWEST_BLINKS, 10)
            yield Sign(index, "eye", strength, f"{count} steps between the left and right temple")


def _monitors(components: Components) -> Iterator[Sign]:
    for channel, signal in components.monitors.items():
        is_eye = channel.type == "eog"
        sources = components.slow_sources if is_eye else components.sources
        reference = components.slow(signal[None])[0] if is_eye else signal
        scale = sources.std(axis=1) * reference.std() * len(reference)
        correlations = np.abs(sources @ (reference - reference.mean())) / np.maximum(scale, 1e-30)
        # An EOG also picks up frontal brain signal, so it takes more to convince.
        low, high = (0.5, 0.85) if is_eye else (0.3, 0.6)
        for index in np.flatnonzero(correlations > low).tolist():
            strength = 0.3 + 0.65 * _ramp(correlations[index], low, high)
            text = f"r = {correlations[index]:.2f} with {channel.name}"
            yield Sign(index, "eye" if is_eye else "heart", strength, text)


def _heartbeats(components: Components) -> Iterator[Sign]:
    from scipy.signal import find_peaks

    sfreq = components.sfreq
    shortest, longest = (seconds * sfreq for seconds in _BEAT_SECONDS)
    for index, source in enumerate(components.sources):
        sharp = filtered(source[None], sfreq, Band(5.0, 35.0))[0]
        sharp = sharp * np.sign(sharp**2 @ sharp)
        beats = find_peaks(sharp, 3 * _spread(sharp), distance=max(shortest, 1))[0]
        intervals = np.diff(beats)
        if len(intervals) < 8:
            continue
        steady = (np.abs(np.diff(intervals)) < 0.15 * intervals[1:]) & (intervals[1:] < longest)
        covered = intervals[1:][steady].sum() / len(source)
        usual = float(np.median(intervals))
        # Peaks of a steady rhythm also come evenly, but just after the shortest interval allowed.
        if covered > 0.4 and np.mean(sharp**4) > 4 * np.mean(sharp**2) ** 2:
            # Periodic discharges are regular too, so this alone never rejects.
            strength = 0.5 + 0.3 * _ramp(covered, 0.4, 0.8)
            yield Sign(
                index, "heart", strength, f"regular beats at {60 * sfreq / usual:.0f} a minute"
            )


def hum_shares(components: Components) -> dict[int, Floats]:
    """Return the share of each component's power at 50 Hz, and at 60 Hz."""
    spectrum = components.spectrum
    total = spectrum.band_power(0, np.inf)
    return {mains: spectrum.band_power(mains - 1, mains + 1.1) / total for mains in (50, 60)}


def _mains(components: Components) -> Iterator[Sign]:
    for mains, shares in hum_shares(components).items():
        for index in np.flatnonzero(shares > 0.5).tolist():
            strength = 0.6 + 0.39 * _ramp(shares[index], 0.5, 0.9)
            yield Sign(
                index, "line noise", strength, f"{shares[index]:.0%} of its power at {mains} Hz"
            )


def _slopes(components: Components) -> Floats:
    """Fit log power against log frequency from 7 to 45 Hz, where the brain's spectrum falls."""
    frequencies, power = components.spectrum
    inside = (frequencies >= 7) & (frequencies <= min(45, 0.4 * components.sfreq))
    if inside.sum() < 10:
        return np.full(len(power), np.nan)
    levels = np.log(np.maximum(power[:, inside], 1e-30))
    return np.polyfit(np.log(frequencies[inside]), levels.T, 1)[0]


def _muscle(components: Components) -> Iterator[Sign]:
    spectrum = components.spectrum
    fast = spectrum.band_power(20, 45) / np.maximum(spectrum.band_power(1, 45), 1e-30)
    for index, slope in enumerate(_slopes(components).tolist()):
        if slope > -0.3 and fast[index] > 0.4:
            # White noise is flat too; only muscle rises.
            shape = "rises" if slope > 0.2 else "stays level"
            strength = 0.7 * _ramp(slope, 0.2, 1.0)
            yield Sign(index, "muscle", strength, f"power {shape} from 7 to 45 Hz")


def _lone_electrode(components: Components) -> Iterator[Sign]:
    """On the scalp, only a fault stays on one electrode; an implanted contact may well be alone."""
    if len(components.channels) < 16 or components.channels[0].type != "eeg":
        return
    energy = (components.mixing - np.median(components.mixing, axis=0)) ** 2
    shares = energy.max(axis=0) / energy.sum(axis=0)
    for index in np.flatnonzero(shares > 0.8).tolist():
        name = components.channels[int(energy[:, index].argmax())].name
        strength = 0.75 * _ramp(shares[index], 0.9, 0.99)
        yield Sign(index, "channel noise", strength, f"{shares[index]:.0%} of its map is {name}")


def _brain(components: Components) -> Iterator[Sign]:
    spectrum = components.spectrum
    alpha = (spectrum.frequencies >= 7.5) & (spectrum.frequencies <= 13)
    if not alpha.any():
        return
    around = np.sqrt(spectrum.band_power(4, 7) / 3 * spectrum.band_power(14, 18) / 4)
    for index, slope in enumerate(_slopes(components).tolist()):
        power = spectrum.power[index, alpha]
        prominence = power.max() / max(around[index], 1e-30)
        if prominence > 3 and slope < -0.5:
            peak = spectrum.frequencies[alpha][power.argmax()]
            strength = 0.4 + 0.4 * _ramp(prominence, 3, 10)
            yield Sign(index, "brain", strength, f"alpha peak at {peak:g} Hz")
