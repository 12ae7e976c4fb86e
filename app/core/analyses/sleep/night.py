"""A night's epochs: a person's stages where there are some, and suggestions for the rest."""

from collections import Counter
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from ...arrays import Floats
from ...errors import LoupeError
from ...explore.clustering import by_size
from ...explore.items import ItemSet
from ...jobs import Progress
from ...recording.hypnogram import EPOCH_SECONDS, stage_annotation
from ...recording.model import Annotation, Span, without
from ...review.edits import ChangeAnnotations
from ...review.snapshot import Snapshot
from ...wording import counted
from .edits import SleepSettings
from .signals import choose_leads
from .staging import ORDER, SLOW_WAVE, SPINDLE, SleepMark, Staging, stage
from .statistics import Statistic, statistics_of

_WITH_MARKS = ("N2", "N3")
# On the map each stage is a corner, and an epoch lies between those that it may be.
_CORNERS = np.array([(np.sin(at), np.cos(at)) for at in np.arange(5) * 2 * np.pi / 5])


@dataclass(frozen=True, eq=False, repr=False)
class Night:
    staging: Staging | None
    """None if only a given hypnogram could be used."""
    key: object
    items: ItemSet
    marks: tuple[SleepMark, ...]
    """Those in N2 and N3."""
    statistics: list[Statistic]

    def span_of(self, epoch: int) -> Span:
        return Span(epoch * EPOCH_SECONDS, (epoch + 1) * EPOCH_SECONDS)

    @property
    def is_suggested(self) -> np.ndarray:
        return np.array([by == "classifier" for by in self.items.columns["labelled_by"]], bool)

    def by_doubt(self) -> list[int]:
        """Return the epochs that no person has scored, the least certain first."""
        epochs = np.flatnonzero(self.is_suggested)
        certainty = np.asarray(self.items.columns["probability"])[epochs]
        return epochs[np.argsort(certainty, kind="stable")].tolist()


def staging_key(snapshot: Snapshot, settings: SleepSettings) -> object:
    """Equal where the suggestions would be."""
    return snapshot.recording, snapshot.state.gains, snapshot.channels, settings


def analyse_night(
    snapshot: Snapshot, settings: SleepSettings, progress: Progress, earlier: Night | None = None
) -> Night:
    recording, hypnogram = snapshot.recording, snapshot.annotations().hypnogram
    if not (count := int((recording.duration + 1e-6) // EPOCH_SECONDS)):
        raise LoupeError(f"{recording.name} is shorter than one epoch of 30 s, and has no stages.")
    onsets = EPOCH_SECONDS * np.arange(count)
    scored = [hypnogram.stage_at(onset + EPOCH_SECONDS / 2) for onset in onsets.tolist()]
    key = staging_key(snapshot, settings)
    staging, notices = earlier.staging if earlier and earlier.key == key else None, []
    if staging is None:
        try:
            staging = stage(snapshot, choose_leads(snapshot, settings), progress)
        except LoupeError as error:
            if not any(scored):
                raise
            notices.append(f"Only the given stages are used. {error}")
    probabilities: Floats = np.full((count, len(ORDER)), np.nan)
    if staging:
        probabilities[: len(staging.probabilities)] = staging.probabilities[:count]
        notices += staging.notices
    suggested = [None if np.isnan(row[0]) else ORDER[row.argmax()] for row in probabilities]
    labels = [own or other for own, other in zip(scored, suggested, strict=True)]
    codes = np.array([ORDER.index(label) if label else -1 for label in labels])
    certain = np.where(np.isnan(probabilities), codes[:, None] == np.arange(5), probabilities)
    origins = [
        "person" if own else label and "classifier"
        for own, label in zip(scored, labels, strict=True)
    ]
    if any(scored) and (others := origins.count("classifier")):
        notices.append(f"The statistics count suggested stages for {counted(others, 'epoch')}.")
    items = ItemSet(
        (recording.name,) * count,
        onsets,
        np.full(count, EPOCH_SECONDS),
        certain,
        certain @ _CORNERS,
        by_size(codes),
        tuple(labels),
        {
            "probability": probabilities[np.arange(count), codes],
            "labelled_by": origins,
            "suggestion": suggested,
            **{f"p_{name}": column for name, column in zip(ORDER, probabilities.T, strict=True)},
        },
        tuple(notices),
    )
    marks = tuple(
        mark
        for mark in (staging.marks if staging else ())
        if labels[min(int(mark.span.start // EPOCH_SECONDS), count - 1)] in _WITH_MARKS
    )
    statistics = statistics_of(labels)
    if staging:
        minutes, tally = sum(map(labels.count, _WITH_MARKS)) / 2, Counter(m.kind for m in marks)
        for name, kind in (("spindle_density", SPINDLE), ("slow_wave_density", SLOW_WAVE)):
            density = tally[kind] / minutes if minutes else None
            statistics.append(Statistic(name, density, "/min", f"{kind.capitalize()}s in N2, N3"))
    return Night(staging, key, items, marks, statistics)


def accepting(snapshot: Snapshot, night: Night) -> ChangeAnnotations:
    """Score all time that has no stage as it is suggested."""
    taken, added = snapshot.annotations().hypnogram.spans, list[Annotation]()
    pairs = zip(night.items.labels, night.is_suggested.tolist(), strict=True)
    for (name, is_suggested), run in groupby(enumerate(pairs), key=lambda each: each[1]):
        if name and is_suggested:
            epochs = [epoch for epoch, _ in run]
            span = Span(night.span_of(epochs[0]).start, night.span_of(epochs[-1]).stop)
            added += (stage_annotation(part, name) for part in without(span, taken))
    return ChangeAnnotations((), tuple(added))


def marking(snapshot: Snapshot, night: Night) -> ChangeAnnotations:
    """Annotate the spindles and slow waves, but none twice."""
    notes = snapshot.annotations()
    new = (Annotation(a, round(b - a, 2), kind) for kind, (a, b), *_ in night.marks)
    return ChangeAnnotations((), tuple(note for note in new if notes.position_of(note) is None))
