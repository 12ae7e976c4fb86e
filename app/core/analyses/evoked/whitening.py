"""Taking out of the trials what their own past predicts, so that rhythms do not lead the fit."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...arrays import Floats
from ...errors import LoupeError
from ...jobs import Progress
from .trials import Trials, mended, on_baseline


def prediction_errors(trials: Trials, progress: Progress) -> Floats:
    """One filter for all channels leaves the maps as they are. It is fitted outside the window."""
    order, inside = trials.settings.whitening, trials.plan.samples_in(trials.window)
    # Fitted after the low-pass, it would restore what that has removed.
    data = on_baseline(mended(trials.cut.data, trials.grid, progress.part(0, 0)), inside)
    outside = [data[trials.used, :, : inside.start], data[trials.used, :, inside.stop :]]
    weights = prediction_filter(outside, order).astype(data.dtype)
    return sliding_window_view(trials.data, order + 1, axis=2) @ weights


def prediction_filter(stretches: list[Floats], order: int) -> Floats:
    """Return the weights that turn ``order`` + 1 samples, the oldest first, into the error."""
    stretches = [each for each in stretches if each.shape[2] > order]
    if not stretches:
        raise LoupeError(
            f"Too few samples lie outside the window for a whitening of order {order}; lower it."
        )
    products = np.zeros((order + 1, order + 1))
    for trial in (trial for each in stretches for trial in each):
        lagged = sliding_window_view(trial.astype(float), order + 1, axis=1).reshape(-1, order + 1)
        products += lagged.T @ lagged
    return np.r_[-np.linalg.lstsq(products[:-1, :-1], products[:-1, -1], rcond=1e-10)[0], 1]
