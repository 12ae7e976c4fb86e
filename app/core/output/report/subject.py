"""The review that a report is about, and what it may say of the person."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

from ...review.snapshot import Snapshot
from ..anonymize import recording_scrubber


@dataclass(frozen=True, eq=False)
class Reported:
    snapshot: Snapshot
    anonymize: bool
    free_text: dict[str, None] = field(default_factory=dict)
    """People's texts that went into the page, in order."""

    def told(self, text: str) -> str:
        """Return the program's own text, which may quote a header or a file's name."""
        return self._scrub(text) if self.anonymize else text

    def quoted(self, text: str) -> str:
        """Return a person's text, which only a person can clear of identifying details."""
        text = self.told(text)
        if self.anonymize and not text.isdigit():
            self.free_text[text] = None
        return text

    @cached_property
    def _scrub(self) -> Callable[[str], str]:
        return recording_scrubber(self.snapshot.recording)
