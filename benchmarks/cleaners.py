"""EEG Loupe's cleaning and its peers. Each takes and returns channels × samples in µV."""

import os
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import mne
import numpy as np

import eegloupe
from eegloupe.core.arrays import Floats

os.environ["ORT_DISABLE_TELEMETRY"] = "1"
mne.set_log_level("error")
warnings.simplefilter("ignore")

Cleaner = Callable[[Floats, Sequence[str], float], Floats]


def as_raw(data: Floats, names: Sequence[str], sfreq: float) -> Any:
    types = ["ecg" if name in ("ECG", "EKG") else "eeg" for name in names]
    return mne.io.RawArray(1e-6 * data, mne.create_info(list(names), sfreq, types))


def by_pipeline(data: Floats, names: Sequence[str], sfreq: float) -> Floats:
    review = eegloupe.Review(eegloupe.load(as_raw(data, names, sfreq)))
    review.clean()
    return 1e6 * review.to_mne().get_data()


def by_auto(data: Floats, names: Sequence[str], sfreq: float) -> Floats:
    review = eegloupe.Review(eegloupe.load(as_raw(data, names, sfreq)))
    review.decompose()
    review.accept_suggestions()
    return 1e6 * review.to_mne().get_data()


def asr(raw: Any) -> Any:
    """Return what meegkit's ASR at a cutoff of 20 removes, a second at a time, above 1 Hz."""
    from meegkit.asr import ASR

    sfreq, data = raw.info["sfreq"], 1e6 * raw.copy().pick("eeg").filter(1, None).get_data()
    cleaner = ASR(sfreq=sfreq, cutoff=20)
    cleaner.fit(data)
    seconds = np.array_split(data, round(data.shape[1] / sfreq), axis=1)
    return 1e-6 * (data - np.hstack([cleaner.transform(second) for second in seconds]))


def iclabel_exclusions(raw: Any, method: str = "picard") -> tuple[Any, list[int]]:
    """Fit an ICA, and list what ICLabel calls an artifact at 0.8. It asks for average reference."""
    from mne_icalabel import label_components

    fitted = raw.copy().filter(1, None)
    own = {"ortho": False} if method == "picard" else {}
    settings = {"method": method, "fit_params": {"extended": True, **own}}
    ica = mne.preprocessing.ICA(len(raw.ch_names) - 1, rng=0, **settings).fit(fitted)
    classes = label_components(fitted, ica, "iclabel")
    pairs = enumerate(zip(classes["labels"], classes["y_pred_proba"], strict=True))
    return ica, [i for i, (label, p) in pairs if label not in ("brain", "other") and p >= 0.8]


def iclabel(raw: Any) -> Any:
    """Return what it removes. The average is regressed on that, to give it in the raw reference."""
    eeg = raw.copy().pick("eeg").set_montage("colin27_1005", match_case=False)
    mean, averaged = eeg.copy().filter(1, None).get_data().mean(axis=0), eeg.set_eeg_reference()
    ica, exclude = iclabel_exclusions(averaged)
    removed = averaged.get_data() - ica.apply(averaged.copy(), exclude=exclude).get_data()
    fast = mne.filter.filter_data(removed, raw.info["sfreq"], 1, None)
    return removed + np.linalg.lstsq(fast.T, mean, rcond=1e-6)[0] @ removed


def _less(remove: Callable[[Any], Floats]) -> Cleaner:
    def clean(data: Floats, names: Sequence[str], sfreq: float) -> Floats:
        removed = 1e6 * remove(as_raw(data, names, sfreq))
        return data[: len(removed)] - removed

    return clean


CLEANERS: dict[str, Cleaner] = {
    "Pipeline": by_pipeline,
    "`auto`": by_auto,
    "ASR": _less(asr),
    "Picard + ICLabel": _less(iclabel),
}
