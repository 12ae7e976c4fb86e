"""The edits by which a person overrules the steps that repair."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from ..cleaning.by_hand import ByHand
from ..cleaning.repairing import RepairStep
from ..cleaning.step import step_among, step_class
from ..errors import LoupeError
from ..recording.model import Span, merged, without
from ..storage.codec import stored
from ..wording import counted
from .edits import Edit, SetStep
from .state import State


@stored("steps.switch")
@dataclass(frozen=True)
class SwitchStep(Edit):
    """What it found stays in the review, so switching it on again takes no time."""

    kind: str
    on: bool

    def applied_to(self, state: State) -> State:
        if not any(isinstance(step, RepairStep) and step.kind == self.kind for step in state.steps):
            raise LoupeError(f"The review has no step {self.kind!r} with a switch; clean it first.")
        return _changed(state, lambda s: replace(s, is_on=self.on) if s.kind == self.kind else s)

    @property
    def title(self) -> str:
        return f"switching {'on' if self.on else 'off'} “{step_class(self.kind).title}”"


@stored("repairs.restore")
@dataclass(frozen=True)
class SetRestored(Edit):
    repairs: tuple[tuple[str, tuple[int, ...]], ...]
    """Kinds of step, each with the numbers of some of its findings."""
    restored: bool

    def applied_to(self, state: State) -> State:
        def change(step: RepairStep) -> RepairStep:
            if not (chosen := set(dict(self.repairs).get(step.kind, ()))):
                return step
            if not chosen <= set(range(len(step.findings))):
                raise LoupeError("The cleaning has changed meanwhile; choose the repairs again.")
            held = set(step.restored)
            return replace(
                step, restored=tuple(sorted(held | chosen if self.restored else held - chosen))
            )

        return _changed(state, change)

    @property
    def title(self) -> str:
        count = counted(sum(len(numbers) for _, numbers in self.repairs), "repair")
        return f"taking back {count}" if self.restored else f"making {count} again"


@stored("repairs.release")
@dataclass(frozen=True)
class SetReleased(Edit):
    """A person asks for a span to be cleaned although it is marked as pathology."""

    span: Span
    released: bool

    def applied_to(self, state: State) -> State:
        def change(step: RepairStep) -> RepairStep:
            spans = [part for span in step.released for part in without(span, [self.span])]
            if self.released:
                spans = merged([*spans, self.span])
            return replace(step, released=tuple(spans))

        return _changed(state, change)

    @property
    def title(self) -> str:
        return f"{'cleaning' if self.released else 'protecting'} a marked span"


@stored("repairs.add")
@dataclass(frozen=True, eq=False)
class AddRepair(Edit):
    title = "the repair by hand"
    step: ByHand
    """With only the new repair."""

    def applied_to(self, state: State) -> State:
        held = step_among(state.steps, ByHand)
        return SetStep(self.step.added_to(held) if held else self.step).applied_to(state)


def _changed(state: State, change: Callable[[RepairStep], RepairStep]) -> State:
    steps = (change(step) if isinstance(step, RepairStep) else step for step in state.steps)
    return replace(state, steps=tuple(steps))
