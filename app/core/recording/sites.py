"""Sensor positions on the unit sphere of scalp maps, and the standard sites of the 10-05 system."""

from functools import cache
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..folders import resource
from .model import Point

_TYPICAL_CENTRE = np.array([0.0, 0.015, 0.045])
_FEWEST_TO_FIT = 8
_HEAD_RADIUS = 0.095
EARS = frozenset({"A1", "A2", "M1", "M2"})
# Nasion, left and right preauricular point of the same head, which define its frame.
FIDUCIALS = ((0.0, 0.114, 0.0), (-0.0825, 0.0, 0.0), (0.0825, 0.0, 0.0))
# T1 and T2 (Silverman's anterior temporal sites) lie within a centimetre of FT9 and FT10.
_MODERN_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8", "T1": "FT9", "T2": "FT10"}


def fit_sphere(points: Floats) -> tuple[Floats, float]:
    """Return the centre and radius of the least-squares sphere through n × 3 points."""
    design = np.column_stack([2 * points, np.ones(len(points))])
    solution = np.linalg.lstsq(design, (points**2).sum(axis=1), rcond=None)[0]
    centre = solution[:3]
    return centre, float(np.sqrt(max(solution[3] + centre @ centre, 0.0)))


def about_centre(points: Floats, vertex: Floats | None) -> tuple[Floats, Floats]:
    """Return the head's centre, and the turn of offsets from it that puts ``vertex`` on top."""
    radii = np.linalg.norm(points, axis=1)
    centre = np.zeros(3) if np.ptp(radii) < 0.02 * radii.max() else _TYPICAL_CENTRE
    if len(points) >= _FEWEST_TO_FIT:
        fitted, radius = fit_sphere(points)
        if 0.04 < radius < 0.16:
            centre = fitted
    if vertex is None:
        return centre, np.eye(3)
    _, front, up = vertex - centre
    cos, sin = np.array([up, front]) / max(np.hypot(front, up), 1e-12)
    return centre, np.array([[1, 0, 0], [0, cos, sin], [0, -sin, cos]])


def directions(points: Floats, vertex: Floats | None = None) -> Floats:
    """Return unit vectors from the head's centre, tipped so that ``vertex`` (Cz) is on top."""
    centre, turn = about_centre(points, vertex)
    offsets = (points - centre) @ turn
    unit: Floats = offsets / np.maximum(np.linalg.norm(offsets, axis=1, keepdims=True), 1e-12)
    return unit


def in_metres(points: Floats) -> Floats:
    """Return n × 3 scalp positions in metres, telling their unit by the size of a head."""
    radius = float(np.median(np.linalg.norm(points, axis=1)))
    for factor in (1.0, 1e-2, 1e-3):
        if 0.05 < radius * factor < 0.2 and not np.isclose(radius, 1, rtol=0.05):
            return points * factor
    return points * _HEAD_RADIUS / radius if radius else points


class Site(NamedTuple):
    name: str
    position: Point
    direction: Point


@cache
def standard_sites() -> dict[str, Site]:
    """Return every site, keyed by its name in lower case."""
    sites = {}
    for line in resource("sites.tsv").read_text("utf-8").splitlines():
        if not line.startswith("#"):
            name, *numbers = line.split("\t")
            x, y, z, u, v, w = map(float, numbers)
            sites[name.lower()] = Site(name, (x, y, z), (u, v, w))
    return sites


def find_site(electrode: str) -> Site | None:
    """Return the site of an electrode named the old way or the new, in any case."""
    return standard_sites().get(_MODERN_NAMES.get(electrode.upper(), electrode).lower())


def spelled(electrode: str) -> str:
    """Return a site's name in its usual case ("Fp1" for "FP1"), and other names as they are."""
    if electrode.upper() in _MODERN_NAMES:
        return electrode.upper()
    site = find_site(electrode)
    return site.name if site else electrode
