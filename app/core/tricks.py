"""The one switch for the tricks that docs/architecture.md lists, each of which has a fallback."""

import os


def tricks_allowed() -> bool:
    return os.environ.get("EEGLOUPE_NO_TRICKS", "") in ("", "0")
