"""Simulated scalp EEG in µV, with artifacts and pathology that a test adds as it needs them."""

from functools import cache

import mne
import numpy as np
from scipy import signal
from support import write_edf

import eegloupe
from eegloupe.core.recording.sites import find_site
from eegloupe.core.simulate.artifacts import SITES, simulate_artifacts
from eegloupe.core.simulate.sources import dipole_map

RATE, SECONDS = 256, 60
TIMES = np.arange(RATE * SECONDS) / RATE
DIRECTIONS = np.array([find_site(name).direction for name in SITES])
POPS, JOLTS = (7.0, 19.5, 33.0), (12.0, 27.0)


@cache
def _parts():
    return simulate_artifacts(SECONDS, seed=4).parts


def part(*words):
    """Return the sum of the simulation's sources whose names or labels hold one of the words."""
    chosen = [p for p in _parts() if any(word in f"{p[0]} {p[1]}" for word in words)]
    return sum(1e6 * np.outer(p[2], p[3]) for p in chosen)


def brain():
    return part("brain") + np.random.default_rng(0).normal(0, 1, (len(SITES), len(TIMES)))


def ecg():
    return 1000 * next(p[3] for p in _parts() if p[1] == "heart")


def hump(at, width):
    return np.exp(-0.5 * ((TIMES - at) / width) ** 2)


def from_dipole(place, wave):
    field = dipole_map(DIRECTIONS, place, place)
    return np.outer(field / np.abs(field).max(), wave)


def pops():
    wave = sum(300 * (at <= TIMES) * np.exp(-np.abs(TIMES - at) / 0.2) for at in POPS)
    return np.outer(np.array(SITES) == "P3", wave)


def jolts():
    random = np.random.default_rng(1)
    waves = (hump(at, 0.25) - hump(at + 0.6, 0.3) for at in JOLTS)
    return sum(np.outer(random.normal(0, 150, len(SITES)), wave) for wave in waves)


def spikes():
    onsets = np.arange(2.3, 58, 4.7)
    wave = sum(-170 * hump(at, 0.012) - 70 * hump(at + 0.18, 0.06) for at in onsets)
    return from_dipole((0.25, 0.68, 0.05), wave)


def field(**sites):
    return np.array([sites.get(name, 0.0) for name in SITES])


def bifrontal_sharp_waves():
    """Their field is nearly a blink's, and their positive phase has a blink's form."""
    wave = sum(60 * hump(at + 0.12, 0.06) - 150 * hump(at, 0.035) for at in np.arange(2.9, 58, 5.3))
    blink = part("blinks")[:, part("blinks")[0].argmax()]
    smooth = from_dipole((0, 0.5, 0.25), [1])[:, 0]
    return np.outer(0.7 * blink / blink.max() + 0.3 * smooth, wave)


def focal_sharp_waves():
    """Steep, and nearly on one electrode, as pops are."""
    onsets = np.arange(2.3, 58, 4.7)
    wave = sum(-220 * hump(at, 0.009) - 110 * hump(at + 0.04, 0.03) for at in onsets)
    return np.outer(field(C3=1, FC5=0.15, FC1=0.15, CP5=0.15, CP1=0.15), wave)


def noise_bursts(low, high, seconds):
    sections = signal.butter(2, (low, high), "band", fs=RATE, output="sos")
    wave = signal.sosfiltfilt(sections, np.random.default_rng(3).normal(size=len(TIMES)))
    return wave / wave.std() * sum(np.abs(TIMES - at) < seconds / 2 for at in (6, 17, 29, 41, 52))


def fast_bursts():
    return from_dipole((-0.7, 0.1, 0), 25 * noise_bursts(18, 40, 3))


def temporal_slowing():
    sites = field(F7=1, T7=0.7, FC5=0.7, Fp1=0.6, AF3=0.4, F3=0.35, F8=-0.15, T8=-0.15)
    return np.outer(sites, 60 * noise_bursts(0.8, 3, 2))


def frontal_delta():
    bursts = sum(np.abs(TIMES - at) < 2 for at in (8, 24, 47))
    return from_dipole((0, 0.5, 0.25), 90 * bursts * np.sin(2 * np.pi * 2 * TIMES))


def seizure():
    along = ((TIMES - 30) / 24).clip(0, 1)
    wave = np.sin(2 * np.pi * np.cumsum(7 - 4 * along) / RATE) * 110 * np.sin(np.pi * along) ** 0.5
    return from_dipole((0.5, 0.52, 0.0), np.nan_to_num(wave))


def review_of(data, names=SITES, rate=RATE):
    types = ["ecg" if name == "ECG" else "eeg" for name in names]
    raw = mne.io.RawArray(1e-6 * data, mne.create_info(list(names), rate, types))
    return eegloupe.Review(eegloupe.load(raw))


def as_edf(path, data, **fields):
    signals = dict(zip(SITES, data, strict=True))
    write_edf(path, signals, records=data.shape[1] // RATE, limits=(-1500, 1500), **fields)
    return path


def cleaned(review):
    return 1e6 * review.to_mne().get_data("eeg")


def _seen(data):
    return mne.filter.filter_data(np.array(data, float), RATE, 1, 100)[:, RATE:-RATE]


def decibels_removed(artifact, error):
    return 10 * np.log10((_seen(artifact) ** 2).sum() / (_seen(error) ** 2).sum())


def kept(pattern, error):
    return 1 + (_seen(error) * _seen(pattern)).sum() / (_seen(pattern) ** 2).sum()
