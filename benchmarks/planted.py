"""Simulated artifacts and patterns to plant in real, clean EEG, so that the truth is known.

Each model takes a random generator and returns 19 channels × samples in µV. Patterns are the
fields of dipoles in a sphere; artifacts come from outside it, or from single electrodes.
"""

import zlib
from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

import mne
import numpy as np
from harness import DATA
from numpy.random import Generator
from scipy import signal

from eegloupe.core.arrays import Floats
from eegloupe.core.recording.sites import find_site
from eegloupe.core.simulate.artifacts import eyes_map, near
from eegloupe.core.simulate.sources import dipole_map, heartbeat

RATE, SECONDS = 250, 60
NAMES = "Fp1 Fp2 F3 F4 F7 F8 T7 T8 C3 C4 P7 P8 P3 P4 O1 O2 Fz Cz Pz".split()  # noqa: SIM905
PEOPLE = (2, 3, 4, 5)
_TIMES = np.arange(RATE * SECONDS) / RATE
_SITES = np.array([site.direction for name in NAMES if (site := find_site(name))])

Model = Callable[[Generator], Floats]


class Case(NamedTuple):
    recorded: Floats
    """The 19 channels, and then an ECG."""
    truth: Floats
    pattern: Floats


def case(person: int, artifact: str | None = None, pattern: str | None = None) -> Case:
    def seeded(name: str) -> Generator:
        return np.random.default_rng([person, zlib.crc32(name.encode())])

    brain = _background(PEOPLE[person])
    planted = PATTERNS[pattern](seeded(pattern)) if pattern else 0 * brain
    truth, ecg = brain + planted, heartbeat(seeded("ecg"), _TIMES)
    recorded = truth.copy()
    for name in _TOGETHER if artifact == "together" else filter(None, [artifact]):
        if name.startswith("heart"):
            recorded += np.outer(_SITES @ (20, -22, -8), ecg)
        elif name == "flat":
            recorded[NAMES.index(seeded(name).choice(["C4", "P3", "F3"]))] = 40.0
        else:
            recorded += _MODELS[name](seeded(name))
    lead = 0 * ecg if artifact == "heart, no lead" else 900 * ecg
    return Case(np.vstack([recorded, lead]), truth, planted)


@cache
def _background(subject: int) -> Floats:
    raw = mne.io.read_raw_edf(DATA / f"arithmetic/Subject{subject:02}_2.edf", verbose="error")
    data = signal.resample_poly(raw.get_data()[:19], 1, 2, axis=1)[:, : len(_TIMES)]
    # Its authors took out all above 40 Hz, where an amplifier has noise of its own.
    return 1e6 * data + np.random.default_rng(subject).normal(0, 1.2, data.shape)


def _events(random: Generator, count: int, make: Callable[[], Floats]) -> Floats:
    total, room = np.zeros((len(NAMES), len(_TIMES))), (SECONDS - 4) * RATE // count
    for slot in range(count):
        event = make()
        first = 2 * RATE + slot * room + random.integers(max(room - event.shape[1], 1))
        total[:, first : first + event.shape[1]] += event[:, : len(_TIMES) - first]
    return total


def _span(seconds: float) -> Floats:
    return np.arange(round(seconds * RATE)) / RATE


def _peak(field: Floats) -> Floats:
    return field / np.abs(field).max()


def _faded(waves: Floats) -> Floats:
    return waves * signal.windows.tukey(waves.shape[-1], 0.25)


def _hump(times: Floats, at: float, width: float) -> Floats:
    return np.exp(-(((times - at) / width) ** 2) / 2)


def _blinks(random: Generator, count: int) -> Floats:
    """The lid falls faster than it rises."""

    def blink() -> Floats:
        along = _span(0.9) / random.uniform(0.09, 0.16)
        wave = along**3 * np.exp(3 - 3 * along) * random.uniform(110, 280)
        return np.outer(_peak(eyes_map(_SITES, 0, 0.6, 1)), wave)

    return _events(random, count, blink)


