"""The vigilance timeline: each epoch's state, and the microsleep candidates."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ...explore.items import ItemSet
from ...jobs import Progress
from ...recording.model import Annotation, Span, merged, true_runs
from ...recording.units import Unit, display_unit
from ...review.edits import ChangeAnnotations
from ...review.snapshot import Snapshot
from ...wording import counted, listed
from .classifier import States, is_drowsy, taught
from .edits import LABELS, LabelVigilance, Reaction, VigilanceSettings, VigilanceState, vigilance_of
from .epochs import Epochs, epochs_key, measure_epochs
from .frames import STEP
from .rules import ARTIFACT, DROWSY

MICROSLEEP = "microsleep"
"""The text of an accepted candidate's annotation."""
_ARTIFACT_SHARE = 0.4
_A_MOMENT = 3.0
# A reaction tells of the moments around its stimulus.
_AROUND_A_STIMULUS = (-1.5, 1.0)


class Microsleep(NamedTuple):
    span: Span
    status: str
    """"candidate", "accepted" or "dismissed"."""
    after: str
    """The state before it."""
    theta_rise: float
    """Decibels above the waking level."""


@dataclass(frozen=True, eq=False, repr=False)
class Vigilance:
    snapshot: Snapshot
    epochs: Epochs
    items: ItemSet
    """Powers are in the square of ``unit``."""
    microsleeps: tuple[Microsleep, ...]
    unit: Unit
    channel_names: list[str]
    also_used: list[str]
    """Such as "blinks at Fp1 and Fp2"."""
    notices: list[str]
    n_labelled: int
    n_reactions: int

    def __repr__(self) -> str:
        found = counted(len(self.microsleeps), "microsleep")
        return f"<Vigilance: {counted(len(self.items), 'epoch')}, {found}>"

    @property
    def examples(self) -> str:
        """What it has learnt from, in words; empty if from nothing."""
        counts = {"labelled epoch": self.n_labelled, "reaction time": self.n_reactions}
        return listed(counted(count, noun) for noun, count in counts.items() if count)

    def span_of(self, epoch: int) -> Span:
        onset = float(self.items.onsets[epoch])
        return Span(onset, onset + self.epochs.settings.epoch)

    def epochs_in(self, span: Span) -> Ints:
        """Those whose middle lies in it, or else the one in which its own middle lies."""
        onsets, length = self.items.onsets, self.epochs.settings.epoch
        inside = np.arange(*np.searchsorted(onsets + length / 2, span))
        middle = (span.start + span.stop) / 2
        return (
            inside
            if len(inside)
            else np.flatnonzero((onsets <= middle) & (middle < onsets + length))
        )

    def reason(self, epoch: int) -> str:
        """Return the epoch's measures, beside the person's waking levels."""
        measures, baseline = self.epochs.measures, self.epochs.evidence.baseline
        eyes = "closed" if baseline.closed_alpha else "open"
        alpha = measures.alpha[epoch] - (baseline.closed_alpha or baseline.open_alpha or 0.0)
        theta, beta = measures.theta[epoch] - baseline.theta, measures.beta[epoch] - baseline.beta
        blinks = (
            f"; {counted(int(measures.blinks[epoch]), 'blink')}"
            if self.epochs.frames.has_eyes
            else ""
        )
        text = (
            f"Alpha {alpha:+.0f} dB from {eyes} eyes; theta {theta:+.0f} and beta {beta:+.0f} dB "
            f"from waking; pole at {measures.pole_frequency[epoch]:.1f} Hz, radius "
            f"{measures.pole_radius[epoch]:.2f}{blinks}."
        )
        return text.replace("-", "−")


