"""The state in each frame: the likeliest sequence by the rules, and by a person's examples."""

import math
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints, Mask
from ...errors import LoupeError
from ...recording.recording import Recording
from ...recording.table_times import ONSET_NAMES, column_named, moments, seconds_in
from ...recording.text_table import TextTable
from ...wording import counted
from .edits import Reaction, SetReactions
from .rules import ARTIFACT, DROWSY, OVERLAP, STRONGEST, Evidence

# What a change of state costs, from each to each. Sleep comes more easily behind closed eyes.
_CHANGES = ((0.0, 5.0, 3.0), (5.0, 0.0, 2.5), (3.0, 2.5, 0.0))
_FRAMES_AN_EXAMPLE = 5
# With this many examples, what was learnt counts as much as the rules.
_EVEN_AT = 6
_RULES_AS_EXAMPLES = 2.0
_SHRINKAGE = 0.1
_A_MISS = 5
_SURELY = 3.0
_ROUNDS = 4
_FEWEST_TO_RENAME = 3


class States(NamedTuple):
    path: Ints
    """Open, closed or drowsy in each frame; it runs on through artifacts."""
    artifacts: Mask

    @property
    def codes(self) -> Ints:
        return np.where(self.artifacts, ARTIFACT, self.path)


def likeliest(evidence: Floats) -> Ints:
    """Viterbi's algorithm, in plain Python: NumPy is slower on three numbers at a time."""
    (_, a_b, a_c), (b_a, _, b_c), (c_a, c_b, _) = _CHANGES
    a, b, c, origins = 0.0, 0.0, -a_c, []
    for for_a, for_b, for_c in evidence.tolist():
        a, from_a, b, from_b, c, from_c = (
            *max((a, 0), (b - b_a, 1), (c - c_a, 2)),
            *max((a - a_b, 0), (b, 1), (c - c_b, 2)),
            *max((a - a_c, 0), (b - b_c, 1), (c, 2)),
        )
        a, b, c = a + for_a, b + for_b, c + for_c
        origins.append((from_a, from_b, from_c))
    path = [int(np.argmax([a, b, c - c_a]))]
    for origin in origins[:0:-1]:
        path.append(int(origin[path[-1]]))
    return np.array(path[::-1])


def by_rules(evidence: Evidence) -> States:
    return States(likeliest(evidence.states), evidence.artifacts)


def taught(
    evidence: Evidence, ruled: States, features: Floats, usable: Mask, examples: Ints
) -> States:
    """Add a linear discriminant over all measures. ``examples`` has a state a frame, or -1.

    What the rules found stands in for states without examples, so one kind of label is enough.
    """
    # A label on an artifact says nothing of how its state looks.
    examples = np.where(usable & (~ruled.artifacts | (examples == ARTIFACT)), examples, -1)
    shown = examples >= 0
    if not shown.any():
        return ruled
    features = (features - features[usable].mean(axis=0)) / (features[usable].std(axis=0) + 1e-9)
    names = _renamed(ruled, features, usable, examples)
    prior = np.full_like(evidence.states, -np.inf)
    for state, name in enumerate(names):
        prior[:, name] = np.maximum(prior[:, name], evidence.states[:, state])
    prior = np.maximum(prior - prior.max(axis=1, keepdims=True), -2 * STRONGEST)
    states = ruled._replace(path=names[ruled.path])
    trust = _trust(states.codes, examples)
    for _ in range(_ROUNDS):
        found = np.where(usable, np.where(ruled.artifacts, ARTIFACT, states.path), -1)
        odds = _discriminants(features, np.where(shown, examples, found), examples)
        odds -= odds[:, :ARTIFACT].max(axis=1, keepdims=True)
        artifacts = ruled.artifacts
        if (examples == ARTIFACT).any():
            artifacts = artifacts | (usable & (odds[:, ARTIFACT] > _SURELY))
        learnt = np.maximum(OVERLAP * odds[:, :ARTIFACT], -2 * STRONGEST)
        is_sound = (usable & ~artifacts)[:, None]
        both = np.where(is_sound, trust * learnt + (1 - trust) * prior, prior)
        states = States(likeliest(both), artifacts)
    return states


def _trust(ruled: Ints, examples: Ints) -> float:
    """The weight of what is learnt. It grows with the examples, most with those the rules miss."""
    is_state = (examples >= 0) & (examples < ARTIFACT)
    count = (is_state.sum() + _A_MISS * (is_state & (ruled != examples)).sum()) / _FRAMES_AN_EXAMPLE
    return float(count / (count + _EVEN_AT))


