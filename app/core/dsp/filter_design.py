"""Recursive filters of the four classical families, and their responses."""

import math
import re
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..errors import LoupeError
from ..wording import length_text, listed

FAMILIES = {
    "butterworth": "Butterworth",
    "chebyshev1": "Chebyshev I",
    "chebyshev2": "Chebyshev II",
    "elliptic": "Elliptic",
}
KINDS = {
    "lowpass": "low-pass",
    "highpass": "high-pass",
    "bandpass": "band-pass",
    "bandstop": "band-stop",
}
HIGHEST_ORDER = 30
_SCIPY_NAMES = dict(zip(FAMILIES, ("butter", "cheby1", "cheby2", "ellip"), strict=True))
_SETTLED = 1e-4
_LONGEST_RINGING = 120.0
_RESPONSE_POINTS = 1024
_NUMBER = r"(\d*\.?\d+)"
_NOTATION = re.compile(
    rf"(\w+),(\w+),(\d+),{_NUMBER}(?:-{_NUMBER})?(?:,ripple={_NUMBER})?(?:,attenuation={_NUMBER})?"
)


@dataclass(frozen=True)
class Design:
    family: str = "butterworth"
    kind: str = "lowpass"
    order: int = 10
    """Of the low-pass prototype, so a band has twice as many poles."""
    edges: tuple[float, ...] = (35.0,)
    """Hertz: the -3 dB point, the end of the ripple, or for Chebyshev II the stop band's start."""
    ripple: float = 0.5
    attenuation: float = 40.0
    """Both in decibels, for the families that have them."""

    def __post_init__(self) -> None:
        for value, known in ((self.family, FAMILIES), (self.kind, KINDS)):
            if value not in known:
                raise LoupeError(f"There is no filter {value!r}; use {listed(known, last='or')}.")
        if not 1 <= self.order <= HIGHEST_ORDER:
            raise LoupeError(f"An order of {self.order} is impossible; use 1 to {HIGHEST_ORDER}.")
        if len(self.edges) != 1 + self.kind.startswith("band"):
            wanted = "two edges, such as 8-13" if len(self.edges) < 2 else "one edge"
            raise LoupeError(f"A {KINDS[self.kind]} filter has {wanted}; correct its edges.")
        if not all(0.01 <= edge < math.inf for edge in self.edges):
            raise LoupeError(f"A filter at {self._hertz} is impossible; use 0.01 Hz or more.")
        if len(self.edges) == 2 and self.edges[0] >= self.edges[1]:
            raise LoupeError(f"The band {self._hertz} is empty; put the lower edge first.")
        if not (0.001 <= self.ripple <= 20 and 1 <= self.attenuation <= 200):
            raise LoupeError(
                f"A ripple of {self.ripple:g} dB with an attenuation of {self.attenuation:g} dB is "
                "impossible; use 0.001 to 20 dB, and 1 to 200 dB."
            )
        if self.has_ripple and self.has_attenuation and self.ripple >= self.attenuation:
            raise LoupeError(
                f"A ripple of {self.ripple:g} dB reaches down to the stop band; make the "
                "attenuation larger than the ripple."
            )

    def __str__(self) -> str:
        details = [f"order {self.order}"]
        if self.has_ripple:
            details.append(f"ripple {self.ripple:g} dB")
        if self.has_attenuation:
            details.append(f"attenuation {self.attenuation:g} dB")
        return f"{self.title} ({', '.join(details)})"

    @property
    def notation(self) -> str:
        """As ``parse_design`` reads it."""
        edges = "-".join(map(np.format_float_positional, self.edges)).replace(".-", "-").rstrip(".")
        levels = f"ripple={self.ripple:g},attenuation={self.attenuation:g}"
        return f"{self.family},{self.kind},{self.order},{edges},{levels}"

    @property
    def title(self) -> str:
        return f"{FAMILIES[self.family]} {KINDS[self.kind]} {self._hertz}"

    @property
    def has_ripple(self) -> bool:
        return self.family in ("chebyshev1", "elliptic")

    @property
    def has_attenuation(self) -> bool:
        return self.family in ("chebyshev2", "elliptic")

    @property
    def highpass(self) -> float | None:
        return self.edges[0] if self.kind in ("highpass", "bandpass") else None

    @property
    def lowpass(self) -> float | None:
        return self.edges[-1] if self.kind in ("lowpass", "bandpass") else None

    @property
    def _hertz(self) -> str:
        return "-".join(f"{edge:g}" for edge in self.edges) + " Hz"


