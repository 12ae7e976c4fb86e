"""The kinds of component, which are ICLabel's."""

from dataclasses import dataclass

from ..errors import LoupeError
from ..wording import listed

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
    """Whether it is safe to remove without a person's look."""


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
