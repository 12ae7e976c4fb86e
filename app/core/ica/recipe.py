"""What is to be decomposed, and how."""

import math
from dataclasses import dataclass

from ..errors import LoupeError
from ..wording import listed
from .unmix import check_request

SCOPES = {"whole": "The whole recording", "stage": "Each sleep stage", "segment": "Each minute"}
COMPARED = ("infomax", "fastica", "sobi")
USUAL_REPEATS = 10
_MOST_REPEATS = 100


@dataclass(frozen=True)
class Protocol:
    """The study's preparation of each segment. Reviews store these fields: add, never change."""

    sfreq: float = 250.0
    highpass: float = 0.5
    lowpass: float = 30.0
    filter_seconds: float = 1234 / 250
    segment_seconds: float = 60.0
    fence: float = 3.0
    """Interquartile ranges beyond the quartiles."""
    margin_seconds: float = 0.1
    most_lost: float = 0.4

    def __post_init__(self) -> None:
        rules = {
            "a band that lies above 0 and below half the rate": 0
            < self.highpass
            < self.lowpass
            < self.sfreq / 2,
            "a rate of 10 to 10,000 Hz": 10 <= self.sfreq <= 1e4,
            "a filter of 0.2 to 60 s": 0.2 <= self.filter_seconds <= 60,
            "segments of 5 to 3,600 s": 5 <= self.segment_seconds <= 3600,
            "a fence above 0": 0 < self.fence < math.inf,
            "a margin of 0 to 10 s": 0 <= self.margin_seconds <= 10,
            "a share that may be lost of 0 to 1": 0 <= self.most_lost <= 1,
        }
        if broken := [rule for rule, holds in rules.items() if not holds]:
            raise LoupeError(f"The protocol needs {listed(broken)}; correct that.")


@dataclass(frozen=True)
class Recipe:
    methods: tuple[str, ...] = ("infomax",)
    seed: int = 0
    n_components: int | None = None
    scope: str = "whole"
    repeats: int = 1
    """Runs in all; with more than one, each component gets a stability index."""
    protocol: Protocol | None = None
    """With one, the scope is its segments."""

    def __post_init__(self) -> None:
        for method in self.methods:
            check_request(method, self.seed, self.n_components)
        if self.scope not in SCOPES:
            raise LoupeError(f"There is no scope {self.scope!r}; use {listed(SCOPES, last='or')}.")
        if not 1 <= self.repeats <= _MOST_REPEATS:
            raise LoupeError(f"{self.repeats} repeats are impossible; use 1 to {_MOST_REPEATS}.")


STUDY = Recipe(
    ("infomax", "fastica-deflation", "sobi"),
    scope="segment",
    repeats=USUAL_REPEATS,
    protocol=Protocol(),
)
