"""A review's decomposition in the fields of an EEGLAB set."""

from typing import Any

import numpy as np

from ..cleaning.components import ComponentRemoval
from ..cleaning.pipeline import Pipeline
from ..cleaning.rereference import Rereference
from ..recording.units import display_unit
from .export_source import ExportSource

_ICLABEL_CLASSES = ("Brain", "Muscle", "Eye", "Heart", "Line Noise", "Channel Noise", "Other")


def ica_fields(signal: ExportSource) -> dict[str, Any]:
    """As after EEGLAB's own removal, a cleaned signal has only the components that remain."""
    snapshot, is_cleaned = signal.snapshot, signal.options.cleaned
    if (run := snapshot.state.run) is None:
        return {}
    labelled, fit = run.pieces[0], run.first
    row_of = {channel.name: row for row, channel in enumerate(signal.channels)}
    rows = [row_of.get(snapshot.channels[pick].name, -1) for pick in fit.picks]
    kept = [n for n in range(fit.n_components) if not (is_cleaned and n in labelled.rejected)]
    obstacles = {
        "it has one for each piece": len(run.pieces) > 1,
        "not all of its channels are exported": -1 in rows,
        "it was fitted in another reference": not is_cleaned and run.fitted_in.reference,
        "all its components are removed": not kept,
    }
    if reason := next((text for text, holds in obstacles.items() if holds), None):
        signal.notices.append(f"The set is without the ICA, as {reason}.")
        return {}
    mixing, unmixing = fit.mixing[:, kept], fit.unmixing[kept]
    later = (
        snapshot.steps[len(snapshot.signal(ComponentRemoval.kind).steps) :] if is_cleaned else ()
    )
    if steps := [step for step in later if isinstance(step, Rereference) and step.is_active]:
        mixing = Pipeline(signal.recording, steps).matrix[np.ix_(fit.picks, fit.picks)] @ mixing
        unmixing = np.linalg.pinv(mixing)
    units = np.array([display_unit(signal.channels[row].unit).factor for row in rows])
    fields: dict[str, Any] = {
        "icaweights": unmixing * units,
        "icasphere": np.eye(len(rows)),
        "icawinv": mixing / units[:, None],
        "icachansind": np.array(rows, float) + 1,
        "reject": {"gcompreject": np.isin(kept, labelled.rejected).astype(float)},
    }
    if all(opinions := [fit.measures.suggestions[index].iclabel for index in kept]):
        classes = np.array(_ICLABEL_CLASSES, object)
        labels = {"classes": classes, "classifications": np.array(opinions), "version": "default"}
        fields["etc"] = {"ic_classification": {"ICLabel": labels}}
    return fields
