"""What an atlas learns from the labels given so far."""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints, Mask
from ...explore.learning import Classifier
from ...ica.decomposition import CLASSES
from ...ica.runs import LEARNED
from ...jobs import Progress
from .maps import SITES
from .state import NONE, AtlasState

_MOST_EXAMPLES_A_CLASS = 800
# Unit maps that correlate by r lie √(2 − 2r) apart.
_LEAST_LIKENESS = 0.75
_CERTAIN = 0.85
_CLASSIFIER = Classifier(signed=len(SITES))


class Suggested(NamedTuple):
    labels: Ints
    """``NONE`` where no labelled component is like it."""
    certainty: Floats
    """The neighbours' vote, times the likeness to the nearest of them; from 0 to 1."""
    rejects: Mask


class Learnt(NamedTuple):
    suggested: Suggested
    by_recording: float | None
    """The share of labels that are found again when their whole recording is held out."""
    by_cluster: float | None
    """The same for whole clusters, which is how an unlabelled one will fare."""


def learn(state: AtlasState, progress: Progress) -> Learnt:
    cohort, rows = state.cohort, _examples(state)
    suggested = suggest(state, cohort.features, cohort.is_brain, progress.part(0, 0.8))
    codes = state.marks.labels[rows]
    guesses = [
        _CLASSIFIER.cross_validate(cohort.features[rows], codes, groups[rows], share)
        for groups, share in zip(
            (cohort.recording_of, state.clusters), progress.part(0.8, 1).split(2), strict=True
        )
    ]
    by_recording, by_cluster = (None if g is None else float(np.mean(g == codes)) for g in guesses)
    return Learnt(suggested, by_recording, by_cluster)


def accuracy_text(learnt: Learnt) -> str:
    pairs = ((learnt.by_recording, "recordings"), (learnt.by_cluster, "clusters"))
    scores = [
        f"{100 * score:.0f} % for held-out {what}" for score, what in pairs if score is not None
    ]
    return f"Cross-validated accuracy: {', '.join(scores)}." if scores else ""


def suggest(state: AtlasState, features: Floats, is_brain: Mask, progress: Progress) -> Suggested:
    """The components need not be in the atlas. None that ``is_brain`` is to be rejected."""
    rows, marks, count = _examples(state), state.marks, len(features)
    if not len(rows):
        return Suggested(np.full(count, NONE), np.zeros(count), np.zeros(count, bool))
    examples = state.cohort.features[rows]
    found: list[tuple[Ints, Floats]] = []
    for values, share in zip((marks.labels, marks.rejected == 1), progress.split(2), strict=True):
        votes = _CLASSIFIER.vote(features, examples, values[rows].astype(int), share)
        likeness = 1 - votes.distances**2 / 2
        found.append(
            (votes.codes, np.where(likeness >= _LEAST_LIKENESS, votes.shares * likeness, 0.0))
        )
    (labels, certainty), (rejects, sureness) = found
    is_safe = (np.minimum(certainty, sureness) >= _CERTAIN) & ~is_brain
    return Suggested(np.where(certainty > 0, labels, NONE), certainty, (rejects == 1) & is_safe)


def least_certain(state: AtlasState, suggested: Suggested) -> list[int]:
    """Return the mostly undecided clusters, the least certain and then the largest first."""
    marks, groups = state.marks, state.clusters + 1
    is_open = (marks.labels == NONE) & (marks.rejected == NONE)
    sizes, open_counts = np.bincount(groups), np.bincount(groups, is_open)
    votes = np.zeros((len(sizes), len(CLASSES) + 1))
    np.add.at(votes, (groups, suggested.labels), suggested.certainty * is_open)
    certainty = np.round(votes.max(axis=1) / np.maximum(open_counts, 1), 2)
    order = np.lexsort((-sizes, certainty)).tolist()
    return [group - 1 for group in order if group and open_counts[group] > sizes[group] / 2]


def _examples(state: AtlasState) -> Ints:
    """Return labelled rows, a bounded number of each class. Its own guesses teach it nothing."""
    marks = state.marks
    own_guesses = [n for n, origin in enumerate(marks.origins) if origin.method == LEARNED]
    labels = np.where(np.isin(marks.label_origins, own_guesses), NONE, marks.labels)
    order = np.random.default_rng(0).permutation(len(labels))
    return np.concatenate(
        [order[labels[order] == code][:_MOST_EXAMPLES_A_CLASS] for code in range(len(CLASSES))]
    )
