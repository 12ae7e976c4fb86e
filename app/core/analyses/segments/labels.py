"""Which class each item is given, by a person or as a suggestion."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...arrays import Floats, Ints, Mask
from ...ica.runs import SUGGESTION, Origin
from .cutting import Segments
from .edits import SEGMENT_CLASSES, LabelSegments, class_name

NONE = -1
# Seconds, beyond any recording. With it, one sorted number holds both a channel and a time.
_CHANNEL_STRIDE = 1e7


@dataclass(frozen=True, eq=False)
class Labelling:
    """Each array has one entry an item. Classes are given by their place, or as ``NONE``."""

    classes: tuple[str, ...]
    """The four usual ones, and then the user's own."""
    decided: Ints
    accepted: Mask
    """Decided by accepting a suggestion. These teach nothing new, and are no test of it."""
    suggested: Ints
    shares: Floats
    """Of the votes, for the suggestion."""

    @classmethod
    def empty(cls, count: int) -> "Labelling":
        none = np.full(count, NONE, np.int16)
        return cls(SEGMENT_CLASSES, none, np.zeros(count, bool), none, np.full(count, np.nan, "f4"))

    @cached_property
    def shown(self) -> Ints:
        """The decision, or else the suggestion."""
        return np.where(self.decided != NONE, self.decided, self.suggested)

    @cached_property
    def taught(self) -> Ints:
        """The items that a person labelled."""
        return np.flatnonzero((self.decided != NONE) & ~self.accepted)

    def names(self, codes: Ints) -> tuple[str | None, ...]:
        return tuple(np.array([*self.classes, None], object)[codes].tolist())

    def knowing(self, labels: Iterable[str | None]) -> "Labelling":
        return replace(self, classes=tuple(dict.fromkeys((*self.classes, *filter(None, labels)))))

    def suggesting_as(self, other: "Labelling") -> "Labelling":
        """Return it with another's suggestions, for the items that are still undecided."""
        known = self.knowing(other.classes)
        codes = np.array([*map(known.classes.index, other.classes), NONE], np.int16)
        suggested = np.where(self.decided == NONE, codes[other.suggested], NONE)
        return replace(known, suggested=suggested, shares=other.shares)

    def with_labels(self, labels: Iterable[tuple[Ints, str | None, Origin]]) -> "Labelling":
        """Return it with these decisions, and without its suggestions."""
        known, decided, accepted = self, self.decided.copy(), self.accepted.copy()
        for items, label, origin in labels:
            known = known.knowing([label])
            decided[items] = known.classes.index(label) if label else NONE
            accepted[items] = origin.method == SUGGESTION
        fresh = Labelling.empty(len(decided))
        return replace(fresh, classes=known.classes, decided=decided, accepted=accepted)


def labelling_of(segments: Segments, edits: Sequence[LabelSegments]) -> Labelling:
    """A segment has the label of the time at its middle."""
    order = segments.by_channel
    keys = (segments.channels * _CHANNEL_STRIDE + segments.middles)[order] if edits else order

    def covered(edit: LabelSegments) -> Ints:
        first, last = np.searchsorted(keys, edit.channels * _CHANNEL_STRIDE + edit.spans.T)
        counts = last - first
        return order[np.repeat(last - np.cumsum(counts), counts) + np.arange(counts.sum())]

    labels = ((covered(edit), edit.label, edit.origin) for edit in edits)
    return Labelling.empty(len(segments)).with_labels(labels)


def label_edit(segments: Segments, items: Ints, label: str | None, origin: Origin) -> LabelSegments:
    """Neighbours on a channel are stored as one span."""
    items = np.unique(items)
    items = items[np.argsort(segments.channels[items], kind="stable")]
    channels = segments.channels[items]
    firsts = segments.firsts[items]
    lasts = segments.lasts[items]
    opens = np.ones(len(items), bool)
    opens[1:] = (channels[1:] != channels[:-1]) | (firsts[1:] != lasts[:-1])
    spans = np.column_stack([firsts[opens], lasts[np.roll(opens, -1)]]) / segments.source.sfreq
    name = None if label is None else class_name(label)
    return LabelSegments(name, channels[opens].astype(np.int16), spans, origin)
