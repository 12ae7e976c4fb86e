"""Labels as annotations, and annotations as labels."""

import re
from collections.abc import Collection, Sequence

import numpy as np

from ...errors import LoupeError
from ...ica.runs import IMPORT, Origin
from ...recording.annotation_index import AnnotationIndex
from ...recording.model import Annotation, Span
from ...review.edits import ChangeAnnotations
from ...wording import listed
from .cutting import Segments
from .edits import SEGMENT_CLASSES
from .labels import Labelling

PHYSIOLOGICAL, EPILEPTIC, MUSCLE, BAD_ELECTRODE = SEGMENT_CLASSES
# It also keeps the class "bad electrode" from making a bad span by its name alone.
_PREFIX = "segments: "
_WORDS = {
    EPILEPTIC: re.compile(r"epilep|seiz|\bsz\b|\bictal|spike|sharp.?wave|\bied\b"),
    MUSCLE: re.compile(r"musc|\bemg\b"),
    BAD_ELECTRODE: re.compile(r"electrode|\belpp\b"),
}


def annotation_edit(
    segments: Segments,
    labelling: Labelling,
    classes: Collection[str],
    present: AnnotationIndex,
    *,
    bad: bool = False,
) -> ChangeAnnotations:
    """Turn labelled segments into annotations, or into bad spans. Suggestions do not count.

    Those that overlap in time become one, which names its channel if it has only one. New
    annotations replace those that were made of the same class before.
    """
    added, texts = [], {f"{'BAD ' if bad else ''}{_PREFIX}{name}": name for name in classes}
    for text, name in texts.items():
        code = (
            labelling.classes.index(name) if name in labelling.classes else len(labelling.classes)
        )
        if not len(items := np.flatnonzero(labelling.decided == code)):
            continue
        onsets, reached = segments.onsets[items], np.maximum.accumulate(segments.stops[items])
        opens = np.flatnonzero(np.concatenate([[True], onsets[1:] > reached[:-1]]))
        channels, stops = segments.channels[items], reached[np.append(opens[1:], len(items)) - 1]
        alone = np.minimum.reduceat(channels, opens) == np.maximum.reduceat(channels, opens)
        for first, stop, is_alone in zip(opens, stops.tolist(), alone, strict=True):
            onset, channel = float(onsets[first]), segments.channel_name(items[first])
            added.append(Annotation(onset, stop - onset, text, channel if is_alone else None))
    if not added:
        raise LoupeError(
            f"No segment is labelled {listed(classes, last='or') or 'as a finding'}; label some, "
            "or accept the suggestions."
        )
    # Earlier bad spans stay: they hold no segments any more, so nothing would bring them back.
    removed = () if bad else tuple(note for note in present if note.text in texts)
    return ChangeAnnotations(removed, tuple(added))


def class_of(text: str, classes: Sequence[str]) -> str | None:
    """Return the class that an annotation speaks of. Those made of labels would prove nothing."""
    words = " ".join(text.casefold().split())
    if words.startswith((_PREFIX, "no ", "non-", "not ")):
        return None
    named = [name for name in classes if name.casefold() == words]
    return next(iter(named + [name for name in _WORDS if _WORDS[name].search(words)]), None)


def annotated(segments: Segments, notes: AnnotationIndex, classes: Sequence[str]) -> Labelling:
    """Return the classes that annotations give. All else is physiological, if they give any.

    A segment is meant if an annotation covers its middle, or if it holds the annotation's middle.
    """
    numbers = {channel.name: n for n, channel in enumerate(segments.source.snapshot.channels)}
    meanings = {text: class_of(text, classes) for text in {note.text for note in notes}}
    labels = []
    # The longest first, so that a spike stays one inside an hour that is called physiological.
    for note in sorted(notes, key=lambda note: -note.duration):
        if name := meanings[note.text]:
            items, middle = segments.overlapping(Span(note.onset, note.stop)), note.onset
            middle += note.duration / 2
            meant = np.abs(segments.middles[items] - middle) <= note.duration / 2
            meant |= (segments.onsets[items] <= middle) & (middle < segments.stops[items])
            if note.channel:
                named = [
                    numbers.get(n, -1) for n in (note.channel, *re.split("[-,]", note.channel))
                ]
                meant &= np.isin(segments.channels[items], named)
            if meant.any():
                labels.append((items[meant], name, Origin(IMPORT)))
    rest = [(np.arange(len(segments)), PHYSIOLOGICAL, Origin(IMPORT))] if labels else []
    return Labelling.empty(len(segments)).knowing(classes).with_labels(rest + labels)
