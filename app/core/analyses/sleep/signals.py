"""The channels that are staged, and their samples."""

import re
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...errors import LoupeError
from ...jobs import Progress
from ...recording.model import VOLTAGE_TYPES, Channel, blocks
from ...recording.sites import find_site
from ...review.snapshot import Snapshot
from .edits import SleepSettings

LOWEST_RATE = 80.0
_CENTRAL = ("C4", "C3", "Cz")
_MASTOIDS = {"left": ("A1", "M1"), "right": ("A2", "M2")}
_CHIN = re.compile(r"chin|ment|kinn|^emg\W*\d?$", re.IGNORECASE)


class SleepLeads(NamedTuple):
    eeg: int
    reference: int | None
    eog: int | None
    emg: int | None
    notices: tuple[str, ...]

    def names(self, channels: tuple[Channel, ...]) -> list[str]:
        eeg = "-".join(channels[i].name for i in (self.eeg, self.reference) if i is not None)
        return [eeg, *(channels[i].name for i in (self.eog, self.emg) if i is not None)]


def choose_leads(snapshot: Snapshot, settings: SleepSettings) -> SleepLeads:
    """YASA was trained on a central electrode against the other mastoid."""
    channels, notices = snapshot.channels, []
    fit = [i for i, c in enumerate(channels) if not c.bad and c.sfreq > LOWEST_RATE]
    for index in (settings.eeg, settings.reference, settings.eog, settings.emg):
        if index is not None and (index not in fit or channels[index].type not in VOLTAGE_TYPES):
            raise LoupeError(
                f"{channels[index].name} is bad, no voltage, or sampled at {LOWEST_RATE:g} Hz or "
                "less; choose another channel for staging."
            )
    scalp = [index for index in fit if channels[index].type == "eeg"]
    if not scalp and settings.eeg is None:
        raise LoupeError(
            f"Staging needs a good EEG channel that is sampled above {LOWEST_RATE:g} Hz, which "
            f"{snapshot.recording.name} lacks."
        )
    eeg = settings.eeg
    if eeg is None:
        eeg = min(scalp, key=lambda index: _from_centre(channels[index]))
    if _from_centre(channels[eeg]) > 0.5:
        notices.append(f"{channels[eeg].name} is not known to be central, as staging expects.")
    reference = settings.reference
    if reference == eeg:
        raise LoupeError(f"{channels[eeg].name} cannot be its own reference; choose another.")
    if reference is None and not channels[eeg].bipolar:
        other = _MASTOIDS["left" if (channels[eeg].direction or (0,))[0] > -0.05 else "right"]
        alike = (i for i in scalp if channels[i].reference == channels[eeg].reference and i != eeg)
        reference = next((i for i in alike if channels[i].site in other), None)
    if settings.eeg_only:
        return SleepLeads(eeg, reference, None, None, tuple(notices))
    eyes = (index for index in fit if channels[index].type == "eog")
    chins = (i for i in fit if channels[i].type == "emg" and _CHIN.search(channels[i].name))
    eog = next(eyes, None) if settings.eog is None else settings.eog
    emg = next(chins, None) if settings.emg is None else settings.emg
    return SleepLeads(eeg, reference, eog, emg, tuple(notices))


def _from_centre(channel: Channel) -> float:
    """Radii of the head from the nearest central site, where C4 comes first."""
    own = channel.direction
    if own is None and (site := find_site(channel.name.partition("-")[0])):
        own = site.direction
    if own is None:
        return np.inf
    sites = (site.direction for name in _CENTRAL if (site := find_site(name)))
    return min(float(np.linalg.norm(np.subtract(own, at))) + 0.1 * n for n, at in enumerate(sites))


def read_leads(snapshot: Snapshot, leads: SleepLeads, progress: Progress) -> tuple[Floats, float]:
    """Return EEG, EOG and EMG as far as there are, in volts, and their rate.

    They are uncleaned, as eye movements and muscle tell the stage.
    """
    recording, channels = snapshot.recording, snapshot.channels
    picks = [index for index in leads[:4] if index is not None]
    rate = channels[leads.eeg].sfreq
    if all(channels[index].sfreq == rate for index in picks):
        gains = snapshot.state.gains
        data = np.array([gains[i] * recording.read_native(i) for i in progress.each(picks)])
    else:
        data, rate = np.empty((len(picks), recording.n_samples)), recording.sfreq
        for first, last in progress.each(blocks(0, data.shape[1], recording.block_length())):
            data[:, first:last] = snapshot.raw.read(first, last, picks)
    if leads.reference is not None:
        data[1] = data[0] - data[1]
        data = data[1:]
    return data, rate
