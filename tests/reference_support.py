"""Recordings of contacts whose reference is known."""

import numpy as np

from eegloupe.core.analyses.reference.analysis import remove_reference
from eegloupe.core.jobs import Progress
from eegloupe.core.output.export_source import ExportOptions, ExportSource
from eegloupe.core.recording.recording import Recording
from eegloupe.core.recording.source import ArraySource, Header, StoredChannel, Stretch
from eegloupe.core.review.log import Log

TWO_SHAFTS = [f"{shaft}{number}" for shaft in ("LA", "RH") for number in range(1, 5)]


def contacts_log(microvolts, names=None, sfreq=250.0, path=None, notes=()):
    names = names or [f"LA{number}" for number in range(1, len(microvolts) + 1)]
    channels = [StoredChannel(name, "uV", sfreq) for name in names]
    header = Header(format="Test", channels=channels, runs=[Stretch(0, 0, microvolts.shape[1])])
    return Log(Recording(ArraySource(header, microvolts, notes)), path)


def mixture(n_contacts=8, n_sources=None, length=20_000, seed=0):
    """Return the brain's part of each contact, and the reference, in µV."""
    random, count = np.random.default_rng(seed), (n_sources or n_contacts) - 1
    brain = random.standard_normal((n_contacts, count)) @ random.laplace(0, 10, (count, length))
    return brain, random.laplace(0, 20, length)


def remove(log, method="r2"):
    return remove_reference(log, method, {}, Progress())


def cleaned(log, *, with_references=False):
    signal = ExportSource(log.snapshot, ExportOptions(with_reference=with_references))
    return 1e6 * signal.read(0, log.recording.n_samples)


def estimate(log, method):
    remove(log, method)
    return cleaned(log, with_references=True)[-1]


def likeness(first, second):
    return np.corrcoef(first, second)[0, 1]


def rms(signal):
    return np.sqrt(np.mean(signal**2))
