"""Which contacts share a reference, as a review now sees them."""

from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

from ...cleaning.step import Signal
from ...recording.model import ELECTRODE_TYPES
from ...recording.shafts import Shaft, recognize_shafts, stored_bipolar

ALL_CONTACTS = "All contacts"
UNNAMED_SHAFT = "Channels"


class ContactGroup(NamedTuple):
    name: str
    contacts: tuple[int, ...]


def shafts_of(signal: Signal) -> tuple[Shaft, ...]:
    return recognize_shafts(signal.channels) if signal.shafts is None else signal.shafts


def unnamed_contacts(signal: Signal) -> tuple[int, ...]:
    """Return the channels of a file, such as a plain array, that names neither sites nor shafts."""
    channels = signal.channels
    brain = [index for index, channel in enumerate(channels) if channel.type == "eeg"]
    if shafts_of(signal) or any(channels[index].direction for index in brain):
        return ()
    return tuple(sorted(set(brain) - stored_bipolar(channels)))


def listed_shafts(signal: Signal) -> tuple[Shaft, ...]:
    unnamed = unnamed_contacts(signal)
    return (Shaft(UNNAMED_SHAFT, (unnamed,)),) if unnamed else shafts_of(signal)


def contact_groups(signal: Signal, *, per_shaft: bool) -> list[ContactGroup]:
    """Return the good contacts. Those that are labelled with another reference stand apart."""
    channels, left_out = signal.channels, signal.left_out
    members: dict[tuple[str, str | None], list[int]] = {}
    for shaft in listed_shafts(signal):
        for index in shaft.contacts:
            channel = channels[index]
            if channel.type in ELECTRODE_TYPES and not channel.bad and index not in left_out:
                key = shaft.name if per_shaft else ALL_CONTACTS, channel.reference
                members.setdefault(key, []).append(index)
    parts = Counter(name for name, _ in members)
    return [
        ContactGroup(
            f"{name} against {other}" if other and parts[name] > 1 else name, tuple(contacts)
        )
        for (name, other), contacts in members.items()
    ]


@dataclass(frozen=True)
class GroupReference:
    """The weighted sum of some contacts, which is subtracted from each of them."""

    name: str
    contacts: tuple[int, ...]
    weights: tuple[float, ...]
    u: float | None = None
    """Of R1: its largest |r| with a bipolar component."""


class Reference(NamedTuple):
    """One method's estimate, for all groups."""

    groups: tuple[GroupReference, ...]
    offered: tuple[tuple[int, ...], ...]
    doubts: tuple[str, ...]
    notices: tuple[str, ...]
