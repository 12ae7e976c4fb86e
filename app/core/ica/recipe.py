"""What is to be decomposed, and how."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..dsp.filters import Band
from ..errors import LoupeError
from ..settings import ABOVE_ZERO, Settings, configured, frequency, setting
from .excerpt import HIGHPASS
from .unmix import check_request

SCOPES = {"whole": "The whole recording", "stage": "Each sleep stage", "segment": "Each minute"}
COMPARED = ("infomax", "fastica", "sobi")
USUAL_REPEATS = 10


@dataclass(frozen=True)
class Protocol(Settings):
    """The study's preparation of each segment."""

    sfreq: float = setting(250.0, "Resample to", "Before filtering", unit="Hz", low=10, high=1e4)
    highpass: float = setting(0.5, "High-pass", "Of the FIR filter", unit="Hz", low=0)
    lowpass: float = setting(30.0, "Low-pass", "Of the FIR filter", unit="Hz", low=0)
    filter_seconds: float = setting(
        1234 / 250, "Filter length", "Longer is steeper", unit="s", low=0.2, high=60
    )
    segment_seconds: float = setting(
        60.0, "Segment", "Each is decomposed on its own", unit="s", low=5, high=3600
    )
    fence: float = setting(3.0, "Fences", "Beyond the quartiles", unit="× IQR", low=ABOVE_ZERO)
    margin_seconds: float = setting(
        0.1, "Cut around far values", "On each side", unit="s", low=0, high=10
    )
    most_lost: float = setting(0.4, "Drop above a lost share of", "Of a segment", low=0, high=1)

    def check(self) -> None:
        if not 0 < self.highpass < self.lowpass < self.sfreq / 2:
            raise LoupeError(
                "The protocol needs a band that lies above 0 and below half the rate; correct that."
            )


@dataclass(frozen=True)
class Recipe(Settings):
    methods: tuple[str, ...] = setting(("infomax",), "&Methods", "Each gives a run of its own")
    seed: int = setting(0, "&Seed", "Of the first guess", low=0)
    n_components: int | None = setting(
        None,
        "&Components",
        "At most the data's rank",
        low=2,
        unset="As many as the data hold",
        flag="components",
    )
    scope: str = setting("whole", "&Fit to", "What is decomposed at a time", choices=SCOPES)
    repeats: int = setting(
        1, "&Fits", "With more than one, each component gets a stability index", low=1, high=100
    )
    protocol: Protocol | None = setting(None, "Protocol", "With one, the scope is its segments")
    highpass: float = setting(
        HIGHPASS, "&High-pass", "Of the copy that is fitted", unit="Hz", low=0.1, high=100, step=0.5
    )
    lowpass: float | None = frequency(None, "&Low-pass", "Of the copy that is fitted")

    @property
    def band(self) -> Band:
        return Band(self.highpass, self.lowpass)

    def check(self) -> None:
        if self.band != Band(HIGHPASS) and self.protocol:
            raise LoupeError("The study protocol has a band of its own; set that one instead.")
        for method in self.methods:
            check_request(method, self.seed, self.n_components)


STUDY = Recipe(
    ("infomax", "fastica-deflation", "sobi"),
    scope="segment",
    repeats=USUAL_REPEATS,
    protocol=Protocol(),
)


def scoped(scope: str, changes: Mapping[str, float] | None = None) -> dict[str, Any]:
    """Return a recipe's ``scope`` and ``protocol``, for a scope that may also be "protocol"."""
    if scope == "protocol":
        return {"scope": "segment", "protocol": configured(Protocol(), changes or {})}
    if changes:
        raise LoupeError('Changes to the protocol need scope="protocol".')
    return {"scope": scope, "protocol": None}
