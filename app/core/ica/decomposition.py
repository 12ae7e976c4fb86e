"""A recording's finished decomposition as a review stores it, and the kinds of component."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..arrays import Floats
from ..errors import LoupeError
from ..recording.model import Span
from ..storage.codec import stored_as
from ..wording import elapsed_text, listed

CLASSES = ("brain", "muscle", "eye", "heart", "line noise", "channel noise", "other")
ARTIFACTS = CLASSES[1:-1]
_OTHER_NAMES = {
    "muscle artifact": "muscle",
    "eye blink": "eye",
    "eog": "eye",
    "heart beat": "heart",
    "ecg": "heart",
    "ch noise": "channel noise",
}


@dataclass(frozen=True)
class Suggestion:
    label: str
    probability: float
    reason: str
    rejects: bool = False
    """Whether it is safe to remove without a person's look, at the usual thresholds."""
    probabilities: tuple[float, ...] = ()
    """Of each of ``CLASSES``. Version 1 stored neither this nor what follows."""
    iclabel: tuple[float, ...] = ()
    """The network's own, where it could be asked."""
    alpha_share: float | None = None
    """Of the 8–13 Hz power at the back of the head."""
    in_blinks: bool = False
    is_frail: bool = False
    """Whether it is tiny and has huge weights, so that no threshold rejects it."""


def known_class(name: str) -> str | None:
    """Return the class that our name or MNE's stands for."""
    key = name.strip().lower().replace("_", " ")
    key = _OTHER_NAMES.get(key, key)
    return key if key in CLASSES else None


def checked_class(name: str) -> str:
    label = known_class(name)
    if label is None:
        raise LoupeError(f"There is no class {name!r}; use {listed(CLASSES, limit=7, last='or')}.")
    return label


@dataclass(frozen=True)
class LeftOut:
    channel: int
    reason: str


@dataclass(frozen=True)
class Moment:
    """Pathology, or what may be, of which a component carries a part."""

    span: Span
    kind: str
    channel: str
    """Where it is largest."""
    share: float
    """Of its amplitude there."""


@dataclass(frozen=True, eq=False)
class Measures:
    """One row a component."""

    variance_shares: Floats
    frequencies: Floats
    spectra: Floats
    """Of the unit-variance sources."""
    power_times: Floats
    power: Floats
    """Mean square of each source around ``power_times``; NaN in gaps."""
    suggestions: tuple[Suggestion, ...]
    at_stake: tuple[tuple[Moment, ...], ...] | None = None
    """What rejecting each would take, the gravest first. Version 1 did not look."""

    def moments_of(self, component: int) -> tuple[Moment, ...]:
        return self.at_stake[component] if self.at_stake else ()


@dataclass(frozen=True, eq=False)
class Decomposition:
    method: str
    seed: int | None
    picks: tuple[int, ...]
    """The decomposed channels, by their index in the recording."""
    mixing: Floats
    unmixing: Floats
    measures: Measures
    fitted_seconds: float
    converged: bool = True
    iterations: int = 0
    left_out_channels: tuple[LeftOut, ...] = ()
    left_out_spans: tuple[Span, ...] = ()
    notices: tuple[str, ...] = ()
    n_unconverged: int = field(default=0, metadata=stored_as("unsettled"))
    """Of FastICA by deflation, which converges component by component."""
    covariance: Floats | None = None
    """Of the fitted signal. With it, time series are correlated without reading them again."""
    stage: str | None = None
    spans: tuple[Span, ...] = ()
    """The time that it was fitted on and cleans; empty for all."""
    levels: Floats | None = None
    """Spans × 2 × channels: the recording's baseline at each span's start and end."""
    has_few_samples: bool = False
    lacks_rank: bool = False

    @property
    def n_components(self) -> int:
        return len(self.unmixing)

    def weights(self, component: int, n_channels: int) -> Floats:
        """Return a row of ``unmixing`` over all of the recording's channels."""
        weights = np.zeros(n_channels)
        weights[list(self.picks)] = self.unmixing[component]
        return weights

    def extent(self, whole: float) -> tuple[float, float]:
        """Return its onset and its duration, in a recording of ``whole`` seconds."""
        spans = self.spans or [Span(0.0, whole)]
        return spans[0].start, sum(stop - start for start, stop in spans)

    def removal(self, rejected: Sequence[int]) -> Floats:
        """Return the matrix that takes the rejected components out of the decomposed channels."""
        out = list(rejected)
        return np.eye(len(self.picks)) - self.mixing[:, out] @ self.unmixing[out]

    def rescaled(self, channel: int, factor: float) -> "Decomposition":
        """Return the same components for a recording in which one channel is multiplied."""
        factors = np.where(np.array(self.picks) == channel, factor, 1.0)
        spread = None if self.covariance is None else self.covariance * np.outer(factors, factors)
        return replace(
            self,
            mixing=self.mixing * factors[:, None],
            unmixing=self.unmixing / factors,
            covariance=spread,
        )


def moments_text(moments: Sequence[Moment]) -> str:
    """Return such as "spikes at Fp2 (0:12, 0:31 and 4 more)"."""
    parts = []
    for kind in dict.fromkeys(moment.kind for moment in moments):
        own = [moment for moment in moments if moment.kind == kind]
        times = dict.fromkeys(elapsed_text(moment.span.start) for moment in own)
        parts.append(f"{kind} at {own[0].channel} ({listed(times, limit=3)})")
    return listed(parts)
