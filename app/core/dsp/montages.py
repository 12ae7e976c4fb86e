"""Montages: which differences of electrodes are shown, and in what order."""

import json
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats
from ..errors import LoupeError
from ..folders import resource
from ..recording.labels import parse_label
from ..recording.model import ELECTRODE_TYPES, Channel
from ..recording.shafts import (
    Shaft,
    electrode_name,
    has_assumed_rows,
    recognize_shafts,
    stored_bipolar,
)
from ..recording.sites import EARS, find_site
from ..wording import listed
from .potentials import AVERAGE, NEIGHBOURS, Potentials

AS_RECORDED = "As recorded"
ALONG_SHAFTS = "Along shafts"
BUILT_IN = (
    *(AS_RECORDED, "Double banana", "Transverse", "Ear", "Cz", "Average", "Laplacian"),
    ALONG_SHAFTS,
)
_COMMON_REFERENCES = {"Cz": "Cz", "Average": AVERAGE, "Laplacian": NEIGHBOURS}
_ALONGSIDE = ("seeg", "ecog", "eog", "ecg", "emg", "resp")
_LOW_SITES = ("F9", "F10", "FT9", "FT10", "T9", "T10", "TP9", "TP10", "P9", "P10")
_MOST_IN_CLINICAL_CAP = 40
_MIDLINE = 0.05


class Pair(NamedTuple):
    active: str
    reference: str | None = None
    """An electrode, ``AVERAGE`` or ``NEIGHBOURS``; None shows the channel as recorded."""


@dataclass(frozen=True)
class Montage:
    """A user's montage has chains; a built-in one is its name alone."""

    name: str
    chains: tuple[tuple[Pair, ...], ...] = ()


@dataclass(frozen=True)
class Trace:
    name: str
    channel: int
    """The active electrode's."""
    type: str
    unit: str
    chain: int
    side: str
    """"left", "right", or empty for the midline and for all that is not on the scalp."""
    electrodes: tuple[int, ...]
    """The channels that it is named after."""


@dataclass(frozen=True, eq=False)
class Derivation:
    traces: tuple[Trace, ...]
    matrix: Floats
    """Traces × channels."""
    notice: str | None = None

    def rows(self, rows: Sequence[int]) -> "Derivation":
        traces = tuple(self.traces[row] for row in rows)
        return Derivation(traces, self.matrix[list(rows)], self.notice)


def derive(
    montage: Montage,
    channels: Sequence[Channel],
    usable: Collection[int],
    shafts: Sequence[Shaft] | None = None,
    *,
    for_reading: bool = False,
) -> Derivation:
    """Work out a montage's traces. Only ``usable`` channels enter an average.

    ``shafts`` take the place of those that the names give. ``for_reading`` adds the sphenoidal and
    auxiliary channels that the montage has no place for.
    Raises ``LoupeError``, with the reason, if the recording cannot give any of them.
    """
    if montage.name == AS_RECORDED and not montage.chains:
        order = sorted(range(len(channels)), key=lambda index: not channels[index].is_brain)
        traces = [_as_recorded(channels, index, 0) for index in order]
        return Derivation(tuple(traces), np.eye(len(channels))[order])
    if montage.name == ALONG_SHAFTS and not montage.chains:
        derivation = _along_shafts(channels, shafts)
    else:
        derivation = _on_scalp(montage, channels, usable)
    return _with_the_rest(derivation, montage.name, channels, for_reading)


