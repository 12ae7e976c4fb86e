"""Giving channels their measured positions."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from .model import Channel, Point
from .sites import Site
from .sphere import directions

_MAPPED_TOGETHER = (("eeg",), ("mag", "grad"))
_FEWEST_TO_JUDGE = 3
_AGREEING = 0.7
_TURNS: dict[complex, int] = {1: 0, 1j: 90, -1: 180, -1j: 270}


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


def oriented(
    positions: Mapping[str, Point], sites: Mapping[str, Site]
) -> tuple[dict[str, Point], list[str]]:
    """Turn positions about the vertical until they agree with their names, or else drop them.

    Programs differ in where their axes point, and a wrong guess would swap left and right.
    """
    named = [name for name in sites if name in positions]
    if len(named) < _FEWEST_TO_JUDGE:
        return dict(positions), []
    given = np.array([complex(*positions[name][:2]) for name in named])
    usual = np.array([complex(*sites[name].position[:2]) for name in named])
    given, usual = given - given.mean(), usual - usual.mean()
    agreement = np.vdot(given, usual) / max(np.linalg.norm(given) * np.linalg.norm(usual), 1e-300)
    turn, degrees = max(_TURNS.items(), key=lambda option: (agreement / option[0]).real)
    if (agreement / turn).real < _AGREEING:
        return {}, ["The given positions contradict the channels' names, and are not used."]
    turned = {name: (complex(x, y) * turn, z) for name, (x, y, z) in positions.items()}
    notice = f"The given positions were turned by {degrees}°, to agree with the channels' names."
    return {name: (xy.real, xy.imag, z) for name, (xy, z) in turned.items()}, [notice] * bool(
        degrees
    )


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
