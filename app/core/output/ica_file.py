"""Saving a decomposition as MNE's ``-ica.fif``."""

from pathlib import Path

from ..atomic import staged
from ..errors import LoupeError
from ..review.snapshot import Snapshot
from ..review.state import Judged
from .export import check_targets


def write_ica(snapshot: Snapshot, judged: Judged, path: Path, *, overwrite: bool) -> None:
    from .mne_bridge import to_ica

    if path.suffix != ".fif":
        raise LoupeError(f"{path.name} is no name for MNE's ICA file; end it with -ica.fif.")
    check_targets(snapshot.recording, [path], overwrite=overwrite)
    with staged(path) as draft:
        to_ica(snapshot, judged).save(draft, verbose="error")
