"""A method's decompositions of a recording, with the decisions about their components."""

from collections.abc import Container, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..arrays import Floats
from ..dsp.conditions import Conditions
from ..dsp.filters import Band
from ..recording.model import Span
from .decomposition import Decomposition
from .excerpt import HIGHPASS
from .pieces import Dropped
from .recipe import Protocol
from .unmix import METHOD_TITLES

PERSON = "person"
SUGGESTION = "suggestion"
IMPORT = "import"
MATCH = "match"
ATLAS = "atlas"
LEARNED = "atlas-suggestion"
"""The ways in which a decision comes about. Files store these words."""

_IN_TABLES = {PERSON: "manual", SUGGESTION: "automatic", IMPORT: "imported", MATCH: "matched"}


@dataclass(frozen=True)
class Origin:
    """How a decision was made, and by whom."""

    method: str = PERSON
    author: str = ""


@dataclass(frozen=True)
class Decision:
    """A label and a rejection are separate facts, each with its own origin."""

    label: str | None = None
    rejected: bool = False
    label_origin: Origin | None = None
    rejection_origin: Origin | None = None


@dataclass(frozen=True)
class Spared:
    """An artifact component that is not rejected unasked."""

    piece: int
    component: int
    carries: str


@dataclass(frozen=True, eq=False)
class LabelledDecomposition:
    """A decomposition with the decisions about its components."""

    decomposition: Decomposition
    decisions: tuple[Decision, ...]

    stability: Floats | None = None
    repeats: int | None = None
    """The fits that ``stability`` rests on. Version 1 did not store it."""

    @cached_property
    def rejected(self) -> list[int]:
        return [index for index, decision in enumerate(self.decisions) if decision.rejected]

    def with_suggestions(
        self, spared: Container[int] = (), chosen: Container[int] | None = None
    ) -> "LabelledDecomposition":
        """Fill in what is undecided. A person's label also stops the suggested rejection.

        The ``chosen`` ones take the place of all that were rejected by earlier suggestions.
        """
        origin, decisions = Origin(SUGGESTION), []
        suggestions = self.decomposition.measures.suggestions
        for index, (decision, suggestion) in enumerate(
            zip(self.decisions, suggestions, strict=True)
        ):
            if decision.label is None:
                decision = replace(decision, label=suggestion.label, label_origin=origin)
            if chosen is not None and decision.rejection_origin == origin:
                decision = replace(decision, rejected=False, rejection_origin=None)
            agreed = decision.label == suggestion.label and index not in spared
            rejects = suggestion.rejects if chosen is None else index in chosen
            if rejects and agreed and decision.rejection_origin is None:
                decision = replace(decision, rejected=True, rejection_origin=origin)
            decisions.append(decision)
        return replace(self, decisions=tuple(decisions))


@dataclass(frozen=True, eq=False)
class IcaRun:
    """One method's decomposition of the recording: whole, or in pieces of time."""

    pieces: tuple[LabelledDecomposition, ...]
    scope: str = "whole"
    protocol: Protocol | None = None
    dropped: tuple[Dropped, ...] = ()
    notices: tuple[str, ...] = ()
    band: Band = field(default_factory=lambda: Band(HIGHPASS))
    """Of the copy that was fitted."""
    fitted_on: str = ""
    """The digest of the signal, with its bad spans."""
    fitted_in: Conditions = field(default_factory=Conditions)

    @property
    def first(self) -> Decomposition:
        """For what all pieces share: the method, the seed and the channels."""
        return self.pieces[0].decomposition

    @property
    def is_whole(self) -> bool:
        return not self.first.spans

    @property
    def title(self) -> str:
        scope = "study protocol" if self.protocol else "" if self.is_whole else f"by {self.scope}"
        seed = f"seed {self.first.seed}" if self.first.seed and self.first.method != "sobi" else ""
        band = "" if self.band == Band(HIGHPASS) else self.band.in_words().removeprefix("at ")
        return ", ".join(filter(None, (METHOD_TITLES[self.first.method], scope, seed, band)))

    @cached_property
    def left_out_spans(self) -> list[Span]:
        return [span for piece in self.pieces for span in piece.decomposition.left_out_spans]

    def piece_at(self, time: float) -> int:
        """Return the piece that covers a time, or else the nearest."""
        if self.is_whole:
            return 0
        starts, stops, owners = self._timeline
        return int(owners[np.maximum(starts - time, time - stops + 1e-9).argmin()])

    @property
    def removes(self) -> bool:
        return any(piece.rejected for piece in self.pieces)

    @property
    def is_decided(self) -> bool:
        return any(d.label or d.rejection_origin for piece in self.pieces for d in piece.decisions)

    @property
    def is_judged(self) -> bool:
        """Whether it holds a decision that did not come from the program's own suggestions."""
        decisions = [each for piece in self.pieces for each in piece.decisions]
        origins = {origin for d in decisions for origin in (d.label_origin, d.rejection_origin)}
        return bool(origins - {None, Origin(SUGGESTION)})

    def with_suggestions(
        self, spared: Sequence[Spared] = (), chosen: Sequence[Sequence[int]] | None = None
    ) -> "IcaRun":
        pieces = (
            piece.with_suggestions(
                [each.component for each in spared if each.piece == number],
                None if chosen is None else chosen[number],
            )
            for number, piece in enumerate(self.pieces)
        )
        return replace(self, pieces=tuple(pieces))

    def undecided(self) -> "IcaRun":
        blank = (replace(p, decisions=(Decision(),) * len(p.decisions)) for p in self.pieces)
        return replace(self, pieces=tuple(blank))

    def rescaled(self, channel: int, factor: float) -> "IcaRun":
        pieces = (
            replace(p, decomposition=p.decomposition.rescaled(channel, factor)) for p in self.pieces
        )
        return replace(self, pieces=tuple(pieces))

    def with_piece(self, index: int, labelled: LabelledDecomposition) -> "IcaRun":
        return replace(self, pieces=(*self.pieces[:index], labelled, *self.pieces[index + 1 :]))

    @cached_property
    def _timeline(self) -> Floats:
        spans = (piece.decomposition.spans for piece in self.pieces)
        return np.array([(*span, n) for n, own in enumerate(spans) for span in own]).T


def how_and_who(origin: Origin | None) -> tuple[str | None, str | None]:
    if origin is None:
        return None, None
    author = "EEG Loupe" if origin.method == SUGGESTION else origin.author
    return _IN_TABLES.get(origin.method, origin.method), author or None
