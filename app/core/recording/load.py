"""Opening a recording in whatever format it is."""

import os
from pathlib import Path

from ..errors import LoupeError, os_reason
from .bids import apply_sidecars
from .formats.detect import read_source
from .import_options import ImportOptions
from .recording import Recording


def load_path(
    name: str | os.PathLike[str], options: ImportOptions | None = None, *, ask: bool = False
) -> Recording:
    """With ``ask``, a plain file without a unit raises ``NeedsDetails`` too."""
    path = Path(name).expanduser().absolute()
    if not path.exists():
        raise LoupeError(f"{name} does not exist; check the name and its folder.")
    try:
        source, main_file = read_source(path, options or ImportOptions(), ask=ask)
        apply_sidecars(source.header, main_file)
        return Recording(source, main_file, options)
    except OSError as error:
        raise LoupeError(
            f"{path.name} cannot be read ({os_reason(error)}); check its permissions and its drive."
        ) from error


def load_mne(instance: object) -> Recording:
    """Wrap a copy, so that later changes to the caller's object do not reach the recording."""
    import mne

    from .formats.mne_objects import RawSource, averages_source, epochs_source

    if isinstance(instance, mne.io.BaseRaw):
        source = RawSource(instance.copy(), "MNE Raw", types_known=True)
        recording = Recording(source)
        source.header.files = [Path(name) for name in instance.filenames if name]
        return recording
    if isinstance(instance, mne.BaseEpochs):
        return Recording(epochs_source(instance, "MNE Epochs"))
    if isinstance(instance, mne.Evoked):
        return Recording(averages_source([instance], "MNE Evoked"))
    raise LoupeError(
        f"A {type(instance).__name__} is no recording; give a path, or MNE Raw, Epochs or Evoked."
    )
