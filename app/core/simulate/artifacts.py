"""A simulated waking EEG with the common artifacts. It is also the demo."""

import numpy as np
from numpy.random import Generator

from ..arrays import Floats
from ..recording.model import Annotation
from ..recording.sites import find_site
from .simulation import Part, Simulation, check_settings
from .sources import background, blinks, dipole_map, heartbeat, moments, muscle, rhythm, saccades

SITES = (
    *("Fp1", "Fp2", "AF3", "AF4", "F7", "F3", "Fz", "F4", "F8", "FC5", "FC1", "FC2", "FC6", "T7"),
    *("C3", "Cz", "C4", "T8", "CP5", "CP1", "CP2", "CP6", "P7", "P3", "Pz", "P4", "P8", "PO3"),
    *("PO4", "O1", "Oz", "O2"),
)
BAD_ELECTRODE = "CP6"
SFREQ = 256.0
_MAINS = 50.0
_BACKGROUND_SOURCES = 18
# Place, moment, frequency in hertz and largest deviation in µV.
_RHYTHMS = {
    "left occipital alpha": ((-0.25, -0.6, 0.2), (-0.2, -1, 0.3), 10.0, 17),
    "right occipital alpha": ((0.25, -0.6, 0.2), (0.2, -1, 0.3), 10.4, 15),
    "left mu rhythm": ((-0.45, 0, 0.5), (-0.4, 0.6, 0.7), 11.5, 8),
    "right mu rhythm": ((0.45, 0, 0.5), (0.4, 0.6, 0.7), 11.0, 7),
    "frontal theta": ((0.02, 0.35, 0.5), (0, 0.5, 1), 6.0, 8),
}


def simulate_artifacts(duration: float = 120.0, seed: int = 0) -> Simulation:
    check_settings(duration, seed)
    random = np.random.default_rng(seed)
    times = np.arange(round(duration * SFREQ)) / SFREQ
    directions = np.array([site.direction for name in SITES if (site := find_site(name))])
    blink_onsets = moments(random, times, 1.5, 6)
    heart = heartbeat(random, times)
    broken = 150 * background(random, times)
    parts = [
        *_brain(random, times, directions),
        *_eyes(random, times, directions, blink_onsets),
        Part("heartbeat", "heart", scaled(directions @ (-0.8, -0.3, -0.5), 22), heart),
        *_muscles(random, times, directions),
        Part(
            "mains hum",
            "line noise",
            scaled(random.uniform(0.2, 1, len(SITES)), 7),
            np.sin(2 * np.pi * _MAINS * times),
        ),
        Part("bad electrode", "channel noise", 1e-6 * (np.array(SITES) == BAD_ELECTRODE), broken),
    ]
    return Simulation(
        sites=SITES,
        sfreq=SFREQ,
        parts=parts,
        sensor_noise=0.4e-6 * random.standard_normal((len(SITES), len(times))),
        monitors={"ECG": 1e-3 * heart + 5e-6 * random.standard_normal(len(times))},
        annotations=[Annotation(0.0, 0.0, "Simulated recording")],
    )


def scaled(pattern: Floats, microvolts: float) -> Floats:
    return pattern / np.abs(pattern).max() * microvolts * 1e-6


def _brain(random: Generator, times: Floats, directions: Floats) -> list[Part]:
    parts = []
    for name, (place, moment, frequency, size) in _RHYTHMS.items():
        pattern = scaled(dipole_map(directions, place, moment), size)
        parts.append(Part(name, "brain", pattern, rhythm(random, times, frequency)))
    return parts + background_parts(random, times, directions, _BACKGROUND_SOURCES)


def background_parts(
    random: Generator, times: Floats, directions: Floats, count: int
) -> list[Part]:
    parts = []
    for number in range(count):
        # A spiral spreads them evenly over the upper half of the head.
        up, turn = (number + 0.5) / count, 2.4 * number
        outward = np.array(
            [np.sqrt(1 - up**2) * np.cos(turn), np.sqrt(1 - up**2) * np.sin(turn), up]
        )
        moment = outward + 0.6 * random.standard_normal(3)
        pattern = scaled(dipole_map(directions, 0.72 * outward, moment), random.uniform(5, 8))
        parts.append(Part(f"background {number}", "brain", pattern, background(random, times)))
    return parts


def near(directions: Floats, place: tuple[float, float, float], moment: Floats) -> Floats:
    """The field of a dipole outside the skull, which no layer blurs."""
    offsets = directions - place
    return offsets @ moment / np.linalg.norm(offsets, axis=1) ** 3


def eyes_map(directions: Floats, *moment: float) -> Floats:
    places = ((-0.33, 0.8, -0.55), (0.33, 0.8, -0.55))
    return np.sum([near(directions, place, np.array(moment)) for place in places], axis=0)


def _eyes(random: Generator, times: Floats, directions: Floats, onsets: Floats) -> list[Part]:
    up, aside = (
        scaled(eyes_map(directions, 0, 0.6, 1), 170),
        scaled(eyes_map(directions, 1, 0, 0), 70),
    )
    blinking = Part("blinks", "eye", up, blinks(random, times, onsets))
    return [blinking, Part("saccades", "eye", aside, saccades(random, times))]


def _muscles(random: Generator, times: Floats, directions: Floats) -> list[Part]:
    parts = []
    for side, sign in (("left", -1), ("right", 1)):
        pattern = scaled(near(directions, (0.92 * sign, 0.25, 0.0), np.array([0.0, 1.0, 0.3])), 24)
        parts.append(Part(f"{side} temporal muscle", "muscle", pattern, muscle(random, times)))
    return parts
