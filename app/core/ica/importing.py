"""Taking over an ICA that was fitted in MNE or EEGLAB."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats
from ..errors import LoupeError
from ..jobs import Progress
from ..recording.channels import find_channels
from ..recording.formats.eeglab import read_set_fields, set_labels
from ..recording.formats.library import reading
from ..recording.labels import parse_label
from .decomposition import CLASSES, Decomposition, Suggestion, known_class
from .excerpt import FitSource
from .fit_data import FitData, prepare
from .measuring import measure
from .rank import covariance
from .thresholds import Thresholds, confident

# Maps whose mean is below this share of their size were fitted in average reference.
_AVERAGE_REFERENCED = 1e-3
# A typical component's largest correlation with another; on its own recording it is far lower.
_FOREIGN = 0.25


class ForeignIca(NamedTuple):
    names: list[str]
    mixing: Floats
    unmixing: Floats
    rejected: list[int]
    labels: dict[int, str]
    iclabel: Floats | None = None
    """Components × ``CLASSES``, where the file holds the network's opinion."""


def read_ica(ica: object) -> ForeignIca:
    """Take MNE's ``ICA``, or the path of an ``-ica.fif`` or of an EEGLAB set."""
    if not isinstance(ica, str | os.PathLike):
        return _from_mne(ica)
    path = Path(ica)
    if not path.is_file():
        raise LoupeError(f"{path} does not exist; check the name and its folder.")
    if path.suffix.lower() == ".set":
        return _from_eeglab(path)
    import mne

    with reading(path, "an MNE ICA"):
        return _from_mne(mne.preprocessing.read_ica(path, verbose="error"))


def adopt(source: FitSource, foreign: ForeignIca, progress: Progress) -> Decomposition:
    """Measure the components on this recording. Their order and signs stay as they were."""
    picks = [_channel_index(source, name) for name in foreign.names]
    fit = prepare(source, progress.part(0.0, 0.3, "Reading"), fixed=picks)
    spread = covariance(fit.data)
    deviations = np.sqrt(np.abs(np.diag(foreign.unmixing @ spread @ foreign.unmixing.T)))
    deviations[deviations == 0] = 1
    mixing, unmixing = foreign.mixing * deviations, foreign.unmixing / deviations[:, None]
    notices = fit.notices
    likeness = np.abs(unmixing @ spread @ unmixing.T - np.eye(len(unmixing))).max(axis=1)
    if np.median(likeness) > _FOREIGN:
        notices += (
            f"On this recording the components are far from independent "
            f"(r = {np.median(likeness):.2f}); "
            "check that the ICA was fitted on it.",
        )
    if _lacks_common_part(source, fit, mixing, spread):
        # Without this, the part of an artifact that all channels share would stay behind.
        with_sources = spread @ unmixing.T
        mixing = mixing + np.linalg.lstsq(unmixing @ with_sources, with_sources.mean(axis=0))[0]
        notices += (
            "The ICA was fitted in average reference, and the recording is not; its maps were "
            "carried over to the recorded reference.",
        )
    measures = measure(source, fit, mixing, unmixing, progress.part(0.3, 1.0))
    if foreign.iclabel is not None:
        pairs = zip(measures.suggestions, foreign.iclabel, strict=True)
        measures = replace(measures, suggestions=tuple(_as_in_file(*pair) for pair in pairs))
        notices += ("The suggestions are ICLabel's, as the file holds them.",)
    return Decomposition(
        method="imported",
        seed=None,
        picks=fit.picks,
        mixing=mixing,
        unmixing=unmixing,
        measures=measures,
        fitted_seconds=fit.data.shape[1] / fit.sfreq,
        left_out_spans=fit.left_out_spans,
        notices=notices,
        covariance=spread,
    )


