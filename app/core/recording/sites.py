"""The standard scalp sites of the 10-05 system."""

from functools import cache
from typing import NamedTuple

from ..folders import resource
from .model import Point

EARS = frozenset({"A1", "A2", "M1", "M2"})
# Nasion, left and right preauricular point of the same head, which define its frame.
FIDUCIALS = ((0.0, 0.114, 0.0), (-0.0825, 0.0, 0.0), (0.0825, 0.0, 0.0))
# T1 and T2 (Silverman's anterior temporal sites) lie within a centimetre of FT9 and FT10.
_MODERN_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8", "T1": "FT9", "T2": "FT10"}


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
