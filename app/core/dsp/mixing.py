"""Applying a matrix to channels."""

import numpy as np

from ..arrays import Floats


def mixed(matrix: Floats, data: Floats) -> Floats:
    """Return ``matrix @ data``, with NaN only in the rows that use a channel which has it."""
    result: Floats = matrix @ data
    if not np.isnan(result.sum()):
        return result
    missing = np.isnan(data)
    result = matrix @ np.where(missing, 0.0, data)
    result[(matrix != 0).astype(np.float32) @ missing.astype(np.float32) > 0] = np.nan
    return result
