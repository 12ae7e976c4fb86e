"""The scalp electrodes behind EEG channels, whatever the reference, and the fields they can see."""

from collections.abc import Sequence
from functools import cached_property, lru_cache

import numpy as np

from ..arrays import Floats, Mask, median
from ..recording.labels import parse_label
from ..recording.model import Channel
from ..recording.sites import EARS, find_site

# The brain's field at two electrodes is alike over about this distance, in radii of the head.
_REACH = 0.8
_NOISE = 0.01


class Electrodes:
    """Channels without a place are no part of it. Stored bipolar pairs are added up again."""

    def __init__(self, channels: Sequence[Channel]) -> None:
        places: dict[str, tuple[float, float, float]] = {}
        terms = []
        for row, channel in enumerate(channels):
            if channel.bipolar and channel.reference:
                pair = find_site(parse_label(channel.label).electrode), find_site(channel.reference)
                if pair[0] and pair[1]:
                    places |= {site.name: site.direction for site in pair if site}
                    terms += [(row, pair[0].name, 1), (row, pair[1].name, -1)]
            elif channel.direction and channel.site not in EARS:
                places[channel.name] = channel.direction
                terms.append((row, channel.name, 1))
        self.names = list(places)
        self.directions: Floats = np.array([*places.values()]).reshape(-1, 3)
        """Unit vectors: right, front, up."""
        self.to_channels: Floats = np.zeros((len(channels), len(places)))
        """What a volt at each electrode gives in each channel."""
        for row, name, sign in terms:
            self.to_channels[row, self.names.index(name)] = sign
        self.is_bipolar = bool((self.to_channels < 0).any())

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def from_channels(self) -> Floats:
        """Electrodes × channels. A bipolar chain lacks its level, and is set to 0 at the back."""
        inverse = np.linalg.pinv(self.to_channels)
        same_chain = np.abs(np.eye(len(self)) - inverse @ self.to_channels) > 1e-6
        back = same_chain & self.behind
        return inverse - back @ inverse / back.sum(axis=1, keepdims=True).clip(1)

    @cached_property
    def forehead(self) -> Mask:
        """Those just above the eyes."""
        _, front, up = self.directions.T
        low = (front > 0.75) & (up < 0.35)
        nearest = low & (front > front[low].max(initial=0) - 0.08)
        return nearest & (up < up[nearest].min(initial=1) + 0.15)

    @cached_property
    def on_forehead(self) -> Floats:
        """The channels' weights that give the forehead against the back of the head."""
        fields = self.from_channels
        return fields[self.forehead].mean(axis=0) - fields[self.behind].mean(axis=0)

    @cached_property
    def frontal_row(self) -> Mask:
        """F3, Fz, F4 and their like."""
        right, front, up = self.directions.T
        return (front > 0.45) & (front < 0.8) & (np.abs(right) < 0.7) & (up > 0.3)

    @cached_property
    def behind(self) -> Mask:
        return self.directions[:, 1] < 0.2

    @cached_property
    def temples(self) -> tuple[Mask, Mask]:
        """Those beside the left eye and beside the right: F7 and F8, and their like."""
        right, front, up = self.directions.T
        beside = (front > 0.4) & (up < 0.3)
        return beside & (right < -0.55), beside & (right > 0.55)

    @cached_property
    def unexplained(self) -> Floats:
        """Gives what each electrode has that a smooth field through the others does not."""
        count = len(self)
        system = np.ones((count + 1, count + 1))
        system[:count, :count] = _likeness(self.directions, self.directions) + _NOISE * np.eye(
            count
        )
        system[count, count] = 0
        inverse = np.linalg.inv(system)[:count, :count]
        return inverse / inverse.diagonal()[:, None]

    def above_back(self, fields: Floats) -> Floats:
        """Return electrodes × anything against the back of the head, which eyes hardly reach."""
        return fields - median(fields[self.behind], axis=0)


@lru_cache(maxsize=16)
def electrodes_of(channels: tuple[Channel, ...]) -> Electrodes:
    return Electrodes(channels)


def smooth_field(known: Floats, wanted: Floats) -> Floats:
    """Return the weights of kriging, wanted × known, for unit vectors. Each row sums to 1.

    Spherical splines swing out at the rim of a sparse cap, and this does not.
    """
    count = len(known)
    system = np.ones((count + 1, count + 1))
    system[:count, :count] = _likeness(known, known) + _NOISE * np.eye(count)
    system[count, count] = 0
    sides = np.vstack([_likeness(known, wanted), np.ones(len(wanted))])
    return np.linalg.solve(system, sides)[:count].T


def _likeness(first: Floats, second: Floats) -> Floats:
    """Matérn's covariance of order 3/2."""
    distances = np.linalg.norm(first[:, None] - second, axis=2) / _REACH
    return (1 + distances) * np.exp(-distances)