def _looks(random: Generator) -> Floats:
    """Away and back, each in 40 ms."""

    def look() -> Floats:
        held, times = random.uniform(0.4, 1.2), _span(1.5)
        wave = np.interp(times, [0.05, 0.09, 0.09 + held, 0.13 + held], [0, 1, 1, 0])
        size = random.choice([-1, 1]) * random.uniform(45, 90)
        return np.outer(_peak(eyes_map(_SITES, 1, 0, 0)), size * wave)

    return _events(random, 11, look)


def _muscle(random: Generator, *, chewing: bool = False) -> Floats:
    """Motor units under the temples and the brow, which fire irregularly."""
    places = [(side * 0.95, front, 0.1) for side in (-1, 1) for front in (-0.15, 0.1, 0.35)]
    places += [] if chewing else [(-0.3, 1.0, 0.25), (0.3, 1.0, 0.25)]
    maps = np.column_stack([_peak(near(_SITES, p, random.normal(size=3))) for p in places])
    potential = np.diff(_hump(_span(0.04), 0.02, 0.0035))

    def burst() -> Floats:
        times = _span(6 if chewing else random.uniform(0.8, 3))
        firing = random.normal(size=(len(places), len(times))) * (
            random.random((len(places), len(times))) < 0.25
        )
        waves = signal.lfilter(potential, 1, firing)
        if chewing:
            waves *= np.sin(np.pi * 1.4 * times) ** 4
        return _faded(maps * random.uniform(15, 45, len(places)) @ waves / waves.std())

    return _events(random, 3 if chewing else 8, burst)


def _pops(random: Generator) -> Floats:
    """The charge leaks away in two stages."""

    def pop() -> Floats:
        times, fast = _span(2), random.uniform(0.04, 0.15)
        wave = 0.7 * np.exp(-times / fast) + 0.3 * np.exp(-times / (2.5 * fast))
        size = random.choice([-1, 1]) * random.uniform(120, 450)
        return np.outer(np.eye(len(NAMES))[random.choice([3, 6, 12, 15])], size * wave)

    return _events(random, 9, pop)


def _movement(random: Generator) -> Floats:
    """A jolt, after which the leads swing, each with its own size."""

    def jolt() -> Floats:
        times = _span(2.5)
        swings = [
            np.sin(2 * np.pi * random.uniform(0.8, 3) * times)
            * np.exp(-times / random.uniform(0.4, 1))
            for _ in range(2)
        ]
        return _faded(random.normal(0, 130, (len(NAMES), 2)) @ np.array(swings))

    return _events(random, 4, jolt)


def _mains(random: Generator) -> Floats:
    """60 Hz that wanders, and its second harmonic."""
    phase = 2 * np.pi * np.cumsum(60 + 0.04 * np.sin(_TIMES / 5 + random.random())) / RATE
    own = phase + random.uniform(-1, 1, (len(NAMES), 1))
    sizes = random.uniform(8, 60, (len(NAMES), 1)) * (1 + 0.2 * np.sin(_TIMES / 7))
    return sizes * (np.sin(own) + 0.2 * np.sin(2 * own))


def _noisy(random: Generator) -> Floats:
    wandering = signal.lfilter([12], [1, -0.98], random.standard_t(5, len(_TIMES)))
    return np.outer(np.eye(len(NAMES))[random.choice([3, 9, 11, 14])], wandering)


def _hiss(random: Generator) -> Floats:
    return np.outer(
        np.eye(len(NAMES))[random.choice([2, 8, 13])], random.normal(0, 40, len(_TIMES))
    )


