"""Sleep stages. They are annotations with EDF+'s standard texts, so they export as any other."""

import re
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from .model import Annotation, Span, merged, without

EPOCH_SECONDS = 30.0
STAGES = ("W", "R", "N1", "N2", "N3")
"""From the top of a hypnogram to its bottom."""
_PREFIX = re.compile(r"(sleep[ _]*)?stage[ _:-]*", re.IGNORECASE)
_NAMES = {
    **dict.fromkeys(("w", "wake", "awake", "wk"), "W"),
    **dict.fromkeys(("r", "rem"), "R"),
    **dict.fromkeys(("n1", "s1", "nrem1"), "N1"),
    **dict.fromkeys(("n2", "s2", "nrem2"), "N2"),
    **dict.fromkeys(("n3", "s3", "nrem3", "n4", "s4", "nrem4"), "N3"),
}


@dataclass(frozen=True)
class Hypnogram:
    spans: tuple[Span, ...]
    stages: tuple[str, ...]

    def __bool__(self) -> bool:
        return bool(self.spans)

    def stage_at(self, time: float) -> str | None:
        index = bisect_right(self.spans, (time, float("inf"))) - 1
        return self.stages[index] if index >= 0 and time < self.spans[index].stop else None


def stage_named(word: str) -> str | None:
    return _NAMES.get(word.strip().lower())


@lru_cache(maxsize=4096)
def stage_of(text: str) -> str | None:
    """Return the stage that a text such as "Sleep stage 2" names. Stage 4 counts as N3."""
    prefix = _PREFIX.match(text)
    rest = text[prefix.end() :] if prefix else ""
    return stage_named(rest) or stage_named(f"n{rest}")


def stage_annotation(span: Span, stage: str) -> Annotation:
    return Annotation(span.start, span.stop - span.start, f"Sleep stage {stage}")


def epoch_at(time: float, duration: float) -> Span:
    start = (min(time, duration - 1e-6) + 1e-9) // EPOCH_SECONDS * EPOCH_SECONDS
    return Span(start, min(start + EPOCH_SECONDS, duration))


def hypnogram_from(annotations: Iterable[Annotation]) -> Hypnogram:
    """A stage that is marked without a duration lasts one epoch."""
    scored = [(note, stage) for note in annotations if (stage := stage_of(note.text))]
    return Hypnogram(tuple(_span(note) for note, _ in scored), tuple(stage for _, stage in scored))


def making_room(
    existing: Iterable[Annotation], spans: Sequence[Span]
) -> tuple[list[Annotation], list[Annotation]]:
    """Return the stages that new scores overlap, and the parts of them that remain."""
    taken = merged(spans)
    removed, remains = [], []
    for note in existing:
        if stage_of(note.text) and (rest := without(_span(note), taken)) != [_span(note)]:
            removed.append(note)
            remains += [replace(note, onset=start, duration=stop - start) for start, stop in rest]
    return removed, remains


def _span(note: Annotation) -> Span:
    return Span(note.onset, note.onset + (note.duration or EPOCH_SECONDS))
