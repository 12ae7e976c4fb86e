"""Giving channels their measured positions."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from .model import Channel, Point
from .sphere import directions

_MAPPED_TOGETHER = (("eeg",), ("mag", "grad"))


def placed(channels: Sequence[Channel], positions: Mapping[str, Point]) -> tuple[Channel, ...]:
    """Return the channels with the positions given for their names.

    Each set of positions gets its own sphere, so measured ones can stand beside standard sites.
    """
    result = [
        replace(channel, position=positions[channel.name], direction=None)
        if channel.name in positions
        else channel
        for channel in channels
    ]
    for types in _MAPPED_TOGETHER:
        picks = [
            index
            for index, channel in enumerate(result)
            if channel.type in types and channel.name in positions and not channel.bipolar
        ]
        if not picks:
            continue
        vertex = np.array(positions["Cz"]) if "Cz" in positions and "eeg" in types else None
        points = np.array([result[index].position for index in picks])
        for index, (x, y, z) in zip(picks, directions(points, vertex).tolist(), strict=True):
            result[index] = replace(result[index], direction=(x, y, z))
    return tuple(result)


def cap_positions(cap: str) -> dict[str, Point]:
    """Return the positions of one of MNE's built-in caps, in the head frame."""
    import mne

    montage = mne.channels.make_standard_montage(cap)
    transform = mne.channels.compute_native_head_t(montage, verbose="error")
    positions = {}
    for name, point in montage.get_positions()["ch_pos"].items():
        x, y, z = mne.transforms.apply_trans(transform, point).tolist()
        positions[name] = (x, y, z)
    if cap.startswith("GSN"):
        positions[f"E{len(positions)}"] = positions["Cz"]
    return positions