def vigilance_timeline(
    snapshot: Snapshot,
    settings: VigilanceSettings,
    progress: Progress,
    earlier: Vigilance | None = None,
) -> Vigilance:
    """``earlier`` saves the pass through the recording, where only decisions have changed."""
    if earlier and earlier.epochs.key == epochs_key(snapshot, settings):
        epochs = earlier.epochs
    else:
        epochs = measure_epochs(snapshot, settings, progress)
    kept = vigilance_of(snapshot.state)
    frames, measures = epochs.frames, epochs.measures
    labelled = _on_frames(len(frames), kept.labelled)
    states = _learnt(epochs, labelled, kept.reactions)
    suggested = _by_majority(states, epochs.members)
    decisions = labelled[epochs.members[:, epochs.members.shape[1] // 2]]
    names = [snapshot.channels[index].name for index in epochs.leads.channels]
    unit = display_unit(snapshot.channels[epochs.leads.channels[0]].unit)
    powers = {
        band: 10 ** (getattr(measures, band) / 10) / unit.factor**2
        for band in ("delta", "theta", "alpha", "beta")
    }
    items = ItemSet(
        (snapshot.recording.name,) * len(suggested),
        epochs.onsets,
        np.full(len(suggested), epochs.settings.epoch),
        epochs.features,
        epochs.positions,
        epochs.clusters,
        tuple(LABELS[code] for code in np.where(decisions >= 0, decisions, suggested)),
        {
            "alpha_delta": 10 ** (measures.alpha_delta / 10),
            **powers,
            "pole_frequency": measures.pole_frequency,
            "pole_radius": measures.pole_radius,
            "blinks": measures.blinks.astype(int) if frames.has_eyes else [None] * len(suggested),
            "labelled_by": np.where(decisions >= 0, "person", "classifier"),
        },
    )
    is_state = (labelled >= 0) & (labelled < ARTIFACT)
    decided = States(np.where(is_state, labelled, states.path), labelled == ARTIFACT)
    found = _microsleeps(snapshot, epochs, decided, kept)
    counts = int((decisions >= 0).sum()), len(kept.reactions)
    also_used = [
        f"{sign} at {listed(snapshot.channels[index].name for index in picks)}"
        for sign, picks in (("blinks", epochs.leads.eyes), ("slow waves", epochs.leads.vertex))
        if picks
    ]
    return Vigilance(
        snapshot, epochs, items, found, unit, names, also_used, epochs.notices, *counts
    )


def _learnt(epochs: Epochs, labelled: Ints, reactions: Sequence[Reaction]) -> States:
    """Reactions teach what is drowsy. Whether the eyes are open is judged without them."""
    teach = partial(
        taught, epochs.evidence, epochs.ruled, epochs.frame_features, epochs.frames.usable
    )
    without = teach(labelled)
    if not reactions:
        return without
    spans = [
        (Span(*np.add(onset, _AROUND_A_STIMULUS)), "drowsy" if is_drowsy(seconds) else "open")
        for onset, seconds in reactions
    ]
    told = _on_frames(len(labelled), spans)
    likelier = epochs.evidence.states[:, :DROWSY].argmax(axis=1)
    eyes = np.where(without.path == DROWSY, likelier, without.path)
    told = np.where((told >= 0) & (told != DROWSY), eyes, told)
    states = teach(np.where(labelled >= 0, labelled, told))
    is_awake = (states.path != DROWSY) & (without.path != DROWSY)
    return states._replace(path=np.where(is_awake, eyes, states.path))


def labelling(result: Vigilance, epochs: Sequence[int], label: str | None) -> LabelVigilance:
    return LabelVigilance(tuple(result.span_of(epoch) for epoch in epochs), label)


def accepting(snapshot: Snapshot, microsleeps: Sequence[Microsleep]) -> ChangeAnnotations:
    """Those that are accepted already get no second annotation."""
    accepted = _accepted(snapshot)
    spans = (each.span for each in microsleeps if not _meets(each.span, accepted))
    return ChangeAnnotations((), tuple(Annotation(a, b - a, MICROSLEEP) for a, b in spans))


def _on_frames(count: int, labelled: Sequence[tuple[Span, str | None]]) -> Ints:
    """Return the state of each frame whose middle lies in a span, and -1 for the others."""
    codes, middles = np.full(count, -1), STEP * np.arange(1, count + 1)
    for span, label in labelled:
        first, last = np.searchsorted(middles, span)
        codes[first:last] = LABELS.index(label) if label else -1
    return codes


def _by_majority(states: States, members: Ints) -> Ints:
    """An artifact on the border of two epochs also counts by the frame that they share."""
    shares: Floats = (states.path[members, None] == np.arange(ARTIFACT)).mean(axis=1)
    inside = states.artifacts[members].sum(axis=1)
    shared = np.pad(states.artifacts, 1)[members[:, [0, -1]] + np.array([0, 2])].sum(axis=1)
    is_artifact = (inside > 0) & (inside + shared >= _ARTIFACT_SHARE * members.shape[1])
    return np.where(is_artifact, ARTIFACT, shares.argmax(axis=1))


def _accepted(snapshot: Snapshot) -> list[Span]:
    notes = snapshot.annotations().matching(MICROSLEEP)
    return [Span(note.onset, note.stop) for note in notes if note.text.lower() == MICROSLEEP]


def _meets(span: Span, others: Sequence[Span]) -> bool:
    return any(start < span.stop and stop > span.start for start, stop in others)


def _bouts(path: Ints) -> list[tuple[int, int]]:
    """Join drowsy runs that a moment parts, or a long doze would fall into microsleeps."""
    runs = [Span(first, last + _A_MOMENT / STEP) for first, last in true_runs(path == DROWSY)]
    return [(int(first), int(last - _A_MOMENT / STEP)) for first, last in merged(runs)]


def _microsleeps(
    snapshot: Snapshot, epochs: Epochs, states: States, kept: VigilanceState
) -> tuple[Microsleep, ...]:
    settings, frames = epochs.settings, epochs.frames
    decided = {"accepted": _accepted(snapshot), "dismissed": kept.dismissed}
    found = []
    for first, last in _bouts(states.path):
        if STEP * (last - first) > settings.longest:
            continue
        for begin, end in true_runs((frames.usable & ~states.artifacts)[first:last]):
            span = Span(STEP * (first + begin + 0.5), STEP * (first + end + 0.5))
            if span.stop - span.start < settings.shortest:
                continue
            overlaps = (status for status, spans in decided.items() if _meets(span, spans))
            theta = epochs.frame_features[first + begin : first + end, 1].mean()
            before = LABELS[states.path[first - 1]] if first else ""
            rise = float(theta - epochs.evidence.baseline.theta)
            found.append(Microsleep(span, next(overlaps, "candidate"), before, rise))
    return tuple(found)