class Realized(NamedTuple):
    """A design at one sampling rate."""

    zeros: np.ndarray
    poles: np.ndarray
    sections: Floats
    """Second-order sections × (b0, b1, b2, a0, a1, a2)."""
    settling: int
    """The samples after which its slowest pole has died away."""


class Responses(NamedTuple):
    """Of one pass forwards."""

    realized: Realized
    frequencies: Floats
    magnitude: Floats
    """Decibels."""
    phase: Floats
    """Degrees, unwrapped."""
    times: Floats
    impulse: Floats


def parse_design(text: str) -> Design:
    """Read "butterworth,lowpass,10,35" or "elliptic,bandpass,4,8-13,ripple=1,attenuation=60"."""
    match = _NOTATION.fullmatch("".join(text.lower().split()))
    if match is None:
        raise LoupeError(
            f"{text!r} is no filter; write one like butterworth,lowpass,10,35 or "
            "elliptic,bandpass,4,8-13,ripple=0.5,attenuation=40."
        )
    family, kind, order, low, high, ripple, attenuation = match.groups()
    edges = tuple(float(edge) for edge in (low, high) if edge)
    levels = float(ripple or Design.ripple), float(attenuation or Design.attenuation)
    return Design(family, kind, int(order), edges, *levels)


@lru_cache(maxsize=64)
def obstacle(design: Design, sfreq: float) -> str | None:
    """Return why the design cannot be used at this rate."""
    try:
        realized(design, sfreq)
    except LoupeError as error:
        return str(error)
    return None


@lru_cache(maxsize=64)
def realized(design: Design, sfreq: float) -> Realized:
    if design.edges[-1] >= sfreq / 2:
        raise LoupeError(
            f"A signal sampled at {sfreq:g} Hz holds nothing from {sfreq / 2:g} Hz up, so an edge "
            f"at {design.edges[-1]:g} Hz is impossible; lower it."
        )
    from scipy import signal

    remedy = (
        "lower the order, widen the band, or move the edge away from 0 and the highest frequency"
    )
    try:
        with np.errstate(all="ignore"):
            shape = (
                design.order,
                np.squeeze(design.edges),
                design.ripple,
                design.attenuation,
                design.kind,
            )
            family = _SCIPY_NAMES[design.family]
            zeros, poles, gain = signal.iirfilter(*shape, ftype=family, output="zpk", fs=sfreq)
    except (ValueError, OverflowError):
        zeros, poles, gain = np.zeros(0), np.ones(1), math.nan
    radius = float(np.abs(poles).max())
    if not (radius < 1 - 1e-12 and 0 < abs(gain) < math.inf):
        raise LoupeError(
            f"This filter is unstable at {sfreq:g} Hz, as rounding puts a pole on the unit circle "
            f"or beyond; {remedy}."
        )
    settling = math.ceil(math.log(_SETTLED) / math.log(max(radius, 0.1))) + len(poles)
    if settling > _LONGEST_RINGING * sfreq:
        raise LoupeError(
            f"This filter is all but unstable: a pole lies {1 - radius:.1g} from the unit circle, "
            f"so it would ring for {length_text(settling / sfreq)}; {remedy}."
        )
    return Realized(zeros, poles, signal.zpk2sos(zeros, poles, gain), settling)


def frequency_response(design: Design, sfreq: float, frequencies: Floats) -> np.ndarray:
    delay = np.exp(-2j * np.pi * frequencies / sfreq)
    response = np.ones_like(delay)
    for b0, b1, b2, a0, a1, a2 in realized(design, sfreq).sections:
        response *= (b0 + delay * (b1 + delay * b2)) / (a0 + delay * (a1 + delay * a2))
    return response


def responses(design: Design, sfreq: float) -> Responses:
    """Up to four times the upper edge, beyond which a fast recording's plot would show nothing."""
    from scipy.signal import sosfilt

    made = realized(design, sfreq)
    highest = min(sfreq / 2, 4 * design.edges[-1])
    frequencies = np.linspace(0, highest, _RESPONSE_POINTS + 2)[1:-1]
    response = frequency_response(design, sfreq, frequencies)
    magnitude = 20 * np.log10(np.maximum(np.abs(response), 1e-300))
    impulse = sosfilt(made.sections, np.eye(1, made.settling + 8)[0])
    phase = np.degrees(np.unwrap(np.angle(response)))
    return Responses(made, frequencies, magnitude, phase, np.arange(len(impulse)) / sfreq, impulse)
