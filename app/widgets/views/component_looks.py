"""How a decomposition's components look, the same in every panel."""

from functools import lru_cache
from typing import NamedTuple

from ...core.dsp.scalp import scalp_layout
from ...core.ica.decomposition import Decomposition
from ...core.ica.runs import LabelledDecomposition
from ...core.recording.model import Channel
from ...core.recording.units import Unit, display_unit
from ..base.theme import class_colour
from .map_points import Looks
from .topomap import ScalpMap


class Look(NamedTuple):
    """How one component is drawn."""

    label: str
    colour: str
    decided: bool
    rejected: bool
    stability: float | None


def map_looks(labelled: LabelledDecomposition) -> Looks:
    labels, _, decided, rejected, _ = zip(*looks(labelled), strict=True)
    return Looks.of(labels, class_colour, decided, rejected)


def looks(labelled: LabelledDecomposition) -> list[Look]:
    """A component is shown by its label, or else by its suggestion."""
    result = []
    suggestions = labelled.decomposition.measures.suggestions
    stabilities = (
        [None] * len(suggestions) if labelled.stability is None else labelled.stability.tolist()
    )
    for decision, suggestion, stability in zip(
        labelled.decisions, suggestions, stabilities, strict=True
    ):
        label = decision.label or suggestion.label
        result.append(
            Look(
                label, class_colour(label), decision.label is not None, decision.rejected, stability
            )
        )
    return result


@lru_cache(maxsize=6)
def scalp_maps(
    decomposition: Decomposition, channels: tuple[Channel, ...]
) -> tuple[list[ScalpMap], Unit]:
    """Return each component's map, in the returned unit for a source of unit variance."""
    used = [channels[pick] for pick in decomposition.picks]
    layout = scalp_layout(used)
    unit = display_unit(used[layout.rows[0] if layout else 0].unit)
    weights = layout.weights(decomposition.mixing) if layout else decomposition.mixing
    names = [channel.name for channel in used]
    return [ScalpMap(layout, values / unit.factor, names=names) for values in weights.T], unit
