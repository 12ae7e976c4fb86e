"""What a review's edits add up to."""

from dataclasses import dataclass, replace

from ..ica.decomposition import Decomposition
from ..recording.model import Annotation, Channel

PERSON = "person"
SUGGESTION = "suggestion"
IMPORT = "import"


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


@dataclass(frozen=True, eq=False)
class Judged:
    """A decomposition with the decisions about its components."""

    decomposition: Decomposition
    decisions: tuple[Decision, ...]

    @property
    def rejected(self) -> list[int]:
        return [index for index, decision in enumerate(self.decisions) if decision.rejected]


@dataclass(frozen=True, eq=False)
class State:
    channels: tuple[Channel, ...]
    gains: tuple[float, ...]
    """The user's corrections of each channel's unit."""
    interpolated: frozenset[int] = frozenset()
    removed_annotations: tuple[Annotation, ...] = ()
    added_annotations: tuple[Annotation, ...] = ()
    decompositions: tuple[Judged, ...] = ()
    active: int = 0
    hidden: frozenset[str] = frozenset()
    """Names of traces, which in a montage are not those of channels."""
    orders: tuple[tuple[str, tuple[str, ...]], ...] = ()
    """For each montage that the user rearranged, its traces from the top."""

    @property
    def judged(self) -> Judged | None:
        """The decomposition that cleans the signal."""
        return self.decompositions[self.active] if self.decompositions else None

    def with_judged(self, judged: Judged) -> "State":
        held = list(self.decompositions)
        held[self.active] = judged
        return replace(self, decompositions=tuple(held))
