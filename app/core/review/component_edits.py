"""The edits about components.

They apply to the active run, and ``piece`` counts its pieces.
"""

from dataclasses import dataclass, replace
from typing import Any

from ..arrays import Floats
from ..errors import LoupeError
from ..ica.decomposition import checked_class
from ..ica.runs import Decision, IcaRun, Origin, Spared
from ..ica.thresholds import Thresholds
from ..storage.codec import stored
from ..wording import counted
from .edits import Edit
from .state import State

_MOST_NAMED = 6


@stored("components.add")
@dataclass(frozen=True, eq=False)
class AddRuns(Edit):
    runs: tuple[IcaRun, ...]
    activate: bool = True
    """Whether the first becomes the one that cleans."""

    def applied_to(self, state: State) -> State:
        return replace(
            state,
            runs=state.runs + self.runs,
            active=len(state.runs) if self.activate else state.active,
        )

    @property
    def title(self) -> str:
        return "decomposition" if len(self.runs) == 1 else f"{len(self.runs)} decompositions"


@stored("components.use")
@dataclass(frozen=True)
class UseRun(Edit):
    title = "change of decomposition"
    index: int

    def applied_to(self, state: State) -> State:
        if not 0 <= self.index < len(state.runs):
            raise LoupeError(
                f"There is no decomposition {self.index}; the review has {len(state.runs)}."
            )
        return replace(state, active=self.index)


@stored("components.label")
@dataclass(frozen=True)
class SetLabel(Edit):
    components: tuple[int, ...]
    label: str | None
    origin: Origin
    piece: int = 0

    def applied_to(self, state: State) -> State:
        label = None if self.label is None else checked_class(self.label)
        origin = self.origin if label else None
        return _decided(state, self.piece, self.components, label=label, label_origin=origin)

    @property
    def title(self) -> str:
        return f"label of {_components(self.components)}"


@stored("components.reject")
@dataclass(frozen=True)
class SetRejected(Edit):
    components: tuple[int, ...]
    rejected: bool
    origin: Origin
    piece: int = 0

    def applied_to(self, state: State) -> State:
        return _decided(
            state, self.piece, self.components, rejected=self.rejected, rejection_origin=self.origin
        )

    @property
    def title(self) -> str:
        return f"{'rejecting' if self.rejected else 'keeping'} {_components(self.components)}"


@stored("components.accept")
@dataclass(frozen=True)
class AcceptSuggestions(Edit):
    title = "accepting the suggestions"
    spared: tuple[Spared, ...] = ()
    chosen: tuple[tuple[int, ...], ...] | None = None
    """For each piece, those that reach the review's thresholds. Version 1 had the usual ones."""

    @property
    def notices(self) -> list[str]:
        shown = self.spared[:_MOST_NAMED]
        notices = [
            f"IC {each.component}{f' of piece {each.piece + 1}' if each.piece else ''} looks like "
            f"an artifact, but stays: it also carries {each.carries}."
            for each in shown
        ]
        if more := len(self.spared) - len(shown):
            notices.append(f"{more} more stay for such reasons.")
        return notices

    def applied_to(self, state: State) -> State:
        return state.with_run(active_run(state).with_suggestions(self.spared, self.chosen))


@stored("components.thresholds")
@dataclass(frozen=True)
class SetThresholds(Edit):
    title = "thresholds of the suggestions"
    thresholds: Thresholds

    def applied_to(self, state: State) -> State:
        return replace(state, thresholds=self.thresholds)


@stored("components.carry")
@dataclass(frozen=True)
class CarryDecisions(Edit):
    decisions: tuple[tuple[int, int, Decision], ...]
    """Each with its piece and its component."""

    def applied_to(self, state: State) -> State:
        run = active_run(state)
        held = [list(piece.decisions) for piece in run.pieces]
        for piece, component, decision in self.decisions:
            held[piece][component] = decision
        pieces = (replace(p, decisions=tuple(d)) for p, d in zip(run.pieces, held, strict=True))
        return state.with_run(replace(run, pieces=tuple(pieces)))

    @property
    def title(self) -> str:
        return f"carrying over {counted(len(self.decisions), 'label')}"


@stored("components.stability")
@dataclass(frozen=True, eq=False)
class SetStability(Edit):
    title = "measuring stability"
    run: int
    indices: tuple[Floats, ...]
    """One array a piece."""
    repeats: int = 10

    def applied_to(self, state: State) -> State:
        runs = list(state.runs)
        pairs = zip(runs[self.run].pieces, self.indices, strict=True)
        runs[self.run] = replace(
            runs[self.run],
            pieces=tuple(replace(p, stability=s, repeats=self.repeats) for p, s in pairs),
        )
        return replace(state, runs=tuple(runs))


def active_run(state: State) -> IcaRun:
    if state.run is None:
        raise LoupeError("There are no components yet; decompose the recording first.")
    return state.run


def _decided(state: State, piece: int, components: tuple[int, ...], **changes: Any) -> State:
    run = active_run(state)
    decisions = list(run.pieces[piece].decisions)
    for index in components:
        if not 0 <= index < len(decisions):
            raise LoupeError(
                f"There is no component {index}; they count from 0 to {len(decisions) - 1}."
            )
        decisions[index] = replace(decisions[index], **changes)
    return state.with_run(
        run.with_piece(piece, replace(run.pieces[piece], decisions=tuple(decisions)))
    )


def _components(indices: tuple[int, ...]) -> str:
    return f"IC {indices[0]}" if len(indices) == 1 else f"{len(indices)} components"
