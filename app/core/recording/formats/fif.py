"""FIF files: continuous, epochs or averages."""

from pathlib import Path

import mne

from ...errors import LoupeError
from ..source import Source
from .library import aliased, reading
from .mne_objects import RawSource, averages_source, epochs_source


def read_fif(path: Path) -> Source:
    with reading(path, "FIF") as notices, mne.use_log_level("warning"):
        with path.open("rb") as file:
            is_packed = file.read(2) == b"\x1f\x8b"
        is_named_rightly = path.name.endswith(".fif.gz" if is_packed else ".fif")
        source = _by_content(
            path if is_named_rightly else aliased(path, ".fif" + ".gz" * is_packed)
        )
    source.header.notices += notices
    source.header.files = [file.resolve() for file in source.header.files] or [path]
    return source


def _by_content(path: Path) -> Source:
    try:
        return RawSource(mne.io.read_raw_fif(path, allow_maxshield=True), "FIF", types_known=True)
    except ValueError:
        content = mne.what(path)
        if content == "epochs":
            return epochs_source(mne.read_epochs(path, proj=False), "FIF epochs")
        if content == "evoked":
            return averages_source(mne.read_evokeds(path, proj=False), "FIF averages")
        if content == "ica":
            message = f"{path.name} holds an ICA; open its recording, then load this ICA."
            raise LoupeError(message) from None
        raise
