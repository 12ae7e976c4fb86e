"""How well single trials tell targets from others, beside peak picking and xDAWN."""

from typing import Any

import mne
import numpy as np
from harness import DATA, print_table
from patients import load
from scipy.io import loadmat
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import StratifiedKFold, cross_val_predict
from sklearn.pipeline import make_pipeline

import eegloupe
from eegloupe.api.review import log_of
from eegloupe.core.analyses.evoked.edits import EvokedSettings
from eegloupe.core.analyses.evoked.responses import FOLDS
from eegloupe.core.analyses.evoked.result import Evoked, find_evoked
from eegloupe.core.jobs import Progress
from eegloupe.core.recording.model import Span

_WINDOW = Span(0.25, 0.6)


def analysed(name: str, events: tuple[str, ...]) -> Evoked:
    path = DATA / f"erp/p300/{name}.mat"
    review, marks = eegloupe.Review(load(path)), loadmat(path)["trig"].ravel()
    for sample in np.flatnonzero(marks).tolist():
        review.annotate(sample / 250, 0, "target" if marks[sample] > 0 else "other")
    return find_evoked(log_of(review).snapshot, EvokedSettings(events, _WINDOW), Progress())


def xdawn(data: Any, is_target: Any) -> Any:
    steps = (
        mne.decoding.XdawnTransformer(2),
        mne.decoding.Vectorizer(),
        LinearDiscriminantAnalysis("lsqr", "auto"),
    )
    folds = StratifiedKFold(FOLDS)
    return cross_val_predict(
        make_pipeline(*steps), data, is_target, cv=folds, method="decision_function"
    )


def row(name: str) -> tuple[object, ...]:
    both, alone = analysed(name, ("target", "other")), analysed(name, ("target",))
    trials, found = both.trials, both.grouping.components
    is_target = (trials.events == "target")[trials.used]
    data = trials.data[trials.used][:, :, trials.plan.samples_in(_WINDOW)].astype(float) * 1e6
    of_components = np.zeros(len(trials.used))
    for group in both.groups:
        if group.is_kept:
            np.add.at(of_components, found.rows[group.members], found.powers[group.members])
    # Peak picking is told the best channel and sign.
    peaks = [sign * data[:, channel] for sign in (1, -1) for channel in range(data.shape[1])]
    scores = (
        roc_auc_score(is_target, both.responses.sizes[trials.used]),
        roc_auc_score(is_target, of_components[trials.used]),
        max(roc_auc_score(is_target, each.max(axis=1)) for each in peaks),
        roc_auc_score(is_target, xdawn(data[:, :, ::4], is_target)),
    )
    counts = alone.responses.present, len(alone.denoised()[0]), int(alone.trials.used.sum())
    return name, *(f"{score:.3f}" for score in scores), *counts


def main() -> None:
    mne.set_log_level("error")
    aucs = "AUC: matched filter", "Kept components", "Peak picking", "xDAWN + LDA"
    counts = "Targets with the response", "With a kept component", "Of"
    print_table(("Person", *aucs, *counts), [row(name) for name in ("S1", "S3")])


if __name__ == "__main__":
    main()
