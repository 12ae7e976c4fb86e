"""The values of the analysed channels as a scalp map."""

import numpy as np

from ....core.analyses.evoked.trials import FEWEST_FOR_A_FIELD, Trials
from ....core.arrays import Floats
from ....core.dsp.scalp import scalp_layout
from ...views.topomap import ScalpMap


def scalp_map(values: Floats, trials: Trials) -> ScalpMap:
    """In the display unit; as bars where a map would be guesswork."""
    channels, values = trials.plan.channels, values / trials.unit.factor
    layout = scalp_layout(channels) if len(channels) >= FEWEST_FOR_A_FIELD else None
    if layout is None:
        return ScalpMap(None, values, names=[channel.name for channel in channels])
    shown = layout.weights(values)
    _, sites, counts = np.unique(
        layout.points.round(3), axis=0, return_inverse=True, return_counts=True
    )
    if channels[0].type == "grad" and counts.max() > 1:
        # Two planar gradiometers share a site, and only their joint size can be mapped.
        return ScalpMap(layout, np.sqrt(np.bincount(sites, shown**2))[sites], signed=False)
    return ScalpMap(layout, shown)


def prepare_maps(trials: Trials) -> None:
    """Do on the job's thread what would stall the first drawing."""
    if trials.averages:
        scalp_map(np.ones(len(trials.plan.picks)), trials).prepare()
