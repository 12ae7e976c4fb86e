"""A simulated EEG with the four classes of segments. Its annotations are the truth."""

import numpy as np
from numpy.random import Generator

from ...arrays import Floats
from ...recording.model import Annotation
from ...recording.sites import find_site
from ...simulate.artifacts import SFREQ, background_parts, scaled
from ...simulate.simulation import Part, Simulation, check_settings
from ...simulate.sources import band_noise, dipole_map, rhythm, waxing

SITES = (
    *("Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8", "T7", "C3", "Cz", "C4", "T8", "P7", "P3", "Pz"),
    *("P4", "P8", "O1", "O2"),
)
BAD_ELECTRODE = "P4"
_MUSCLES = {"T7": 34, "F7": 24, "T8": 30, "F8": 22}
# Events take turns, each in a slot of its own, with these lengths in seconds.
_SLOT_SECONDS = 20.0
_TURNS = (("muscle", 3, 6), ("seizure", 5, 10), ("electrode artifact", 8, 14))
_SITES_OF: dict[str, list[str | None]] = {
    "seizure": [None],
    "muscle": [*_MUSCLES],
    "electrode artifact": [BAD_ELECTRODE],
}
_RAMP_SECONDS = 0.05


def simulate_seizure(duration: float = 240.0, seed: int = 0) -> Simulation:
    check_settings(duration, seed)
    random = np.random.default_rng(seed)
    times = np.arange(round(duration * SFREQ)) / SFREQ
    directions = np.array([site.direction for name in SITES if (site := find_site(name))])
    events = _events(random, duration)

    def during(text: str) -> Floats:
        gate = np.zeros(len(times))
        for event in (each for each in events if each.text == text):
            gate += (np.minimum(times - event.onset, event.stop - times) / _RAMP_SECONDS).clip(0, 1)
        return gate

    alpha = scaled(dipole_map(directions, (0, -0.6, 0.2), (0, -1, 0.3)), 18)
    parts = [
        Part("occipital alpha", "physiological", alpha, rhythm(random, times, 10.0)),
        *(
            part._replace(label="physiological")
            for part in background_parts(random, times, directions, 14)
        ),
    ]
    # Two fields a little apart in time, so that the average reference silences no site.
    for name, field, lag in (
        ("frontal", 0.55 + 0.45 * directions[:, 1], 0.0),
        ("central", directions[:, 2].clip(0), 0.06),
    ):
        waves = _spike_waves(times - lag) * waxing(random, times, 0.15) * during("seizure")
        parts.append(Part(f"{name} spike-waves", "epileptic", scaled(field, 190), waves))
    for name, size in _MUSCLES.items():
        bursts = band_noise(random, times, 25, 95) * during("muscle")
        parts.append(Part(f"muscle at {name}", "muscle", _only(name, size), bursts))
    drift = band_noise(random, times, 0.4, 1.2) * during("electrode artifact")
    parts.append(Part("loose electrode", "bad electrode", _only(BAD_ELECTRODE, 110), drift))

    notes = [Annotation(e.onset, e.duration, e.text, s) for e in events for s in _SITES_OF[e.text]]
    noise = 0.6e-6 * random.standard_normal((len(SITES), len(times)))
    return Simulation(SITES, SFREQ, parts, noise, {}, [Annotation(0.0, 0.0, "Simulated"), *notes])


def _events(random: Generator, duration: float) -> list[Annotation]:
    count = max(int(duration / _SLOT_SECONDS), len(_TURNS))
    slot, events = duration / count, []
    for number in range(count):
        text, shortest, longest = _TURNS[number % len(_TURNS)]
        length = min(random.uniform(shortest, longest), 0.7 * slot)
        onset = number * slot + random.uniform(0.2, 0.8) * (slot - length)
        events.append(Annotation(round(onset, 2), round(length, 2), text))
    return events


def _spike_waves(times: Floats) -> Floats:
    """At 3 Hz, and negative, as on the scalp."""
    phase = (3 * times + 0.15 * np.sin(0.9 * times)) % 1
    shape = np.exp(-(((phase - 0.12) / 0.045) ** 2)) + 0.8 * np.exp(-(((phase - 0.58) / 0.2) ** 2))
    return shape.mean() - shape


def _only(site: str, microvolts: float) -> Floats:
    return 1e-6 * microvolts * (np.array(SITES) == site)
