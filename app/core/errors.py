"""The error that users are meant to read."""

OUT_OF_MEMORY = "There is too little memory for this; close other programs, or take a shorter part."


class LoupeError(ValueError):
    """Bad input or an impossible request. The message names the cause and the remedy."""


def os_reason(error: OSError) -> str:
    """Return the system's reason, worded to stand inside a sentence."""
    reason = (error.strerror or str(error)).rstrip(".")
    return reason[:1].lower() + reason[1:]


def first_line(error: BaseException) -> str:
    """Return a library's error, shortened to stand inside a sentence."""
    lines = str(error).strip().splitlines()
    return lines[0].rstrip(".")[:160] if lines else type(error).__name__
