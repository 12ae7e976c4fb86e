"""Differences of electrodes, as weights on the recorded channels."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..recording.model import Channel
from ..recording.sites import EARS, find_site

AVERAGE = "Avg"
NEIGHBOURS = "Lap"
_MASTOIDS = {"a1": "m1", "a2": "m2"}
_MOST_NEIGHBOURS = 4
_NEIGHBOUR_REACH = 1.6


class Difference(NamedTuple):
    name: str
    weights: Floats
    electrodes: tuple[int, ...]


class Potentials:
    """Channels are only ever subtracted from channels in the same reference."""

    def __init__(self, channels: Sequence[Channel], usable: Collection[int]) -> None:
        self.channels = channels
        self.scalp = [
            index
            for index, channel in enumerate(channels)
            if channel.type == "eeg" and channel.direction and channel.site not in EARS
        ]
        self._usable = [index for index in self.scalp if index in usable]
        self._index_of: dict[str, int] = {}
        for index, channel in reversed(list(enumerate(channels))):
            self._index_of[_key(channel.site or channel.name)] = index
        self._index_of |= {channel.name.lower(): index for index, channel in enumerate(channels)}

    def difference(self, active: str, reference: str | None) -> Difference | str:
        """Return ``active`` minus ``reference``, or in words what is lacking for it."""
        first = self._find(active)
        if first is None:
            return self._from_recorded_reference(active, reference)
        channel = self.channels[first]
        weights = np.eye(1, len(self.channels), first)[0]
        if reference is None or _same(channel.reference, reference):
            return Difference(channel.name, weights, (first,))
        if reference in (AVERAGE, NEIGHBOURS):
            others = self._surround(first, reference)
            if isinstance(others, str):
                return others
            return Difference(f"{_electrode(channel)}-{reference}", weights - others, (first,))
        second = self._find(reference)
        if second is None:
            return reference
        other = self.channels[second]
        if (channel.reference, channel.unit) != (other.reference, other.unit):
            return f"{_electrode(channel)} and {_electrode(other)} in one reference"
        weights[second] -= 1
        return Difference(f"{_electrode(channel)}-{_electrode(other)}", weights, (first, second))

    def _find(self, name: str) -> int | None:
        key = _key(name)
        found = (self._index_of.get(word) for word in (name.lower(), key, _MASTOIDS.get(key, key)))
        return next((index for index in found if index is not None), None)

    def _from_recorded_reference(self, active: str, reference: str | None) -> Difference | str:
        """Cz-Pz is there even without a Cz channel, if Pz was recorded against Cz."""
        second = self._find(reference) if reference else None
        if second is None or not _same(self.channels[second].reference, active):
            return active
        name = f"{self.channels[second].reference}-{_electrode(self.channels[second])}"
        return Difference(name, -np.eye(1, len(self.channels), second)[0], (second,))

    def _surround(self, index: int, kind: str) -> Floats | str:
        """Return the average, or Hjorth's mean of the nearest electrodes by inverse distance."""
        channel = self.channels[index]
        pool = [other for other in self._usable if kind == AVERAGE or other != index]
        if any(self.channels[other].reference != channel.reference for other in pool):
            return "all scalp channels in one reference"
        if len(pool) < 3 or (kind == NEIGHBOURS and channel.direction is None):
            return "at least four good scalp channels"
        weights = np.zeros(len(self.channels))
        if kind == AVERAGE:
            # The electrode that the labels name as the reference has a potential too: zero.
            site = find_site(channel.reference or "")
            is_one_more = site and site.name not in EARS and self._find(site.name) is None
            weights[pool] = 1 / (len(pool) + bool(is_one_more))
            return weights
        places = np.array([self.channels[other].direction for other in pool])
        distances = np.maximum(np.linalg.norm(places - channel.direction, axis=1), 1e-3)
        nearest = np.argsort(distances)[:_MOST_NEIGHBOURS]
        nearest = nearest[distances[nearest] <= _NEIGHBOUR_REACH * distances[nearest[1]]]
        weights[np.array(pool)[nearest]] = 1 / distances[nearest]
        return weights / weights.sum()


def _key(name: str) -> str:
    site = find_site(name)
    return (site.name if site else name).lower()


def _same(recorded: str | None, wanted: str) -> bool:
    key = _key(wanted)
    return recorded is not None and _key(recorded) in (key, _MASTOIDS.get(key))


def _electrode(channel: Channel) -> str:
    return channel.name.removesuffix(f"-{channel.reference}")
