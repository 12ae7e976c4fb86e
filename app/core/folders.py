"""Where the program finds its own data and keeps the user's."""

import os
from importlib import resources
from pathlib import Path

import platformdirs

_HOME_VARIABLE = "EEGLOUPE_HOME"


def resource(name: str) -> Path:
    """Return a data file that ships with the program."""
    return Path(str(resources.files("eegloupe.resources") / name))


def manual_folder() -> Path:
    return Path(str(resources.files("eegloupe.docs")))


def data_folder() -> Path:
    """Return the folder for settings, montages, logs and reviews that have no other place."""
    home = os.environ.get(_HOME_VARIABLE)
    return Path(home) if home else platformdirs.user_data_path("eegloupe", appauthor=False)


def cache_folder() -> Path:
    """Return the folder for results that can be computed again."""
    home = os.environ.get(_HOME_VARIABLE)
    return Path(home, "cache") if home else platformdirs.user_cache_path("eegloupe", False)
