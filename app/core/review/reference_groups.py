"""Which contacts share a reference, as a review now sees them."""

from collections import Counter
from typing import NamedTuple

from ..recording.model import ELECTRODE_TYPES
from ..recording.shafts import Shaft, recognize_shafts, stored_bipolar
from .reference_choice import ALL_CONTACTS
from .state import State

UNNAMED_SHAFT = "Channels"


class Group(NamedTuple):
    name: str
    contacts: tuple[int, ...]


def shafts_of(state: State) -> tuple[Shaft, ...]:
    return recognize_shafts(state.channels) if state.shafts is None else state.shafts


def unnamed_contacts(state: State) -> tuple[int, ...]:
    """Return the channels of a file, such as a plain array, that names neither sites nor shafts."""
    channels = state.channels
    brain = [index for index, channel in enumerate(channels) if channel.type == "eeg"]
    if shafts_of(state) or any(channels[index].direction for index in brain):
        return ()
    return tuple(sorted(set(brain) - stored_bipolar(channels)))


def listed_shafts(state: State) -> tuple[Shaft, ...]:
    unnamed = unnamed_contacts(state)
    return (Shaft(UNNAMED_SHAFT, (unnamed,)),) if unnamed else shafts_of(state)


def contact_groups(state: State, *, per_shaft: bool) -> list[Group]:
    """Return the good contacts. Those that are labelled with another reference stand apart."""
    channels, left_out = state.channels, {item.channel for item in state.left_out_channels}
    members: dict[tuple[str, str | None], list[int]] = {}
    for shaft in listed_shafts(state):
        for index in shaft.contacts:
            channel = channels[index]
            if channel.type in ELECTRODE_TYPES and not channel.bad and index not in left_out:
                key = shaft.name if per_shaft else ALL_CONTACTS, channel.reference
                members.setdefault(key, []).append(index)
    parts = Counter(name for name, _ in members)
    return [
        Group(f"{name} against {other}" if other and parts[name] > 1 else name, tuple(contacts))
        for (name, other), contacts in members.items()
    ]
