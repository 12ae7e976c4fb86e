"""The decisions that a review's log can hold.

Class names, field names and their meanings are the review file's format: add, never change.
Channels are given by index and annotations by value, as neither depends on how names are parsed.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any

from ..errors import LoupeError
from ..ica.classes import checked_class
from ..ica.decomposition import Decomposition
from ..recording.channels import retyped
from ..recording.model import CHANNEL_TYPES, VOLTAGE_TYPES, Annotation, Point
from ..recording.placement import placed
from ..wording import counted, listed
from .state import SUGGESTION, Decision, Judged, Origin, State


class Edit(ABC):
    @abstractmethod
    def applied_to(self, state: State) -> State:
        """Return the next state, or raise ``LoupeError`` if the edit does not fit this one."""

    @property
    @abstractmethod
    def title(self) -> str:
        """What the edit does, to follow "Undo"."""


@dataclass(frozen=True, eq=False)
class AddDecomposition(Edit):
    decomposition: Decomposition
    decisions: tuple[Decision, ...] = ()
    """Those that came with an imported one."""

    def applied_to(self, state: State) -> State:
        blank = (Decision(),) * self.decomposition.n_components
        held = (*state.decompositions, Judged(self.decomposition, self.decisions or blank))
        return replace(state, decompositions=held, active=len(held) - 1)

    @property
    def title(self) -> str:
        return "decomposition"


@dataclass(frozen=True)
class SetLabel(Edit):
    components: tuple[int, ...]
    label: str | None
    origin: Origin

    def applied_to(self, state: State) -> State:
        label = None if self.label is None else checked_class(self.label)
        return _decided(
            state, self.components, label=label, label_origin=self.origin if label else None
        )

    @property
    def title(self) -> str:
        return f"label of {_components(self.components)}"


@dataclass(frozen=True)
class SetRejected(Edit):
    components: tuple[int, ...]
    rejected: bool
    origin: Origin

    def applied_to(self, state: State) -> State:
        return _decided(
            state, self.components, rejected=self.rejected, rejection_origin=self.origin
        )

    @property
    def title(self) -> str:
        return f"{'rejecting' if self.rejected else 'keeping'} {_components(self.components)}"


@dataclass(frozen=True)
class AcceptSuggestions(Edit):
    """Fills in what is still undecided. A person's label also stops the suggested rejection."""

    def applied_to(self, state: State) -> State:
        judged, origin = _judged(state), Origin(SUGGESTION)
        decisions = []
        suggestions = judged.decomposition.measures.suggestions
        for decision, suggestion in zip(judged.decisions, suggestions, strict=True):
            if decision.label is None:
                decision = replace(decision, label=suggestion.label, label_origin=origin)
            agreed = decision.label == suggestion.label
            if suggestion.rejects and agreed and decision.rejection_origin is None:
                decision = replace(decision, rejected=True, rejection_origin=origin)
            decisions.append(decision)
        return state.with_judged(replace(judged, decisions=tuple(decisions)))

    @property
    def title(self) -> str:
        return "accepting the suggestions"


@dataclass(frozen=True)
class ChangeAnnotations(Edit):
    removed: tuple[Annotation, ...] = ()
    added: tuple[Annotation, ...] = ()

    def applied_to(self, state: State) -> State:
        for note in self.added:
            if not (math.isfinite(note.stop) and note.duration >= 0 and note.text.strip()):
                raise LoupeError(
                    f"An annotation at {note.onset:g} s for {note.duration:g} s with the text "
                    f"{note.text!r} is impossible; give a time, a duration of 0 or more and a text."
                )
        return replace(
            state,
            removed_annotations=state.removed_annotations + self.removed,
            added_annotations=state.added_annotations + self.added,
        )

    @property
    def title(self) -> str:
        verb = "changing" if self.removed and self.added else "adding" if self.added else "deleting"
        return f"{verb} {counted(len(self.added or self.removed), 'annotation')}"