def _as_in_file(own: Suggestion, opinion: Floats) -> Suggestion:
    """What guards brain signal stays our own: the share of alpha, and what is at stake."""
    label, probability = CLASSES[int(opinion.argmax())], float(opinion.max())
    rounded = tuple(opinion.round(4).tolist())
    taken = replace(
        own, label=label, probability=probability, probabilities=rounded, iclabel=rounded
    )
    reason = f"the file's ICLabel says {label} {probability:.2f}; here, {own.label}: {own.reason}"
    return replace(taken, reason=reason, rejects=bool(confident([taken], Thresholds())))


def _iclabel_in(fields: dict[str, Any], count: int) -> Floats | None:
    try:
        held = fields["etc"]["ic_classification"]["ICLabel"]
        opinions = np.atleast_2d(np.asarray(held["classifications"], float))
        order = [[known_class(name) for name in held["classes"]].index(own) for own in CLASSES]
    except (LookupError, TypeError, ValueError):
        return None
    is_whole = opinions.shape == (count, len(CLASSES)) and np.isfinite(opinions).all()
    return opinions[:, order] if is_whole else None


def _lacks_common_part(source: FitSource, fit: FitData, mixing: Floats, spread: Floats) -> bool:
    common = np.abs(mixing.mean(axis=0)) / np.maximum(mixing.std(axis=0), 1e-300)
    return bool(
        all(source.channels[pick].unit == "V" for pick in fit.picks)
        and common.max() < _AVERAGE_REFERENCED
        and spread.mean() > _AVERAGE_REFERENCED * np.diag(spread).mean()
    )


def _channel_index(source: FitSource, name: str) -> int:
    for spelling in (name, parse_label(name).name):
        try:
            return find_channels(source.channels, [spelling])[0]
        except LoupeError:
            continue
    raise LoupeError(
        f"The ICA uses the channel {name!r}, which {source.recording.name} does not have; load an "
        "ICA that was fitted on this recording."
    )


def _from_mne(ica: Any) -> ForeignIca:
    if getattr(ica, "current_fit", "unfitted") == "unfitted":
        raise LoupeError("This is no fitted ICA; give a fitted mne.preprocessing.ICA, or a path.")
    axes = ica.pca_components_[: ica.n_components_]
    whitener = np.diag(1 / ica.pre_whitener_[:, 0]) if ica.noise_cov is None else ica.pre_whitener_
    labels = {
        int(index): label
        for name, indices in ica.labels_.items()
        if (label := known_class(name))
        for index in indices
    }
    return ForeignIca(
        names=list(ica.ch_names),
        mixing=np.linalg.pinv(whitener) @ axes.T @ ica.mixing_matrix_,
        unmixing=ica.unmixing_matrix_ @ axes @ whitener,
        rejected=sorted({int(index) for index in ica.exclude}),
        labels=labels,
    )


def _from_eeglab(path: Path) -> ForeignIca:
    fields = read_set_fields(path)
    if not np.size(fields.get("icaweights", ())):
        raise LoupeError(f"{path.name} holds no ICA weights; decompose the recording here instead.")
    with reading(path, "an EEGLAB ICA"):
        unmixing = np.atleast_2d(fields["icaweights"]).astype(float) @ fields["icasphere"]
        labels = set_labels(fields)
        used = np.ravel(fields.get("icachansind", ())).astype(int) - 1
        names = [labels[index] for index in used] if len(used) else labels
        mixing = np.asarray(fields.get("icawinv", ()), float)
        marks = fields["reject"].get("gcompreject", ()) if fields.get("reject") else ()
    if unmixing.shape[1] != len(names) or len(unmixing) > len(names):
        raise LoupeError(
            f"The ICA in {path.name} has {len(unmixing)} components for {len(names)} channels, so "
            "it no longer fits the data; decompose the recording here instead."
        )
    if mixing.shape != unmixing.T.shape:
        mixing = np.linalg.pinv(unmixing)
    rejected = np.flatnonzero(np.ravel(marks)[: len(unmixing)]).tolist()
    return ForeignIca(names, mixing, unmixing, rejected, {}, _iclabel_in(fields, len(unmixing)))
