"""Poles and zeros as curves for a square plot."""

import numpy as np

from .curve_plot import Curve

_MARK = 0.045
_RING = np.exp(2j * np.pi * np.linspace(0, 1, 17))
_CROSS = np.array([-1 - 1j, 1 + 1j, np.nan, -1 + 1j, 1 - 1j]) * 0.8


def unit_circle(colour: str) -> Curve:
    circle = np.exp(2j * np.pi * np.linspace(0, 1, 181))
    return Curve(circle.real, circle.imag, colour, style="thin")


def root_marks(roots: np.ndarray, colour: str, *, rings: bool = False) -> Curve:
    """Crosses, or rings."""
    points = (roots[:, None] + _MARK * np.append(_RING if rings else _CROSS, np.nan)).ravel()
    return Curve(points.real, np.where(np.isnan(points), np.nan, points.imag), colour)
