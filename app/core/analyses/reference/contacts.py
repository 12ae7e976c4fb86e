"""Choosing the contacts that a reference is estimated from, and saying why others are not."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...errors import LoupeError
from ...jobs import Progress
from ...recording.shafts import stored_bipolar
from ...review.reference_choice import ReferenceSettings
from ...review.reference_groups import Group, contact_groups, listed_shafts, unnamed_contacts
from ...review.snapshot import Snapshot
from ...wording import counted, listed
from .moments import Reader
from .weights import correlations, r2_weights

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


def checked_groups(snapshot: Snapshot, settings: ReferenceSettings) -> list[Group]:
    """Refuse, without reading any signal, a recording whose names show that it cannot work."""
    state, name = snapshot.state, snapshot.recording.name
    groups = contact_groups(state, per_shaft=settings.per_shaft)
    count = sum(len(group.contacts) for group in groups)
    pairs = [state.channels[index] for index in sorted(stored_bipolar(state.channels))]
    if any(len(group.contacts) > 1 for group in groups):
        return groups
    if pairs := [channel for channel in pairs if channel.is_brain or channel.type == "misc"]:
        raise LoupeError(
            f"{name} is already bipolar ({listed((c.name for c in pairs), limit=3)}), and such "
            "differences hold no reference; use the unipolar recording."
        )
    if not listed_shafts(state):
        raise LoupeError(
            f"{name} has no intracranial contacts; if its channels are such, set their type to "
            "SEEG or ECOG, or list them as shafts."
        )
    where = "no two of them on one shaft and in one reference" if count > 1 else "and no more"
    raise LoupeError(
        f"{name} has {counted(count, 'good contact')}{',' * (count > 1)} {where}, but a reference "
        "shows only in what two or more have in common; check the shafts and the bad channels."
    )


def screened(
    snapshot: Snapshot, settings: ReferenceSettings, n_kept: int, progress: Progress
) -> Screened:
    """Pass through the recording once, and keep about ``n_kept`` samples of it."""
    groups, channels = checked_groups(snapshot, settings), snapshot.channels
    reader = Reader(snapshot, settings.highpass)
    offered = [index for group in groups for index in group.contacts]
    usual_rate = np.median([channels[index].sfreq for index in offered])
    reasons = {i: "slower than the others" for i in offered if channels[i].sfreq < usual_rate}
    shares = zip(offered, reader.missing_shares(offered), strict=True)
    reasons |= {index: "often missing" for index, share in shares if share > _MOST_MISSING}
    picks = [index for index in offered if index not in reasons] or offered
    covariance, count, sample = reader.moments(picks, n_kept, progress)
    fast = reader.fast_covariance(picks)
    row_of = {index: row for row, index in enumerate(picks)}
    reasons |= _unfit(picks, covariance)
    untouched = {i for i, reason in reasons.items() if reason.endswith(("flat", "others"))}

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
        cause = f", with {left_out} left out" * bool(reasons)
        raise LoupeError(
            f"No reference can be found in {snapshot.recording.name} "
            f"({listed(refusals, limit=3)}){cause}; use a unipolar recording with two or more "
            "different contacts."
        )
    notices += [f"Left out of the estimates: {left_out}."] * bool(reasons)
    notices += [f"Left as recorded: {listed(refusals)}."] * bool(refusals)
    notices += _naming_notices(snapshot)
    everyone = tuple(group.contacts for group in groups)
    return Screened(ready, everyone, count / snapshot.recording.sfreq, notices)


def _unfit(picks: Sequence[int], covariance: Floats) -> dict[int, str]:
    sizes = np.sqrt(np.diag(covariance).clip(0))
    usual = np.median(sizes[sizes > 0]) if sizes.any() else 1.0
    return {
        index: "flat" if ratio < _FLAT else f"{ratio:.0f} times the usual amplitude"
        for index, ratio in zip(picks, sizes / usual, strict=True)
        if not _FLAT <= ratio <= _LOUD
    }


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


def _naming_notices(snapshot: Snapshot) -> list[str]:
    notices, channels = [], snapshot.channels
    if unnamed := unnamed_contacts(snapshot.state):
        notices.append(
            f"No name tells of a shaft, so {listed((channels[i].name for i in unnamed), limit=3)} "
            "are taken for the contacts of one."
        )
    if pairs := [
        channels[i].name for i in sorted(stored_bipolar(channels)) if channels[i].is_brain
    ]:
        notices.append(f"Already bipolar, and left as recorded: {listed(pairs)}.")
    return notices
