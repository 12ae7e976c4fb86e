"""Events coded in a trigger channel."""

from collections.abc import Iterable

import numpy as np

from ..arrays import Floats
from .model import Annotation, Channel

# BioSemi keeps the amplifier's own state in the bits above these.
_STATUS_BITS = 0xFFFF


def trigger_events(channel: Channel, parts: Iterable[tuple[float, Floats]]) -> list[Annotation]:
    """Return an event for each step to a new code, from consecutive (onset, values) parts.

    A code's fall to zero or back to the resting level is no event.
    """
    events: list[Annotation] = []
    previous, resting = None, 0
    for onset, values in parts:
        codes = np.rint(np.nan_to_num(values)).astype(np.int64)
        if channel.label.lower() == "status":
            codes &= _STATUS_BITS
        if previous is None:
            levels, counts = np.unique(codes, return_counts=True)
            previous = resting = 0 if 0 in levels else int(levels[counts.argmax()])
        steps = np.flatnonzero(np.diff(codes, prepend=previous))
        events += [
            Annotation(onset + step / channel.sfreq, 0.0, str(code))
            for step, code in zip(steps.tolist(), codes[steps].tolist(), strict=True)
            if code not in (0, resting)
        ]
        previous = int(codes[-1])
    return events
