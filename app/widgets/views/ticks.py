"""Round numbers for axes and scale bars."""

import numpy as np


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
