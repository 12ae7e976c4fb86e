"""The public functions."""

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Floats
from ..core.errors import LoupeError
from ..core.explore import embedding
from ..core.ica import unmix as unmixing
from ..core.recording.import_options import ImportOptions
from ..core.recording.load import load_mne, load_path
from ..core.recording.recording import Recording

if TYPE_CHECKING:
    import mne

from .arguments import PathLike


def load(
    source: "PathLike | mne.io.BaseRaw",
    *,
    sfreq: float | None = None,
    unit: str | None = None,
    names: Iterable[str] | None = None,
    variable: str | None = None,
    channels_in: str | None = None,
) -> Recording:
    """Open a recording from a path, or wrap an MNE ``Raw``, ``Epochs`` or ``Evoked``.

    The keywords give what a plain table or array does not say about itself.
    """
    rate = None if sfreq is None else float(sfreq)
    options = ImportOptions(
        rate, unit, None if names is None else tuple(names), variable, channels_in
    )
    if isinstance(source, str | os.PathLike):
        return load_path(source, options)
    recording = load_mne(source)
    if options.given():
        raise LoupeError("An MNE object says everything about itself; leave out the keywords.")
    return recording


def unmix(
    array: ArrayLike,
    method: str = "infomax",
    seed: int = 0,
    *,
    n_components: int | None = None,
    sfreq: float | None = None,
) -> unmixing.Unmixed:
    """Separate channels × samples into independent components: ``.unmixing`` and ``.mixing``.

    SOBI takes lags up to 0.4 s if it knows ``sfreq``, and otherwise up to 100 samples.
    """
    return unmixing.unmix(array, method=method, seed=seed, n_components=n_components, sfreq=sfreq)


def embed(
    features: ArrayLike, method: str = "tsne", sign_invariant: bool = False, seed: int = 0
) -> Floats:
    """Place items × features on a plane, by ``"tsne"`` or ``"pca"``. Returns n × 2.

    With ``sign_invariant``, a row and its negative count as the same.
    """
    signed = np.shape(features)[-1] if sign_invariant and np.ndim(features) else 0
    return embedding.embed(features, method=method, signed_columns=signed, seed=seed)