def _with_the_rest(
    derivation: Derivation, name: str, channels: Sequence[Channel], for_reading: bool
) -> Derivation:
    """No channel is left out in silence."""
    shown = {index for trace in derivation.traces for index in trace.electrodes}
    rest = [i for i, c in enumerate(channels) if i not in shown and c.site not in EARS]
    rest = [i for i in rest if not (name == ALONG_SHAFTS and channels[i].bad)]
    is_dense = sum(channel.type == "eeg" for channel in channels) > _MOST_IN_CLINICAL_CAP

    def is_added(channel: Channel) -> bool:
        is_low = channel.direction is None or (channel.site in _LOW_SITES and not is_dense)
        return for_reading and (not channel.is_brain or (channel.type == "eeg" and is_low))

    # Electrodes come right under the chains, and all else below what is there already.
    low, others = (
        [i for i in rest if is_added(channels[i]) and channels[i].is_brain == kind]
        for kind in (True, False)
    )
    traces = [*derivation.traces]
    chain = (
        max((trace.chain for trace in traces if channels[trace.channel].is_brain), default=0) + 1
    )
    pairs = [*zip(traces, derivation.matrix, strict=True)]
    pairs += [
        (_as_recorded(channels, i, chain), np.eye(1, len(channels), i)[0]) for i in (*low, *others)
    ]
    pairs.sort(key=lambda pair: pair[0].chain)
    notice = derivation.notice
    if left_out := [channels[index].name for index in rest if not is_added(channels[index])]:
        notice = f"{notice or ''} {name} leaves out {listed(left_out)}.".strip()
    return Derivation(
        tuple(trace for trace, _ in pairs), np.array([row for _, row in pairs]), notice
    )


def _on_scalp(montage: Montage, channels: Sequence[Channel], usable: Collection[int]) -> Derivation:
    potentials = Potentials(channels, usable)
    if not montage.chains and not potentials.scalp:
        stored_bipolar = any(channel.bipolar for channel in channels)
        cause = "are stored as bipolar pairs" if stored_bipolar else "have no known scalp sites"
        raise LoupeError(f"{montage.name} needs referential scalp channels, and these {cause}.")
    chains = montage.chains or built_in_chains(montage.name, potentials)
    traces, rows, missing = [], [], []
    for number, chain in enumerate(chains):
        for pair in chain:
            found = potentials.difference(*pair)
            if isinstance(found, str):
                missing.append(found)
            elif found.weights.any():
                active = channels[found.electrodes[0]]
                side = _side([channels[index] for index in found.electrodes], pair)
                identity = (found.name, found.electrodes[0], active.type, active.unit)
                traces.append(Trace(*identity, number, side, found.electrodes))
                rows.append(found.weights)
    lacking = listed(dict.fromkeys(missing))
    if not traces:
        raise LoupeError(f"{montage.name} needs {lacking or 'more electrodes'}.")

    named = {index for trace in traces for index in trace.electrodes}
    for index, channel in enumerate(channels):
        if channel.type in _ALONGSIDE and index not in named:
            traces.append(_as_recorded(channels, index, len(chains)))
            rows.append(np.eye(1, len(channels), index)[0])
    notice = f"{montage.name} skips the traces that need {lacking}." if missing else None
    return Derivation(tuple(traces), np.array(rows), notice)


@cache
def _definitions() -> dict[str, Any]:
    return json.loads(resource("montages.json").read_text("utf-8"))


def built_in_chains(name: str, potentials: Potentials) -> Sequence[Sequence[Pair]]:
    if name not in BUILT_IN:
        allowed = listed(BUILT_IN, limit=len(BUILT_IN), last="or")
        raise LoupeError(f"There is no montage {name!r}; use {allowed}, or one that you saved.")
    if name in _definitions()["chains"]:
        return [
            [Pair(*pair) for pair in pairwise(chain)] for chain in _definitions()["chains"][name]
        ]
    channels = potentials.channels
    if name == ALONG_SHAFTS:
        return [
            [Pair(channels[first].name, channels[second].name) for first, second in pairs]
            for pairs in _neighbour_pairs(channels, recognize_shafts(channels))
        ]
    chains = []
    for chain in _referential_order(potentials):
        ears = ["A2" if _side([channels[index]]) == "right" else "A1" for index in chain]
        references = [_COMMON_REFERENCES.get(name, ear) for ear in ears]
        chains.append(
            [Pair(channels[i].name, ref) for i, ref in zip(chain, references, strict=True)]
        )
    return chains


