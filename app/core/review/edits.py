"""The edits that a review's log can hold, apart from those in ``component_edits``.

Channels are given by index and annotations by value, as neither depends on how names are parsed.
"""

import math
from abc import ABC, abstractmethod
from collections import Counter
from dataclasses import dataclass, replace
from functools import reduce
from typing import ClassVar

from ..cleaning.step import Step, step_class
from ..errors import LoupeError
from ..recording.channels import retyped
from ..recording.marks import marked_spans
from ..recording.model import CHANNEL_TYPES, ELECTRODE_TYPES, VOLTAGE_TYPES, Annotation, Point
from ..recording.positions import placed
from ..recording.shafts import Shaft
from ..settings import Settings
from ..storage.codec import owner_of, stored
from ..wording import counted, listed
from .state import State


class Edit(ABC):
    @abstractmethod
    def applied_to(self, state: State) -> State:
        """Return the next state, or raise ``LoupeError`` if the edit does not fit this one."""

    @property
    @abstractmethod
    def title(self) -> str:
        """What the edit does, to follow "Undo"."""


@stored("annotations.change")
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
        if state.steps and any(marks := (marked_spans(self.removed), marked_spans(self.added))):
            state = replace(state, steps=tuple(step.with_marks(*marks) for step in state.steps))
        return replace(
            state,
            removed_annotations=state.removed_annotations.plus(*self.removed),
            added_annotations=state.added_annotations.plus(*self.added),
        )

    @property
    def title(self) -> str:
        verb = "changing" if self.removed and self.added else "adding" if self.added else "deleting"
        return f"{verb} {counted(len(self.added or self.removed), 'annotation')}"


@stored("channels.bad")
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


@stored("channels.type")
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


@stored("channels.unit")
@dataclass(frozen=True)
class SetUnit(Edit):
    channels: tuple[int, ...]
    volts: float
    """What one stored unit really is."""
    read_as: tuple[float, ...]
    """What the reader took it for, channel by channel."""

    def applied_to(self, state: State) -> State:
        channels, gains, held = list(state.channels), list(state.gains), state.runs
        for index, read_as in zip(self.channels, self.read_as, strict=True):
            factor = self.volts / read_as / gains[index]
            channels[index] = replace(channels[index], unit="V")
            gains[index] = self.volts / read_as
            held = tuple(run.rescaled(index, factor) for run in held)
        return replace(state, channels=tuple(channels), gains=tuple(gains), runs=held)

    @property
    def title(self) -> str:
        return f"unit of {counted(len(self.channels), 'channel')}"


@stored("channels.positions")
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


@stored("traces.hidden")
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


@stored("traces.order")
@dataclass(frozen=True)
class SetOrder(Edit):
    title = "order of the traces"
    montage: str
    traces: tuple[str, ...]
    """Empty for the montage's own order."""

    def applied_to(self, state: State) -> State:
        orders = dict(state.orders) | {self.montage: self.traces}
        return replace(state, orders=tuple(orders.items()))


@stored("channels.shafts")
@dataclass(frozen=True)
class SetShafts(Edit):
    title = "change of the shafts"
    shafts: tuple[Shaft, ...] | None
    """None goes back to those that the names give."""

    def applied_to(self, state: State) -> State:
        counts = Counter(index for shaft in self.shafts or () for index in shaft.contacts)
        if twice := [state.channels[index].name for index, count in counts.items() if count > 1]:
            raise LoupeError(
                f"Listed more than once: {listed(twice)}; give each contact one place."
            )
        channels = (state.channels[index] for index in counts)
        if others := [c.name for c in channels if c.type not in ELECTRODE_TYPES]:
            raise LoupeError(
                f"Not typed as brain electrodes: {listed(others)}; leave those out, or set their "
                "type to SEEG or ECOG first."
            )
        return replace(state, shafts=self.shafts)


@stored("steps.set")
@dataclass(frozen=True, eq=False)
class SetStep(Edit):
    """It holds what fitting found, so the cleaned signal stays the same in every later release."""

    step: Step

    def applied_to(self, state: State) -> State:
        if not all(0 <= index < len(state.channels) for index in self.step.picks):
            raise LoupeError("This step was fitted on another recording; fit it on this one.")
        others = (each for each in state.steps if each.kind != self.step.kind)
        return replace(state, steps=(*others, self.step))

    @property
    def title(self) -> str:
        return f"the step “{self.step.title}”"


@stored("steps.set_several")
@dataclass(frozen=True, eq=False)
class SetSteps(Edit):
    """Steps that were fitted together are undone together."""

    steps: tuple[Step, ...]

    def applied_to(self, state: State) -> State:
        return reduce(lambda held, step: SetStep(step).applied_to(held), self.steps, state)

    @property
    def title(self) -> str:
        return f"cleaning in {len(self.steps)} steps"


@stored("steps.remove")
@dataclass(frozen=True)
class RemoveStep(Edit):
    kind: str

    def applied_to(self, state: State) -> State:
        return replace(state, steps=tuple(each for each in state.steps if each.kind != self.kind))

    @property
    def title(self) -> str:
        return f"taking out the step “{step_class(self.kind).title}”"


@stored("steps.order")
@dataclass(frozen=True)
class SetStepOrder(Edit):
    title = "order of the steps"
    kinds: tuple[str, ...]

    def applied_to(self, state: State) -> State:
        for kind in self.kinds:
            step_class(kind)
        return replace(state, order=self.kinds)


class Note(Edit):
    """A fact for the record, and no decision: undo and redo pass over it."""

    title = "note"

    def applied_to(self, state: State) -> State:
        return replace(state, notes=(*(each for each in state.notes if each != self), self))


@stored("analysis.settings")
@dataclass(frozen=True)
class SetSettings(Edit):
    """The settings of an analysis. Its result is worked out from them, and is not stored."""

    settings: Settings

    def applied_to(self, state: State) -> State:
        return replace(state, settings={**state.settings, type(self.settings): self.settings})

    @property
    def title(self) -> str:
        return f"settings of {owner_of(self.settings)}"


class AnalysisEdit(Edit):
    """Something that a person did in an analysis. The review only keeps these in their order."""

    is_decision: ClassVar[bool] = True
    """Whether ``import_decisions`` takes it over."""

    def applied_to(self, state: State) -> State:
        return replace(state, analysis_edits=state.analysis_edits.plus(self))