def _renamed(ruled: States, features: Floats, usable: Mask, examples: Ints) -> Ints:
    """If typical examples of a state all bear one other name, the whole state has that name."""
    names = np.arange(ARTIFACT)
    for state in range(ARTIFACT):
        members = usable & (ruled.codes == state)
        shown = members & (examples >= 0) & (examples <= DROWSY)
        count = shown.sum() / _FRAMES_AN_EXAMPLE
        if count >= _FEWEST_TO_RENAME and len(set(examples[shown])) == 1:
            shift = features[shown].mean(axis=0) - features[members].mean(axis=0)
            if np.mean(shift**2 / (features[members].var(axis=0) + 1e-3)) < 0.1 + 1 / count:
                names[state] = examples[shown][0]
    return names


def _discriminants(features: Floats, found: Ints, examples: Ints) -> Floats:
    """Return frames × 4 logarithms of odds, for normal classes that share a covariance."""
    means, shares = np.zeros((ARTIFACT + 1, features.shape[1])), np.zeros(ARTIFACT + 1)
    for state in np.unique(found[found >= 0]):
        members, shown = found == state, examples == state
        weights = shown / _FRAMES_AN_EXAMPLE + _RULES_AS_EXAMPLES * members / members.sum()
        means[state], shares[state] = weights @ features / weights.sum(), members.mean()
        # A state that the rules never find must still have a chance.
        shares[state] = max(shares[state], 0.2 * shown.any())
    # Artifacts are of any size, and would blur the others.
    calm = (found >= 0) & ((found < ARTIFACT) | (shares[:ARTIFACT].sum() == 0))
    scatter = features[calm] - means[found[calm]]
    covariance = scatter.T @ scatter / len(scatter)
    covariance += _SHRINKAGE * np.diag(np.diag(covariance) + 0.05)
    slopes = np.linalg.solve(covariance, means.T)
    priors = np.where(shares > 0, np.log(shares + 1e-9) / 2, -1e9)
    return features @ slopes - (means * slopes.T).sum(axis=1) / 2 + priors


_NAMES = ("responsetime", "reactiontime", "rt")
_FASTEST, _SOMNOLENT = 0.18, 0.8
# Nobody usually takes this many seconds, or so few milliseconds.
_BETWEEN_UNITS = 20.0


def is_drowsy(seconds: float) -> bool:
    """A faster reaction says only "not drowsy", and nothing about the eyes."""
    return seconds >= _SOMNOLENT


def imported_reactions(recording: Recording, path: Path) -> tuple[SetReactions, list[str]]:
    """Return the edit, which replaces any earlier reaction times, and notices about it."""
    table, timeline = TextTable(path), recording.header.timeline
    usual_names = "response_time", "reaction_time", "rt"
    records = [*table.records(lambda keys: bool(column_named(keys, _NAMES)), usual_names)]
    onset, column = (column_named(table.titles, names) or "" for names in (ONSET_NAMES, _NAMES))
    onsets = moments(table, onset, [(n, record.get(onset, "")) for n, record in records], timeline)
    values = (table.number(record.get(column, ""), line) for line, record in records)
    rows, stated = [*zip(onsets, values, strict=True)], seconds_in(table, column, timeline.sfreq)
    table.tell_unused([onset, column])
    timed = [row for row in rows if not math.isnan(sum(row))]
    if not timed:
        raise LoupeError(
            f"{path.name} has no row with both an onset and a reaction time; give it the columns "
            "onset, in seconds, and response_time."
        )
    usual, notices = median(value for _, value in timed), []
    factor = stated or (1e-3 if usual > _BETWEEN_UNITS else 1.0)
    if stated is None and factor != 1:
        notices.append(f"The reaction times are near {usual:g}, so they are read as milliseconds.")
    inside = [Reaction(at, value * factor) for at, value in timed if 0 <= at <= recording.duration]
    kept = sorted(each for each in inside if each.seconds >= _FASTEST)
    if len(inside) <= len(timed) / 2 or not kept or usual * factor > _BETWEEN_UNITS:
        raise LoupeError(
            f"Most rows of {path.name} lie outside the recording or hold no possible reaction "
            "time; give onsets in seconds from its start, and check the unit of the reactions."
        )
    for count, reason in (
        (len(rows) - len(timed), "for lack of a time"),
        (len(timed) - len(inside), "as outside the recording"),
        (len(inside) - len(kept), f"as faster than {1000 * _FASTEST:g} ms"),
    ):
        if count:
            notices.append(f"Left out of {path.name} {reason}: {counted(count, 'row')}.")
    return SetReactions(tuple(kept)), [*table.guesses, *notices, *table.notices]
