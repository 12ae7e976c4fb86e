"""The review that a report is about, and what it may say of the person."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

from ...review.snapshot import Snapshot
from ..anonymize import REPLACEMENT, scrubber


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
        recording = self.snapshot.recording
        files = [
            *filter(None, [recording.path]),
            *recording.header.files,
            *recording.header.sidecars,
        ]
        stems = sorted({file.name.split(".")[0] for file in files} - {""}, key=len, reverse=True)
        # Files are often named after the person. A short stem counts only before its suffix.
        patterns = (re.escape(s) + (r"\b" if len(s) > 3 else r"(?=\.\w)") for s in stems)
        named = re.compile(rf"(?<!\w)(?:{'|'.join(patterns) or '(?!)'})", re.IGNORECASE)
        scrub = scrubber(recording.header.subject, recording.start)
        return lambda text: scrub(named.sub(REPLACEMENT, text))
