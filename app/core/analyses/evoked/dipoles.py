"""The single current dipole that best explains a map."""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...dsp.dipole_fields import BRAIN_RADIUS
from ...jobs import Progress
from .head import Head

MOST_RESIDUAL = 0.2
# All in head radii.
_REACH = BRAIN_RADIUS - 0.02
_GRID_STEP, _PROBE, _SETTLED = 0.16, 1e-3, 1e-3
_MOST_STEPS = 40
# In a sphere, MEG is blind to the radial moment. Directions that are so weak are left out.
_BLIND = 1e-3


class Dipole(NamedTuple):
    position: Floats
    """Metres in the head frame."""
    moment: Floats
    """A·m."""
    residual_variance: float
    """From 0 to 1."""

    @property
    def is_accepted(self) -> bool:
        return self.residual_variance < MOST_RESIDUAL


def fit_dipoles(head: Head, maps: Floats, progress: Progress) -> list[Dipole]:
    """Search a grid, then take damped Gauss–Newton steps, for all of maps × channels at once."""
    wanted = maps[:, head.rows] @ head.projector
    sizes = np.linalg.norm(wanted, axis=1, keepdims=True).clip(1e-300)
    wanted = wanted / sizes
    axis = np.arange(-5.5, 6) * _GRID_STEP
    grid = np.stack(np.meshgrid(axis, axis, axis), axis=-1).reshape(-1, 3)
    grid = grid[np.linalg.norm(grid, axis=1) < _REACH]
    gains = _gains(head, grid)
    explained = (_inverse(gains) @ wanted.T * (gains.mT @ wanted.T)).sum(axis=1)
    places = grid[explained.argmax(axis=0)]
    misfits, slopes, moments = _probe(head, places, wanted)
    damping = np.full((len(maps), 1, 1), 1e-3)
    for _ in progress.each(range(_MOST_STEPS)):
        normal = slopes @ slopes.mT
        normal += (damping * np.trace(normal, axis1=1, axis2=2)[:, None, None] + 1e-12) * np.eye(3)
        tried = places - np.linalg.solve(normal, slopes @ misfits[..., None])[..., 0]
        tried /= np.maximum(np.linalg.norm(tried, axis=1, keepdims=True) / _REACH, 1)
        if np.abs(tried - places).max() < _SETTLED:
            break
        found = _probe(head, tried, wanted)
        better = (found[0] ** 2).sum(axis=1) < (misfits**2).sum(axis=1)
        for kept, new in zip((places, misfits, slopes, moments), (tried, *found), strict=True):
            kept[better] = new[better]
        damping *= np.where(better, 0.3, 10)[:, None, None]
    return [
        Dipole(head.centre + head.radius * place, moment, float(misfit @ misfit))
        for place, moment, misfit in zip(places, moments * sizes, misfits, strict=True)
    ]


def _gains(head: Head, places: Floats) -> Floats:
    return head.projector @ head.fields(head.radius * places)


def _inverse(gains: Floats) -> Floats:
    return np.linalg.pinv(gains.mT @ gains, rcond=_BLIND**2, hermitian=True) @ gains.mT


def _probe(head: Head, places: Floats, wanted: Floats) -> tuple[Floats, Floats, Floats]:
    """Return what the best moments leave of the maps, its slope by place, and those moments."""
    around = places[:, None] + _PROBE * np.eye(4, 3, -1)
    gains = _gains(head, around.reshape(-1, 3)).reshape(len(places), 4, -1, 3)
    moments = _inverse(gains) @ wanted[:, None, :, None]
    misfits = wanted[:, None] - (gains @ moments)[..., 0]
    return misfits[:, 0], (misfits[:, 1:] - misfits[:, :1]) / _PROBE, moments[:, 0, :, 0]