def _along_shafts(channels: Sequence[Channel], corrected: Sequence[Shaft] | None) -> Derivation:
    shafts = recognize_shafts(channels) if corrected is None else corrected
    chains = _neighbour_pairs(channels, shafts)
    if not chains:
        cause = "are stored as bipolar pairs" if stored_bipolar(channels) else "have none"
        raise LoupeError(
            f"{ALONG_SHAFTS} needs good intracranial contacts side by side, and these channels "
            f"{cause}."
        )
    traces, rows, identity = [], [], np.eye(len(channels))
    for number, pairs in enumerate(chains):
        for first, second in pairs:
            active = channels[first]
            name = f"{electrode_name(active)}-{electrode_name(channels[second])}"
            traces.append(Trace(name, first, active.type, active.unit, number, "", (first, second)))
            rows.append(identity[first] - identity[second])
    contacts = [index for shaft in shafts for index in shaft.contacts]
    bad = [index for index in contacts if channels[index].bad]
    shown = {index for trace in traces for index in trace.electrodes}.union(bad)
    for index, channel in enumerate(channels):
        if channel.type in (*_ALONGSIDE, "eeg") and index not in shown:
            traces.append(_as_recorded(channels, index, len(chains)))
            rows.append(identity[index])
    notices = []
    if bad:
        notices.append(f"{ALONG_SHAFTS} skips the bad {listed(channels[i].name for i in bad)}.")
    grids = [s.name for s in shafts if corrected is None and has_assumed_rows(s, channels)]
    if grids:
        notices.append(
            f"Rows of 8 contacts are assumed for {listed(grids)}; if that is wrong, load positions "
            "or correct the shafts."
        )
    return Derivation(tuple(traces), np.array(rows), " ".join(notices) or None)


def _neighbour_pairs(
    channels: Sequence[Channel], shafts: Sequence[Shaft]
) -> list[list[tuple[int, int]]]:
    """One chain a row. No pair bridges a bad contact, so all have the same spacing."""
    good = {i for i, c in enumerate(channels) if c.type in ELECTRODE_TYPES and not c.bad}
    chains = (
        [
            (first, second)
            for first, second in pairwise(row)
            if {first, second} <= good and channels[first].reference == channels[second].reference
        ]
        for shaft in shafts
        for row in shaft.rows
    )
    return [chain for chain in chains if chain]


def _referential_order(potentials: Potentials) -> list[list[int]]:
    """The clinical chains; on a denser cap, the left, the right and the midline, front to back."""
    channels = potentials.channels
    by_site = {channels[index].site: index for index in reversed(potentials.scalp)}
    chains = [
        [by_site[site] for site in chain if site in by_site]
        for chain in _definitions()["referential order"]
    ]
    rest = sorted(set(potentials.scalp).difference(*chains))
    if len(rest) > len(potentials.scalp) / 3:
        chains, rest = [], potentials.scalp
    places = {index: channels[index].direction or (0, 0, 0) for index in rest}
    rest = sorted(
        rest, key=lambda index: (-round(3.2 * np.arcsin(places[index][1])), -abs(places[index][0]))
    )
    for side in ("left", "right", ""):
        chains.append([index for index in rest if _side([channels[index]]) == side])
    return [chain for chain in chains if chain]


def _as_recorded(channels: Sequence[Channel], index: int, chain: int) -> Trace:
    channel = channels[index]
    chain += not channel.is_brain
    return Trace(channel.name, index, channel.type, channel.unit, chain, _side([channel]), (index,))


def _offsets(channel: Channel) -> list[float]:
    """Return how far to the right it lies; for a stored pair, each of its ends."""
    if not channel.bipolar:
        return [channel.direction[0]] if channel.direction else []
    ends = parse_label(channel.label).electrode, channel.reference or ""
    return [site.direction[0] for site in map(find_site, ends) if site]


def _side(electrodes: Sequence[Channel], pair: Pair | None = None) -> str:
    """A trace belongs to the side of its electrodes, unless it joins both. An ear has no say."""
    if pair and pair.reference in ("A1", "A2"):
        electrodes = electrodes[:1]
    offsets = [x for channel in electrodes if channel.is_brain for x in _offsets(channel)]
    left, right = (any(sign * offset > _MIDLINE for offset in offsets) for sign in (-1, 1))
    return "" if left == right else "left" if left else "right"