@dataclass(frozen=True)
class SetBad(Edit):
    channels: tuple[int, ...]
    bad: bool
    interpolated: bool = False

    def applied_to(self, state: State) -> State:
        channels = tuple(
            replace(channel, bad=self.bad) if index in self.channels else channel
            for index, channel in enumerate(state.channels)
        )
        interpolated = state.interpolated - set(self.channels)
        if self.bad and self.interpolated:
            interpolated |= set(self.channels)
        return replace(state, channels=channels, interpolated=interpolated)

    @property
    def title(self) -> str:
        if self.interpolated:
            return f"interpolating {counted(len(self.channels), 'channel')}"
        return f"marking {counted(len(self.channels), 'channel')} {'bad' if self.bad else 'good'}"


@dataclass(frozen=True)
class SetType(Edit):
    channels: tuple[int, ...]
    type: str

    def applied_to(self, state: State) -> State:
        if self.type not in CHANNEL_TYPES:
            allowed = listed(CHANNEL_TYPES, limit=len(CHANNEL_TYPES), last="or")
            raise LoupeError(f"There is no channel type {self.type!r}; use {allowed}.")
        channels = list(state.channels)
        for index in self.channels:
            if self.type in VOLTAGE_TYPES and channels[index].unit != "V":
                raise LoupeError(
                    f"{channels[index].name} is not in volts, so it cannot be {self.type.upper()}; "
                    "set its unit first."
                )
            channels[index] = retyped(channels[index], self.type)
        interpolated = state.interpolated - set(self.channels)
        return replace(state, channels=tuple(channels), interpolated=interpolated)

    @property
    def title(self) -> str:
        return f"type of {counted(len(self.channels), 'channel')}"


@dataclass(frozen=True)
class SetUnit(Edit):
    channels: tuple[int, ...]
    volts: float
    """What one stored unit really is."""
    read_as: tuple[float, ...]
    """What the reader took it for, channel by channel."""

    def applied_to(self, state: State) -> State:
        channels, gains, held = list(state.channels), list(state.gains), state.decompositions
        for index, read_as in zip(self.channels, self.read_as, strict=True):
            factor = self.volts / read_as / gains[index]
            channels[index] = replace(channels[index], unit="V")
            gains[index] = self.volts / read_as
            held = tuple(
                replace(judged, decomposition=judged.decomposition.rescaled(index, factor))
                for judged in held
            )
        return replace(state, channels=tuple(channels), gains=tuple(gains), decompositions=held)

    @property
    def title(self) -> str:
        return f"unit of {counted(len(self.channels), 'channel')}"


@dataclass(frozen=True)
class SetPositions(Edit):
    channels: tuple[int, ...]
    positions: tuple[Point, ...]

    def applied_to(self, state: State) -> State:
        names = [state.channels[index].name for index in self.channels]
        channels = placed(state.channels, dict(zip(names, self.positions, strict=True)))
        return replace(state, channels=channels)

    @property
    def title(self) -> str:
        return f"positions of {counted(len(self.channels), 'channel')}"


@dataclass(frozen=True)
class SetHidden(Edit):
    traces: tuple[str, ...]
    hidden: bool

    def applied_to(self, state: State) -> State:
        traces = frozenset(self.traces)
        return replace(
            state, hidden=state.hidden | traces if self.hidden else state.hidden - traces
        )

    @property
    def title(self) -> str:
        return f"{'hiding' if self.hidden else 'showing'} {counted(len(self.traces), 'trace')}"


@dataclass(frozen=True)
class SetOrder(Edit):
    montage: str
    traces: tuple[str, ...]
    """Empty for the montage's own order."""

    def applied_to(self, state: State) -> State:
        orders = dict(state.orders) | {self.montage: self.traces}
        return replace(state, orders=tuple(orders.items()))

    @property
    def title(self) -> str:
        return "order of the traces"


def _judged(state: State) -> Judged:
    if state.judged is None:
        raise LoupeError("There are no components yet; decompose the recording first.")
    return state.judged


def _decided(state: State, components: tuple[int, ...], **changes: Any) -> State:
    judged = _judged(state)
    decisions = list(judged.decisions)
    for index in components:
        if not 0 <= index < len(decisions):
            raise LoupeError(
                f"There is no component {index}; they count from 0 to {len(decisions) - 1}."
            )
        decisions[index] = replace(decisions[index], **changes)
    return state.with_judged(replace(judged, decisions=tuple(decisions)))


def _components(indices: tuple[int, ...]) -> str:
    return f"IC {indices[0]}" if len(indices) == 1 else f"{len(indices)} components"
