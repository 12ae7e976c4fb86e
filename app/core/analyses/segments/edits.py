"""What a review keeps of the segment analysis: its settings, labels and examples."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import cast

import numpy as np

from ...arrays import Floats, Ints
from ...errors import LoupeError
from ...explore.clustering import Clustering
from ...explore.embedding import METHODS
from ...ica.runs import Origin
from ...review.edits import AnalysisEdit
from ...review.state import State
from ...settings import Settings, frequency, setting
from ...storage.codec import stored

SEGMENT_CLASSES = ("physiological", "epileptic", "muscle", "bad electrode")
MOST_CLUSTERS = 100
SCALINGS = {"log": "Standardized logarithms", "minmax": "Min–max"}
FOR_CUTTING = ("sensitivity", "average", "notch", "window")
"""The settings on which the segments themselves depend."""
_LONGEST_NAME = 40
_UNPRINTABLE = re.compile("[\\x00-\\x1f\\x7f-\\x9f\\ud800-\\udfff]")


def _clustering(given: object) -> object:
    """A number stands for k-means with that many clusters, and a text for a method."""
    if isinstance(given, Mapping | Clustering):
        return given
    if isinstance(given, str) and not given.isdecimal():
        return {"method": given}
    return Clustering("kmeans", int(given) if isinstance(given, str) else cast(int, given))


@stored("segments.settings")
@dataclass(frozen=True)
class SegmentSettings(Settings):
    sensitivity: int = setting(5, "Se&nsitivity", "Higher gives more borders", low=1, high=9)
    average: bool = setting(
        True,
        "Re&ference",
        "The average needs four scalp channels",
        choices={True: "Average of the scalp", False: "As recorded"},
    )
    notch: float | None = frequency(
        None, "No&tch", "Strong mains hum hides changes", low=10, high=1000, step=10
    )
    embedding: str = setting(
        "pca",
        "&Map",
        "t-SNE parts the kinds more clearly, and is slower",
        choices=METHODS,
        flag="map",
    )
    clustering: Clustering = setting(
        Clustering("kmeans"),
        "Clusters",
        "A number for k-means on all features, kmeans to join look-alikes, or dbscan on the map",
        flag="clusters",
        expand=_clustering,
    )
    seed: int = setting(0, "&Seed", "Of t-SNE, k-means and the simulator", low=0, high=2**32 - 1)
    window: float = setting(
        1.0,
        "&Window",
        "Both joined windows together; a longer one follows slower changes",
        unit="s",
        low=0.2,
        high=4,
        step=0.1,
    )
    scaling: str = setting(
        "log", "Sc&aling", "Of the features; the study took min–max", choices=SCALINGS
    )
    experiment: bool = setting(
        False,
        "E&xperiment",
        "Also save the study's scores of PCA against t-SNE, real against simulated",
    )

    def check(self) -> None:
        if (self.clustering.count or 0) > MOST_CLUSTERS:
            raise LoupeError(f"That is too many clusters; ask for up to {MOST_CLUSTERS}.")


@stored("segments.label")
@dataclass(frozen=True, eq=False)
class LabelSegments(AnalysisEdit):
    """It labels time on channels, so it outlives the borders that it was made on."""

    label: str | None
    """None takes labels away."""
    channels: Ints
    spans: Floats
    """A start and a stop in seconds, for each of ``channels``."""
    origin: Origin

    def __post_init__(self) -> None:
        if self.label is not None and class_name(self.label) != self.label:
            raise LoupeError(f"Write the class {self.label!r} as {class_name(self.label)!r}.")
        if self.spans.shape != (len(self.channels), 2):
            raise LoupeError("A label needs a start and a stop for each of its channels.")

    @property
    def title(self) -> str:
        return f"labelling segments as {self.label}" if self.label else "clearing segments' labels"


@stored("segments.accept")
@dataclass(frozen=True)
class AcceptSegmentLabels(AnalysisEdit):
    title = "accepting suggestions for segments"
    labels: tuple[LabelSegments, ...]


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
class UseSegmentExamples(AnalysisEdit):
    examples: SegmentExamples
    """They take the place of any earlier ones, and may be empty."""

    @property
    def title(self) -> str:
        return f"{'loading' if self.examples.labels else 'dropping'} labelled examples"


def segment_labels(state: State) -> tuple[LabelSegments, ...]:
    """A later one covers an earlier one."""
    labels: list[LabelSegments] = []
    for edit in state.analysis_edits:
        if isinstance(edit, LabelSegments):
            labels.append(edit)
        elif isinstance(edit, AcceptSegmentLabels):
            labels += edit.labels
    return tuple(labels)


def loaded_examples(state: State) -> SegmentExamples | None:
    loads = state.edits_of(UseSegmentExamples)
    return loads[-1].examples if loads else None


def class_name(text: str) -> str:
    """Return the one spelling of a class. Those of the user's own keep their capitals."""
    name = " ".join(text.split())
    if not 0 < len(name) <= _LONGEST_NAME or _UNPRINTABLE.search(name):
        raise LoupeError(
            f"{name[:60]!r} cannot name a class; use 1 to {_LONGEST_NAME} printable characters."
        )
    return name.lower() if name.lower() in SEGMENT_CLASSES else name
