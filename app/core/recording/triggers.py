"""Events coded in a trigger channel."""

from collections.abc import Iterable

import numpy as np

from ..arrays import Floats, Ints
from ..wording import length_text
from .model import Annotation, Channel
from .source import Events

# BioSemi's Status channel keeps the amplifier's own state in the bits above the codes.
CODE_BITS = 0xFFFF
RESTART_BIT = 1 << 16
_IN_RANGE_BIT = 1 << 20


def is_status(label: str) -> bool:
    return label.lower() == "status"


def whole_numbers(values: Floats) -> Ints:
    return np.rint(np.nan_to_num(values).clip(-(2.0**62), 2.0**62)).astype(np.int64)


def trigger_events(channel: Channel, parts: Iterable[tuple[float, Floats]]) -> Events:
    """Return an event for each step to a new code, from consecutive (onset, values) parts.

    A code's fall to zero or back to the resting level is no event.
    """
    events = Events()
    previous, resting, in_range, total = None, 0, 0, 0
    for onset, values in parts:
        codes = whole_numbers(values)
        if is_status(channel.label):
            in_range, total = (
                in_range + int(np.count_nonzero(codes & _IN_RANGE_BIT)),
                total + len(codes),
            )
            codes &= CODE_BITS
        if previous is None:
            levels, counts = np.unique(codes, return_counts=True)
            previous = resting = 0 if 0 in levels else int(levels[counts.argmax()])
        steps = np.flatnonzero(np.diff(codes, prepend=previous))
        events.annotations += [
            Annotation(onset + step / channel.sfreq, 0.0, str(code))
            for step, code in zip(steps.tolist(), codes[steps].tolist(), strict=True)
            if code not in (0, resting)
        ]
        previous = int(codes[-1])
    if 0 < in_range < total:
        events.notices.append(
            f"By {channel.name}, the amplifier's CMS was out of range for "
            f"{length_text((total - in_range) / channel.sfreq)}; the signal is unreliable there."
        )
    return events
