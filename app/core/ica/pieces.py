"""Cutting a recording into the pieces that are decomposed on their own."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from ..recording.model import Span, merged, without
from .recipe import Recipe

_MINUTE = 60.0


class Piece(NamedTuple):
    stage: str | None
    spans: tuple[Span, ...]
    """Empty for the whole recording."""


@dataclass(frozen=True)
class Dropped:
    """Time that has no decomposition, and so is not cleaned."""

    span: Span
    reason: str


def plan_pieces(
    recipe: Recipe, duration: float, scores: Sequence[tuple[Span, str]]
) -> tuple[list[Piece], list[Dropped]]:
    """``scores`` are the hypnogram's, in order. Without any, the recording is one stage."""
    scope = "segment" if recipe.protocol else recipe.scope
    bouts = _bouts(scores, duration)
    if scope == "whole" or (scope == "stage" and not bouts):
        return [Piece(None, ())], []
    if scope == "segment" and not recipe.protocol:
        # For cleaning, every minute counts, scored or not; a short rest joins the last one.
        edges = [*(_MINUTE * n for n in range(max(round(duration / _MINUTE), 1))), duration]
        spans = [Span(*pair) for pair in pairwise(edges)]
        return [Piece(_main_stage(span, bouts), (span,)) for span in spans], []
    whole = Span(0.0, duration)
    dropped = [
        Dropped(span, "not scored") for span in without(whole, [s for s, _ in bouts] or [whole])
    ]
    if recipe.protocol is None:
        stages = dict.fromkeys(stage for _, stage in bouts)
        return [
            Piece(stage, tuple(s for s, of in bouts if of == stage)) for stage in stages
        ], dropped
    length, pieces = recipe.protocol.segment_seconds, []
    for (start, stop), stage in bouts or [(whole, None)]:
        count = math.floor((stop - start) / length + 1e-9)
        pieces += [
            Piece(stage, (Span(start + n * length, start + (n + 1) * length),))
            for n in range(count)
        ]
        if stop - (end := start + count * length) > 1e-6:
            dropped.append(Dropped(Span(end, stop), "shorter than a segment"))
    return pieces, dropped


def _bouts(scores: Sequence[tuple[Span, str]], duration: float) -> list[tuple[Span, str | None]]:
    """Join scores of one stage that follow each other. Where two overlap, the later one counts."""
    limits = [*(span.start for span, _ in scores[1:]), duration]
    cut = [
        (Span(max(s.start, 0.0), min(s.stop, limit, duration)), stage)
        for (s, stage), limit in zip(scores, limits, strict=False)
    ]
    return sorted(
        (span, stage)
        for stage in {of for _, of in cut}
        for span in merged(s for s, of in cut if of == stage)
    )


def _main_stage(span: Span, bouts: Sequence[tuple[Span, str | None]]) -> str | None:
    overlaps = (
        (min(span.stop, stop) - max(span.start, start), stage) for (start, stop), stage in bouts
    )
    overlap, stage = max(overlaps, key=lambda pair: pair[0], default=(0, None))
    return stage if overlap >= (span.stop - span.start) / 2 else None
