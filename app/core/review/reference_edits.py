"""The edits about shafts and their reference. Names and fields are the review file's format."""

from collections import Counter
from dataclasses import dataclass, replace

from ..errors import LoupeError
from ..recording.model import ELECTRODE_TYPES
from ..recording.shafts import Shaft
from ..storage.codec import stored
from ..wording import listed
from .edits import Edit
from .reference_choice import ChosenReference, ReferenceSettings
from .state import State


@stored("channels.shafts")
@dataclass(frozen=True)
class SetShafts(Edit):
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

    @property
    def title(self) -> str:
        return "change of the shafts"


@stored("reference.configure")
@dataclass(frozen=True)
class SetReferenceSettings(Edit):
    settings: ReferenceSettings

    def applied_to(self, state: State) -> State:
        return state.with_analysis(self.settings)

    @property
    def title(self) -> str:
        return "estimating the reference"


@stored("reference.set")
@dataclass(frozen=True)
class SetReference(Edit):
    """It holds the weights, so the cleaned signal stays the same in every later release."""

    chosen: ChosenReference | None
    """None keeps the reference in the signal."""

    def applied_to(self, state: State) -> State:
        if self.chosen is None:
            return replace(state, reference=None)
        if len(self.chosen.gains) != len(state.channels):
            raise LoupeError("This reference is of another recording; estimate it for this one.")
        settings = state.analysis(ReferenceSettings) or self.chosen.settings
        return replace(state.with_analysis(settings), reference=self.chosen)

    @property
    def title(self) -> str:
        if self.chosen is None:
            return "keeping the reference"
        return f"removing the reference ({self.chosen.title})"
