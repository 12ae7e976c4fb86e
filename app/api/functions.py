"""The public functions."""

import os
import sys
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Floats
from ..core.cleaning.pipeline_file import PipelineFile
from ..core.errors import LoupeError
from ..core.executors import all_cores
from ..core.explore import embedding
from ..core.explore.items import ItemSet
from ..core.ica import unmix as unmixing
from ..core.jobs import Progress
from ..core.recording.import_options import ImportOptions
from ..core.recording.load import continued, load_mne, load_path
from ..core.recording.recording import Recording
from ..core.recording.words import READING
from ..core.settings import configured
from .arguments import PathLike

if TYPE_CHECKING:
    import mne


def load(
    source: "PathLike | Sequence[PathLike] | mne.io.BaseRaw",
    *,
    sfreq: float | None = None,
    unit: str | None = None,
    names: Iterable[str] | None = None,
    variable: str | None = None,
    channels_in: str | None = None,
    reading: int | None = None,
) -> Recording:
    """Open a recording. Samples are read only when they are asked for.

    The keywords give what a plain table or array does not say about itself.

    Parameters
    ----------
    source : path, list of paths, or MNE's Raw, Epochs or Evoked
        A list, or a folder of recordings, is one recording in consecutive files.
    sfreq : float, optional
        In Hz.
    unit : {"V", "mV", "uV", "nV"}, optional
    names : list of str, optional
        One for each channel.
    variable : str, optional
        Which array of a file that holds several.
    channels_in : {"rows", "columns"}, optional
    reading : int, optional
        The edition of the rules that type channels and find breaks; 1 is that of release 0.1.
        By default the newest.
    """
    rate = None if sfreq is None else float(sfreq)
    labels, reading = None if names is None else tuple(names), reading or _usual_reading()
    options = ImportOptions(rate, unit, labels, variable, channels_in, reading=reading)
    if isinstance(source, str | os.PathLike):
        return load_path(source, options)
    if isinstance(source, list | tuple):
        if not source or not all(isinstance(each, str | os.PathLike) for each in source):
            raise LoupeError("No file is named; give a path, or a list of nothing but paths.")
        first, *others = map(Path, source)
        return load_path(first, continued(first, others, options))
    recording = load_mne(source, options)
    if options.given():
        raise LoupeError("An MNE object says everything about itself; leave out the keywords.")
    return recording


def _usual_reading() -> int:
    """A replay script of release 0.1 names no reading, and rejects components by their numbers.

    With other channels those would be other components, so it is known by its first line.
    """
    caller = sys._getframe(2).f_globals.get("__doc__")
    return 1 if caller == "Replays a review that was made with EEG Loupe 0.1.0." else READING


def batch(
    recordings: "PathLike | Iterable[PathLike]",
    folder: PathLike,
    pipeline: PathLike = "standard",
    *,
    export: str | None = None,
    bids: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
) -> dict[str, list[Any]]:
    """Run a pipeline on many recordings, each with its own review.

    A second call redoes only what has changed. A recording that fails costs its row, and no more.

    Parameters
    ----------
    recordings : path, or list of paths
        Files, folders or BIDS datasets.
    folder : path
        For the cleaned files, ``quality.tsv``, ``methods.md`` and ``report.html``.
    pipeline : "standard", or the path of a TOML file
    export : {"fif", "edf", "bdf", "vhdr", "set", "csv"}, optional
        By default FIF, or with ``bids`` nothing beside the dataset.
    bids : bool
        Whether the folder becomes a BIDS derivative.
    jobs : int, optional
        Local workers; by default one for each core, and at most 8.
    scheduler : str, optional
        The address of a Dask cluster to work on.
    overwrite : bool
        Whether files may be replaced that no batch wrote.

    Returns
    -------
    dict of lists
        The columns of ``quality.tsv``, as ``pandas.DataFrame`` takes them.
    """
    from ..core.analyses.batch.plan import BatchPlan
    from ..core.analyses.batch.running import run_batch

    paths = [recordings] if isinstance(recordings, str | os.PathLike) else recordings
    plan = BatchPlan(
        PipelineFile.read(Path(pipeline)), Path(folder), export, bids, overwrite=overwrite
    )
    count = all_cores() if jobs is None else jobs
    return run_batch([*map(Path, paths)], plan, Progress(), jobs=count, scheduler=scheduler).columns


def unmix(
    array: ArrayLike,
    method: str = "infomax",
    seed: int = 0,
    *,
    n_components: int | None = None,
    sfreq: float | None = None,
) -> unmixing.Unmixed:
    """Split signals into independent components.

    Parameters
    ----------
    array : shape (n_channels, n_samples)
        High-pass it first; slow drifts spoil the fit.
    method, seed, n_components
        As for ``Review.decompose``.
    sfreq : float, optional
        In Hz. With it, SOBI takes lags up to 0.4 s, and otherwise up to 100 samples.

    Returns
    -------
    Unmixed
        With ``unmixing`` (n_components, n_channels), ``mixing`` (n_channels, n_components),
        ``converged``, ``iterations`` and ``notices``.
    """
    return unmixing.unmix(array, method=method, seed=seed, n_components=n_components, sfreq=sfreq)


def embed(
    features: ArrayLike, method: str = "tsne", sign_invariant: bool = False, seed: int = 0
) -> Floats:
    """Place items on a plane, and return their positions, of shape (n_items, 2).

    Parameters
    ----------
    features : shape (n_items, n_features)
    method : {"tsne", "pca"}
    sign_invariant : bool
        Whether a row and its negative count as the same, as scalp maps do.
    seed : int
    """
    signed = np.shape(features)[-1] if sign_invariant and np.ndim(features) else 0
    return embedding.embed(features, method=method, signed_columns=signed, seed=seed)


def pool_segments(
    recordings: "PathLike | Iterable[PathLike]",
    *,
    output: PathLike | None = None,
    overwrite: bool = False,
    **settings: Any,
) -> ItemSet:
    """Return the adaptive segments of several recordings on one map.

    Each is cut as its review cleans it, and has that review's labels, or else its annotations'.

    Parameters
    ----------
    recordings : path, or list of paths
        Files or folders.
    output, overwrite
        As for ``Review.analyse``.
    **settings
        As for ``Review.segments``.
    """
    from ..core.analyses.runner import write_results
    from ..core.analyses.segments import analysis, edits, pooling, result

    given = [recordings] if isinstance(recordings, str | os.PathLike) else recordings
    paths, chosen = [*map(Path, given)], configured(edits.SegmentSettings(), settings)
    if output:
        analysis.check_free(Path(output), paths, overwrite=overwrite)
    table = pooling.pooled(paths, ImportOptions(), chosen, Progress())
    explored = result.explore_table(table, chosen)
    if output:
        write_results(analysis.ANALYSIS, explored, Path(output), Progress())
    return replace(explored.items, notices=tuple(explored.notices))
