"""Choosing the contacts that a reference is estimated from, and saying why others are not."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...cleaning.step import Signal
from ...errors import LoupeError
from ...jobs import Progress
from ...recording.model import ELECTRODE_TYPES
from ...recording.shafts import Shaft, recognize_shafts, stored_bipolar
from ...wording import counted, listed
from .edits import ReferenceSettings
from .moments import Reader
from .weights import correlations, r2_weights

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


_MOST_MISSING = 0.2
# Against the median amplitude. R2 would put all its weight on a contact that is nearly flat.
_FLAT, _LOUD = 0.02, 25.0
_SAME = 1 - 1e-7
_NO_REFERENCE = 3e-3
_NOTHING_SHARED = 0.03


@dataclass(frozen=True, eq=False)
class Contacts:
    """One group, ready for its estimates."""

    name: str
    picks: tuple[int, ...]
    """Those that the estimates are made of."""
    carriers: tuple[int, ...]
    """Those that the reference is taken from: noisy and duplicated ones too."""
    covariance: Floats
    fast_covariance: Floats
    sample: Floats


class Screened(NamedTuple):
    groups: list[Contacts]
    offered: tuple[tuple[int, ...], ...]
    seconds: float
    notices: list[str]


def checked_groups(signal: Signal, settings: ReferenceSettings) -> list[ContactGroup]:
    """Refuse, without reading any signal, a recording whose names show that it cannot work."""
    name = signal.recording.name
    groups = contact_groups(signal, per_shaft=settings.per_shaft)
    count = sum(len(group.contacts) for group in groups)
    pairs = [signal.channels[index] for index in sorted(stored_bipolar(signal.channels))]
    if any(len(group.contacts) > 1 for group in groups):
        return groups
    if pairs := [channel for channel in pairs if channel.is_brain or channel.type == "misc"]:
        raise LoupeError(
            f"{name} is already bipolar ({listed((c.name for c in pairs), limit=3)}), and such "
            "differences hold no reference; use the unipolar recording."
        )
    if not listed_shafts(signal):
        raise LoupeError(
            f"{name} has no intracranial contacts; if its channels are such, set their type to "
            "SEEG or ECOG, or list them as shafts."
        )
    where = ", no two of them on one shaft and in one reference" if count > 1 else " and no more"
    raise LoupeError(
        f"{name} has {counted(count, 'good contact')}{where}, but a reference "
        "shows only in what two or more have in common; check the shafts and the bad channels."
    )


def screened(
    signal: Signal, settings: ReferenceSettings, n_kept: int, progress: Progress
) -> Screened:
    """Pass through the recording once, and keep about ``n_kept`` samples of it."""
    groups, channels = checked_groups(signal, settings), signal.channels
    reader = Reader(signal, settings.highpass)
    offered = [index for group in groups for index in group.contacts]
    usual_rate = np.median([channels[index].sfreq for index in offered])
    slow = [index for index in offered if channels[index].sfreq < usual_rate]
    shares = zip(offered, reader.missing_shares(offered), strict=True)
    missing = [index for index, share in shares if share > _MOST_MISSING]
    reasons = dict.fromkeys(slow, "slower than the others") | dict.fromkeys(
        missing, "often missing"
    )
    picks = [index for index in offered if index not in reasons] or offered
    covariance, count, sample = reader.moments(picks, n_kept, progress)
    fast = reader.fast_covariance(picks)
    row_of = {index: row for row, index in enumerate(picks)}
    flat, loud = _unfit(picks, covariance)
    reasons |= dict.fromkeys(flat, "flat") | loud
    untouched = flat | (set(slow) - set(missing) - set(loud))

    ready, notices, refusals = [], [], []
    for name, contacts in groups:
        live = [index for index in contacts if index not in reasons]
        for copy, first in _copies(covariance, [row_of[index] for index in live]).items():
            reasons[picks[copy]] = f"a duplicate of {channels[picks[first]].name}"
        used = tuple(index for index in live if index not in reasons)
        rows = [row_of[index] for index in used]
        part = covariance[np.ix_(rows, rows)]
        if refusal := _refusal(part):
            refusals.append(f"{name}: {refusal}")
            continue
        if _looks_bipolar(part):
            notices.append(
                f"{name}: the signals have next to nothing in common, as if they were already "
                "bipolar. If they are, there is no reference to remove."
            )
        carriers = tuple(index for index in contacts if index not in untouched)
        ready.append(Contacts(name, used, carriers, part, fast[np.ix_(rows, rows)], sample[rows]))
    left_out = listed(f"{channels[i].name} ({reason})" for i, reason in sorted(reasons.items()))
    if not ready:
        cause = f", with {left_out} left out" if reasons else ""
        raise LoupeError(
            f"No reference can be found in {signal.recording.name} "
            f"({listed(refusals, limit=3)}){cause}; use a unipolar recording with two or more "
            "different contacts."
        )
    if reasons:
        notices.append(f"Left out of the estimates: {left_out}.")
    if refusals:
        notices.append(f"Left as recorded: {listed(refusals)}.")
    notices += _naming_notices(signal)
    everyone = tuple(group.contacts for group in groups)
    return Screened(ready, everyone, count / signal.recording.sfreq, notices)


def _unfit(picks: Sequence[int], covariance: Floats) -> tuple[set[int], dict[int, str]]:
    """Return the flat contacts, and the loud ones each with its size in words."""
    sizes = np.sqrt(np.diag(covariance).clip(0))
    usual = np.median(sizes[sizes > 0]) if sizes.any() else 1.0
    ratios = dict(zip(picks, sizes / usual, strict=True))
    loud = {
        i: f"{ratio:.0f} times the usual amplitude" for i, ratio in ratios.items() if ratio > _LOUD
    }
    return {index for index, ratio in ratios.items() if ratio < _FLAT}, loud


def _copies(covariance: Floats, rows: Sequence[int]) -> dict[int, int]:
    """Return for each row that repeats an earlier one, at any scale, the first of these."""
    same = np.tril(np.abs(correlations(covariance[np.ix_(rows, rows)])) > _SAME, -1)
    return {row: rows[int(of.argmax())] for row, of in zip(rows, same, strict=True) if of.any()}


def _refusal(covariance: Floats) -> str | None:
    if len(covariance) < 2:
        return "one usable contact" if len(covariance) else "no usable contact"
    weights = r2_weights(covariance)
    if weights @ covariance @ weights < _NO_REFERENCE**2 * np.median(np.diag(covariance)):
        return "no common signal, as after re-referencing"
    return None


def _looks_bipolar(covariance: Floats) -> bool:
    """A shared reference makes all pairs alike. Bipolar channels are unrelated, or opposed."""
    pairs = np.triu_indices(len(covariance), 1)
    return bool(correlations(covariance)[pairs].mean() < _NOTHING_SHARED)


def _naming_notices(signal: Signal) -> list[str]:
    notices, channels = [], signal.channels
    if unnamed := unnamed_contacts(signal):
        notices.append(
            f"No name tells of a shaft, so {listed((channels[i].name for i in unnamed), limit=3)} "
            "are taken for the contacts of one."
        )
    if pairs := [
        channels[i].name for i in sorted(stored_bipolar(channels)) if channels[i].is_brain
    ]:
        notices.append(f"Already bipolar, and left as recorded: {listed(pairs)}.")
    return notices