_MODELS: dict[str, Model] = {
    "blinks": partial(_blinks, count=14),
    "three blinks": partial(_blinks, count=3),
    "looks": _looks,
    "muscle": _muscle,
    "chewing": partial(_muscle, chewing=True),
    "pops": _pops,
    "movement": _movement,
    "mains": _mains,
    "mains on one": lambda r: _mains(r) * np.eye(len(NAMES))[:, [r.choice([5, 7, 14])]],
    "noisy": _noisy,
    "hiss": _hiss,
}
_TOGETHER = ("blinks", "looks", "heart", "muscle", "pops", "movement", "mains", "noisy", "flat")
ARTIFACTS = (*_MODELS, "heart", "heart, no lead", "flat", "together")


def _from_dipole(place: tuple[float, float, float], count: int, wave: Floats) -> Model:
    """The dipole points outwards, and the wave is that of the electrode above it."""
    field = _peak(dipole_map(_SITES, place, place))
    return lambda r: _events(r, count, lambda: np.outer(field, wave) * r.uniform(0.75, 1.25))


def _bifrontal(random: Generator) -> Floats:
    """Sharp waves with nearly a blink's field, whose positive phase has a blink's form."""
    deep = _peak(dipole_map(_SITES, (0, 0.5, 0.25), (0, 0.5, 0.25)))
    field, times = 0.7 * _peak(eyes_map(_SITES, 0, 0.6, 1)) + 0.3 * deep, _span(0.6)
    wave = 60 * _hump(times, 0.27, 0.06) - 150 * _hump(times, 0.15, 0.035)
    return _events(random, 10, lambda: np.outer(field, wave) * random.uniform(0.75, 1.25))


def _spikes(*peaks: float) -> Floats:
    times = _span(0.8)
    sharp = sum(0.3 * _hump(times, at + 0.03, 0.015) - _hump(times, at, 0.011) for at in peaks)
    return sharp - 0.5 * _hump(times, peaks[-1] + 0.2, 0.07)


def _periodic(hertz: float, seconds: float, *humps: tuple[float, float, float]) -> Floats:
    times = _span(seconds)
    onsets = np.arange(0.2, seconds - 0.8, 1 / hertz)
    onsets += 0.08 / hertz * np.sin(7 * np.arange(len(onsets)))
    return np.sum([s * _hump(times, t + at, w) for t in onsets for s, at, w in humps], axis=0)


def _rhythm(seconds: float, first: float, last: float) -> Floats:
    times = _span(seconds)
    return _faded(signal.chirp(times, first, seconds, last) * (0.6 + 0.4 * times / seconds))


_TRIPHASIC = ((-0.35, 0.05, 0.025), (1.0, 0.15, 0.045), (-0.5, 0.32, 0.07))
_SHARP = ((-1.0, 0.06, 0.025), (0.45, 0.17, 0.06))
PATTERNS: dict[str, Model] = {
    "orbitofrontal spikes": _from_dipole((-0.25, 0.68, 0.05), 10, 150 * _spikes(0.1)),
    "bifrontal sharp waves": _bifrontal,
    "occipital spikes": _from_dipole((0.25, -0.68, 0.1), 10, 110 * _spikes(0.1)),
    "polyspikes": _from_dipole((0, 0.35, 0.45), 6, 180 * _spikes(0.1, 0.17, 0.24, 0.31)),
    "lateralized periodic": _from_dipole((0.65, 0.25, 0), 1, 120 * _periodic(1.1, 40, *_SHARP)),
    "frontal triphasic": _from_dipole((0, 0.4, 0.3), 1, 130 * _periodic(1.6, 40, *_TRIPHASIC)),
    "frontal seizure": _from_dipole((0.3, 0.58, 0.25), 1, 100 * _rhythm(22, 11, 2.5)),
    "fast onset": _from_dipole((-0.65, 0.1, 0.05), 2, 30 * _rhythm(6, 22, 14)),
    "temporal delta": _from_dipole((-0.6, 0.38, -0.05), 3, 90 * _rhythm(5, 1.9, 1.6)),
}
