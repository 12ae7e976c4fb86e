"""Round numbers for axes and scale bars, and ticks on a time axis."""

import math

import numpy as np

from ...core.display.clock import time_text
from ...core.recording.model import Span
from ...core.recording.recording import Recording

_STEPS = (
    0.1,
    0.2,
    0.5,
    1,
    2,
    5,
    10,
    15,
    30,
    60,
    120,
    300,
    600,
    900,
    1800,
    3600,
    7200,
    21600,
    86400,
)


def round_step(least: float) -> float:
    decade = 10.0 ** np.floor(np.log10(least)) if least > 0 else 1.0
    return next(decade * step for step in (1, 2, 5, 10) if decade * step >= least)


def round_values(low: float, high: float, least: float) -> list[float]:
    """Return those in a range that lie at least ``least`` apart."""
    step = round_step(least)
    return (np.arange(np.ceil(low / step), np.floor(high / step) + 1) * step).tolist()


def tick_text(value: float) -> str:
    """With a true minus sign, which zero never has."""
    return f"{value + 0.0:g}".replace("-", "−")


def tick_step(pixels_a_second: float, closest: float, smallest: float = 0.0) -> float:
    """Return the shortest round step that keeps ticks ``closest`` pixels apart."""
    fitting = (step for step in _STEPS if step >= smallest and step * pixels_a_second >= closest)
    return next(fitting, 5 * _STEPS[-1])


def ticks(recording: Recording, span: Span, step: float, *, clock: bool) -> list[float]:
    """Return the round times in a span: by the clock, or from the recording's start."""
    start = recording.start if clock else None
    offset = (
        3600 * start.hour + 60 * start.minute + start.second + start.microsecond / 1e6
        if start
        else 0
    )
    first, last = math.ceil((span.start + offset) / step - 1e-9), (span.stop + offset) // step
    return [count * step - offset for count in range(first, int(last) + 1)]


def labelled_ticks(
    recording: Recording, span: Span, pixels_a_second: float, *, clock: bool
) -> list[tuple[float, str]]:
    step = tick_step(pixels_a_second, 80 if clock or span.stop > 3600 else 60)
    if step < 1 and pixels_a_second < 500:
        step = 1
    return [
        (time, time_text(recording, time, clock=clock, decimals=int(step < 1)))
        for time in ticks(recording, span, step, clock=clock)
    ]
