"""Opening a recording in whatever format it is."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from ..errors import LoupeError, os_reason
from ..wording import listed
from .bids import apply_sidecars
from .finding import is_plain_folder, recordings_directly_in
from .formats.detect import read_source
from .formats.joined import FilePart, JoinedSource
from .import_options import ImportOptions
from .recording import Recording
from .source import Source


def load_path(
    name: str | os.PathLike[str], options: ImportOptions | None = None, *, ask: bool = False
) -> Recording:
    """With ``ask``, a plain file without a unit raises ``NeedsDetails`` too."""
    recording = _loaded(name, options, ask)
    recording.reopen = partial(load_path, Path(name).expanduser().absolute())
    return recording


def _loaded(name: str | os.PathLike[str], options: ImportOptions | None, ask: bool) -> Recording:
    path, options = Path(name).expanduser().absolute(), options or ImportOptions()
    files = [path, *(path.parent / other for other in options.following)]
    if missing := [name if file is path else file for file in files if not file.exists()]:
        raise LoupeError(f"{missing[0]} does not exist; check the name and its folder.")
    try:
        if options.following:
            parts = {part.path: part for part in (_part(file, options, ask) for file in files)}
            source = _joined([*parts.values()], is_listed=True)
            return Recording(source, next(iter(parts)), options)
        if is_plain_folder(path) and (inside := recordings_directly_in(path)):
            return Recording(_of_folder([_part(f, options, ask) for f in inside]), path, options)
        return Recording(*_part(path, options, ask), options)
    except OSError as error:
        raise LoupeError(
            f"{path.name} cannot be read ({os_reason(error)}); check its permissions and its drive."
        ) from error


def continued(first: Path, others: Iterable[Path], options: ImportOptions) -> ImportOptions:
    """Return the options for a recording that goes on in other files."""

    def relative(path: Path) -> str:
        is_near = path.is_relative_to(folder := first.expanduser().absolute().parent)
        return (path.relative_to(folder) if is_near else path).as_posix()

    return replace(options, following=tuple(relative(p.expanduser().absolute()) for p in others))


def _part(path: Path, options: ImportOptions, ask: bool) -> FilePart:
    source, main_file = read_source(path, options, ask=ask)
    apply_sidecars(source.header, main_file)
    return FilePart(source, main_file)


def _joined(parts: Sequence[FilePart], *, is_listed: bool) -> Source:
    return JoinedSource(parts, is_listed=is_listed) if len(parts) > 1 else parts[0].source


def _of_folder(parts: Sequence[FilePart]) -> Source:
    """What was exported into the folder is no part of the recording."""
    exports = [part for part in parts if part.source.header.is_own_export]
    recorded = [part for part in parts if part not in exports]
    source = _joined(recorded or exports, is_listed=False)
    if recorded and exports:
        names = listed(part.path.name for part in exports)
        source.header.notices.append(f"Left out as exports of this program: {names}.")
    return source


def load_mne(instance: object, options: ImportOptions) -> Recording:
    """Wrap a copy, so that later changes to the caller's object do not reach the recording."""
    import mne

    from .formats.mne_objects import RawSource, averages_source, epochs_source

    if isinstance(instance, mne.io.BaseRaw):
        source = RawSource(instance.copy(), "MNE Raw", types_known=True)
        recording = Recording(source, None, options)
        source.header.files = [Path(name) for name in instance.filenames if name]
        return recording
    if isinstance(instance, mne.BaseEpochs):
        return Recording(epochs_source(instance, "MNE Epochs"), None, options)
    if isinstance(instance, mne.Evoked):
        return Recording(averages_source([instance], "MNE Evoked"), None, options)
    raise LoupeError(
        f"A {type(instance).__name__} is no recording; give a path, or MNE Raw, Epochs or Evoked."
    )
