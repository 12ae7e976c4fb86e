"""Which suggestions are sure enough to reject a component without a person's look."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..settings import Settings, setting
from ..wording import listed
from .decomposition import ARTIFACTS, Suggestion

# Losing brain signal is the worse error, so nothing is rejected unasked beyond these.
_CONFIDENT = 0.9
_ALPHA_AT_STAKE = 0.02
# A blink that is split over components stays in the signal unless all of them go.
_CONFIDENT_IN_BLINKS = 0.8


def _threshold(title: str) -> Any:
    about = "The probability from which a suggestion rejects"
    return setting(_CONFIDENT, title, about, low=0.5, high=1, step=0.05, unset="Never")


@dataclass(frozen=True)
class Thresholds(Settings):
    muscle: float | None = _threshold("M&uscle")
    eye: float | None = _threshold("&Eye")
    heart: float | None = _threshold("He&art")
    line_noise: float | None = _threshold("L&ine noise")
    channel_noise: float | None = _threshold("Channel &noise")

    def of(self, label: str) -> float | None:
        return getattr(self, label.replace(" ", "_")) if label in ARTIFACTS else None

    def is_reached_by(self, suggestion: Suggestion) -> bool:
        needed = self.of(suggestion.label)
        if needed and needed <= _CONFIDENT and suggestion.in_blinks and suggestion.label == "eye":
            needed = min(needed, _CONFIDENT_IN_BLINKS)
        return needed is not None and suggestion.probability >= needed

    def in_words(self) -> str:
        levels = dict.fromkeys(filter(None, map(self.of, ARTIFACTS)))
        classes = ([name for name in ARTIFACTS if self.of(name) == level] for level in levels)
        parts = (f"{a:g} for {listed(b)}" for a, b in zip(levels, classes, strict=True))
        return "; ".join(parts) or "none"


def confident(suggestions: Sequence[Suggestion], thresholds: Thresholds) -> list[int]:
    """Return the artifacts to reject, as long as the posterior alpha band stays nearly whole.

    Eyes are exempt: they are the largest artifact, and their reach to the back is their own.
    """
    chosen, taken = [], 0.0
    for index, suggestion in sorted(enumerate(suggestions), key=lambda x: x[1].alpha_share or 0):
        share = suggestion.alpha_share
        if share is None:  # From version 1, whose own verdict can only be made stricter.
            is_usual = thresholds.of(suggestion.label) == _CONFIDENT
            if suggestion.rejects and (is_usual or thresholds.is_reached_by(suggestion)):
                chosen.append(index)
        elif thresholds.is_reached_by(suggestion) and not suggestion.is_frail:
            share = 0.0 if suggestion.label == "eye" else share
            if taken + share <= _ALPHA_AT_STAKE:
                taken += share
                chosen.append(index)
    return sorted(chosen)
