"""Values between electrodes: scalp maps as images, and spherical splines."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.polynomial.legendre import legval

from ..arrays import Floats
from ..recording.model import Channel

PIXELS = 64
FEWEST_FOR_A_FIELD = 8
_FEWEST_SENSORS = 4
_STIFFNESS = 4
_TERMS = 50
_SMOOTHING = 1e-5


@dataclass(frozen=True, eq=False)
class ScalpLayout:
    """Where channels lie on a head seen from above, nose up. The head's outline has radius 1."""

    rows: list[int]
    """Which of the channels are on the map."""
    points: Floats
    rereference: bool
    """Whether maps are shown in average reference, as suits EEG."""

    def weights(self, maps: Floats) -> Floats:
        """Return the mapped rows of channels × maps, as they are shown."""
        shown = maps[self.rows]
        return shown - shown.mean(axis=0) if self.rereference else shown

    def image(self, weights: Floats) -> Floats:
        """Interpolate one map to a square that covers -1…1, with the nose on top."""
        return (self._basis @ weights).reshape(PIXELS, PIXELS)

    def prepare(self) -> None:
        """Do the slow part of ``image`` now, on the caller's thread."""
        self.image(np.zeros(len(self.rows)))

    @cached_property
    def _basis(self) -> Floats:
        """A thin-plate spline through each sensor, at every pixel."""
        axis = (np.arange(PIXELS) + 0.5) / PIXELS * 2 - 1
        pixels = (axis[None, :] - 1j * axis[:, None]).ravel()
        top = self._design(self.points @ np.array([1, 1j]))
        count = len(top)
        system = np.vstack([top, np.hstack([top[:, count:].T, np.zeros((3, 3))])])
        return self._design(pixels) @ np.linalg.pinv(system, hermitian=True)[:, :count]

    def _design(self, places: np.ndarray) -> Floats:
        distance = np.abs(places[:, None] - self.points @ np.array([1, 1j]))
        green = distance**2 * np.log(np.maximum(distance, 1e-12))
        return np.column_stack([green, np.ones(len(places)), places.real, places.imag])


def scalp_layout(channels: Sequence[Channel]) -> ScalpLayout | None:
    """Lay out the EEG, or else the MEG sensors; None if too few have a position."""
    return _layout(tuple(channels))


@lru_cache(maxsize=8)
def _layout(channels: tuple[Channel, ...]) -> ScalpLayout | None:
    for kind in ("eeg", "mag", "grad"):
        of_kind = [row for row, channel in enumerate(channels) if channel.type == kind]
        rows = [row for row in of_kind if channels[row].direction]
        if len(rows) >= max(_FEWEST_SENSORS, len(of_kind) / 2):
            points = flattened(np.array([channels[row].direction for row in rows]))
            outermost = max(float(np.linalg.norm(points, axis=1).max()), 1.0)
            return ScalpLayout(rows, points * 0.94 / outermost, rereference=kind == "eeg")
    return None


def flattened(directions: Floats) -> Floats:
    """Project unit vectors so that distance from the vertex is kept; the equator has radius 1."""
    radius = np.arccos(np.clip(directions[:, 2], -1, 1)) / (np.pi / 2)
    angle = np.arctan2(directions[:, 1], directions[:, 0])
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])


def interpolation_matrix(known: Floats, wanted: Floats) -> Floats:
    """Return the matrix that gives the values at ``wanted`` from those at ``known``.

    Both are unit vectors, one a row.
    """
    inverse = _inverse_system(known)
    return np.column_stack([_kernel(wanted @ known.T), np.ones(len(wanted))]) @ inverse


def _inverse_system(known: Floats) -> Floats:
    count = len(known)
    system = np.ones((count + 1, count + 1))
    system[:count, :count] = _kernel(known @ known.T) + _SMOOTHING * np.eye(count)
    system[count, count] = 0
    return np.linalg.pinv(system)[:, :count]


def _kernel(cosines: Floats) -> Floats:
    degrees = np.arange(1.0, _TERMS + 1)
    weights = (2 * degrees + 1) / (degrees * (degrees + 1)) ** _STIFFNESS / (4 * np.pi)
    return legval(np.clip(cosines, -1, 1), [0, *weights])
