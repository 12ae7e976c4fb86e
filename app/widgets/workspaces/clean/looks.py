"""How repairs look, the same on the traces, on the map and in the list."""

from ....core.cleaning.repairing import OFFER
from ....core.review.repairs import Repairs
from ...base.theme import class_colour, series_colour

_COLOURS = {
    "mains": class_colour("line noise"),
    "bad_channels": class_colour("channel noise"),
    "pops": series_colour(7),
    "heart": class_colour("heart"),
    "muscle": class_colour("muscle"),
    "movement": series_colour(10),
    "eyes": class_colour("eye"),
    "by_hand": series_colour(11),
}
_STATUSES = {"repaired": "", "offered": "", "off": "switched off"}


def step_colour(kind: str) -> str:
    return _COLOURS.get(kind, class_colour("other"))


def repair_colour(repairs: Repairs, row: int) -> str:
    return step_colour("" if repairs.labels[row] == OFFER else repairs.source(row)[0].kind)


def repair_title(repairs: Repairs, row: int) -> str:
    """Return such as "blink" or "blink, restored"."""
    status = repairs.statuses[row]
    return ", ".join(filter(None, (repairs.labels[row], _STATUSES.get(status, status))))
