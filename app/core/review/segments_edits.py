"""The edits of the segment analysis. They are the review file's format: add, never change."""

import re
from dataclasses import dataclass, field

import numpy as np

from ..arrays import Floats, Ints
from ..errors import LoupeError
from ..explore.clustering import Clustering
from ..explore.embedding import METHODS
from ..storage.codec import stored
from .edits import Edit
from .state import Origin, State

SEGMENT_CLASSES = ("physiological", "epileptic", "muscle", "bad electrode")
SENSITIVITIES = range(1, 10)
MOST_CLUSTERS = 100
_LONGEST_NAME = 40
_UNPRINTABLE = re.compile("[\\x00-\\x1f\\x7f-\\x9f\\ud800-\\udfff]")


@dataclass(frozen=True)
class SegmentSettings:
    sensitivity: int = 5
    average: bool = True
    """Whether scalp channels are put into the average reference."""
    notch: float | None = None
    embedding: str = "pca"
    clustering: Clustering = field(default_factory=lambda: Clustering("kmeans", 8))
    seed: int = 0

    def __post_init__(self) -> None:
        if self.sensitivity not in SENSITIVITIES:
            raise LoupeError(f"There is no sensitivity {self.sensitivity}; use 1 to 9.")
        if self.embedding not in METHODS:
            raise LoupeError(f"There is no map {self.embedding!r}; use pca or tsne.")
        if (self.clustering.count or 0) > MOST_CLUSTERS:
            raise LoupeError(f"That is too many clusters; ask for up to {MOST_CLUSTERS}.")
        if self.notch is not None and not 10 <= self.notch <= 1000:
            raise LoupeError(f"A notch at {self.notch:g} Hz is no mains hum; use 50 or 60.")
        if not 0 <= self.seed < 2**32:
            raise LoupeError(f"The seed {self.seed} is impossible; use 0 to {2**32 - 1}.")


@stored("segments.configure")
@dataclass(frozen=True)
class SetSegmentSettings(Edit):
    settings: SegmentSettings

    def applied_to(self, state: State) -> State:
        return state.with_analysis(self.settings)

    @property
    def title(self) -> str:
        return "settings of the segments"


@stored("segments.label")
@dataclass(frozen=True, eq=False)
class LabelSegments(Edit):
    """It labels time on channels, so it outlives the borders that it was made on."""

    label: str | None
    """None takes labels away."""
    channels: Ints
    spans: Floats
    """A start and a stop in seconds, for each of ``channels``."""
    origin: Origin

    def applied_to(self, state: State) -> State:
        if self.label is not None and class_name(self.label) != self.label:
            raise LoupeError(f"Write the class {self.label!r} as {class_name(self.label)!r}.")
        if self.spans.shape != (len(self.channels), 2):
            raise LoupeError("A label needs a start and a stop for each of its channels.")
        return state.with_analysis(SegmentLabels((*segment_labels(state), self)))

    @property
    def title(self) -> str:
        return f"labelling segments as {self.label}" if self.label else "clearing segments' labels"


@stored("segments.accept")
@dataclass(frozen=True)
class AcceptSegmentLabels(Edit):
    labels: tuple[LabelSegments, ...]

    def applied_to(self, state: State) -> State:
        for edit in self.labels:
            state = edit.applied_to(state)
        return state

    @property
    def title(self) -> str:
        return "accepting suggestions for segments"


@dataclass(frozen=True)
class SegmentLabels:
    edits: tuple[LabelSegments, ...]
    """A later one covers an earlier one."""


@dataclass(frozen=True, eq=False)
class SegmentExamples:
    """Labelled features that stand apart from the recording which they came from."""

    names: tuple[str, ...]
    values: Floats
    """Examples × features."""
    labels: tuple[str, ...]
    sfreq: float | None = None
    unit: str | None = None
    """Of the signal. Like the rate, it is None for a table's."""

    def __post_init__(self) -> None:
        shape = len(self.labels), len(self.names)
        if self.values.shape != shape or not (np.abs(self.values) < 1e30).all():
            raise LoupeError("Each example needs a label, and a number for each feature.")


@stored("segments.examples")
@dataclass(frozen=True)
class UseSegmentExamples(Edit):
    examples: SegmentExamples
    """They take the place of any earlier ones, and may be empty."""

    def applied_to(self, state: State) -> State:
        return state.with_analysis(self.examples)

    @property
    def title(self) -> str:
        return f"{'loading' if self.examples.labels else 'dropping'} labelled examples"


def segment_labels(state: State) -> tuple[LabelSegments, ...]:
    kept = state.analysis(SegmentLabels)
    return kept.edits if kept else ()


def class_name(text: str) -> str:
    """Return the one spelling of a class. Those of the user's own keep their capitals."""
    name = " ".join(text.split())
    if not 0 < len(name) <= _LONGEST_NAME or _UNPRINTABLE.search(name):
        raise LoupeError(
            f"{name[:60]!r} cannot name a class; use 1 to {_LONGEST_NAME} printable characters."
        )
    return name.lower() if name.lower() in SEGMENT_CLASSES else name
