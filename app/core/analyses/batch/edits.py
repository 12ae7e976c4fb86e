"""What a review remembers of the batch that last ran on it."""

from dataclasses import dataclass

from ...review.edits import Note
from ...storage.codec import stored


@stored("batch.note")
@dataclass(frozen=True)
class BatchNote(Note):
    """It tells the steps that a later batch may change or take out from a person's own."""

    steps: tuple[tuple[str, str], ...]
    """Each kind that the batch put in force, with its settings as they stand in a pipeline file."""
    thresholds: str = ""
    """Of the suggestions, if the batch set them."""
