"""What a plain table or array does not say about itself, and the user can."""

import math
from dataclasses import dataclass, field, fields
from pathlib import Path

from ..errors import LoupeError
from .units import parse_unit
from .words import READING

LAYOUTS = ("columns", "rows")


@dataclass(frozen=True)
class ImportOptions:
    sfreq: float | None = None
    unit: str | None = None
    names: tuple[str, ...] | None = None
    variable: str | None = None
    """The array in a file that holds several, or the stream of an XDF file."""
    channels_in: str | None = None
    """One of ``LAYOUTS``; by default the longer side is time."""
    following: tuple[str, ...] = field(default=(), compare=False)
    """The files that continue the recording, relative to its folder."""
    reading: int = field(default=READING, compare=False)

    def __post_init__(self) -> None:
        if self.sfreq is not None and not 0 < self.sfreq < math.inf:
            raise LoupeError(f"A rate of {self.sfreq:g} Hz is impossible; give one above zero.")
        if self.unit is not None and parse_unit(self.unit) is None:
            raise LoupeError(f"There is no unit {self.unit!r}; use V, mV, uV or nV.")
        if self.channels_in not in (None, *LAYOUTS):
            raise LoupeError(f"Channels lie in columns or in rows, not in {self.channels_in!r}.")
        if not 1 <= self.reading <= READING:
            raise LoupeError(
                f"There is no reading {self.reading}; use 1 to {READING}, or update the program."
            )

    @property
    def is_given(self) -> bool:
        return bool(self.given() or self.following)

    def given(self) -> dict[str, object]:
        """Return the details about a plain file."""
        values = {each.name: getattr(self, each.name) for each in fields(self) if each.compare}
        return {name: value for name, value in values.items() if value is not None}


@dataclass(frozen=True)
class Preview:
    """The start of a plain file as it would be read, and what it leaves open."""

    names: list[str] = field(default_factory=list)
    rows: list[list[float]] = field(default_factory=list)
    n_samples: int = 0
    variables: dict[str, tuple[int, ...]] = field(default_factory=dict)
    """The arrays to choose from, with their shapes; empty if there is no choice."""
    variable: str | None = None
    sfreq: float | None = None
    """As the file states it."""
    likely_sfreq: float | None = None
    """As the file's name suggests it."""
    has_unit: bool = True
    has_names: bool = True
    channels_in: str | None = None
    """None where the file settles it."""


class NeedsDetails(LoupeError):
    """The file cannot be opened until the user has said more."""

    def __init__(self, message: str, path: Path, data_file: Path, preview: Preview) -> None:
        super().__init__(message)
        self.path, self.data_file, self.preview = path, data_file, preview
