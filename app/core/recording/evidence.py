"""What the other channels, the rate and the signal tell of a channel that its label leaves open."""

import re
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from ..arrays import Floats
from .labels import Label, named_type
from .sites import find_site
from .source import StoredChannel

Sampler = Callable[[Sequence[int]], dict[int, Floats]]
"""Returns a few seconds of stored values for each of some channels."""

_SLOWEST_EEG = 50.0
_FEWEST_SAMPLES = 50
_HELD_SHARE = 0.8
_FAINT = 1e-3


def in_company(labels: Sequence[Label], stored: Sequence[StoredChannel]) -> list[Label]:
    """Type the labels that mean something only beside the others, or by their transducer."""
    sites = {site.name for label in labels if (site := find_site(label.electrode))}
    # The AASM's names for the eye leads. A cap that numbers its electrodes has more of them.
    numbered = {label.electrode.upper() for label in labels if re.fullmatch(r"[Ee]\d+", label[2])}
    eyes = numbered if numbered <= {"E1", "E2"} else set()
    has_others = bool(sites) or any(label.type in ("eeg", "emg") for label in labels)

    def kind(label: Label, channel: StoredChannel) -> str | None:
        if label.electrode.upper() in eyes and label.type in (None, "eeg") and has_others:
            return "eog"
        if label.type or find_site(label.electrode):
            return label.type
        words = re.split(r"[._ ]", label.electrode)
        # Such as a contact's quality, which is named after the electrode that it is about.
        if len(words) > 1 and any((site := find_site(w)) and site.name in sites for w in words):
            return "misc"
        by_sensor = named_type(channel.transducer)
        return by_sensor if by_sensor in ("eog", "ecg", "emg", "resp") else None

    return [
        label._replace(type=kind(label, channel))
        for label, channel in zip(labels, stored, strict=True)
    ]


def unlike_eeg(stored: Sequence[StoredChannel], picks: Sequence[int], sample: Sampler) -> set[int]:
    """Return those of the picks that are too slow for EEG, or whose values are no trace."""
    least = min(_SLOWEST_EEG, max(channel.sfreq for channel in stored) / 2)
    slow = {index for index in picks if stored[index].sfreq < least}
    rest = [index for index in picks if index not in slow]
    return slow | (_no_traces(sample(rest)) if len(rest) > 1 else set())


def _no_traces(samples: Mapping[int, Floats]) -> set[int]:
    counters, flat, sizes = set(), set(), {}
    for index, values in samples.items():
        steps = np.diff(values[np.isfinite(values)])
        if len(steps) < _FEWEST_SAMPLES:
            continue
        usual = np.median(steps)
        if not steps.any():
            flat.add(index)
        elif np.mean(np.abs(steps - usual) <= 1e-6 * abs(usual)) > _HELD_SHARE or steps.min() >= 0:
            counters.add(index)  # Or a clock, a marker, or a slow sensor whose value is repeated.
        else:
            sizes[index] = float(steps.std())
    if not sizes:
        return set()
    typical = np.median([*sizes.values()])
    others = counters | {index for index, size in sizes.items() if size < _FAINT * typical}
    # Among nothing but traces, a flat one is an electrode that came off.
    return others | flat if others else set()
