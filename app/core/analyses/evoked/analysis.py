"""Single-trial evoked responses behind the contract of an analysis, with the files it writes."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np

from ...explore.items import ItemSet
from ...output.mne_bridge import channel_info, fif_name, with_conditions
from ...output.tables import Table
from ...review.snapshot import Snapshot
from ...wording import counted
from ..contract import Analysis
from .edits import EvokedSettings
from .plan import plan_trials
from .report import methods_sentence, responses_text, section
from .result import Evoked, find_evoked

GROUP_COLUMNS = (
    *("cluster", "trials", "latency", "x_mm", "y_mm", "z_mm", "residual_variance"),
    *("dipole_accepted", "latency_sd", "amplitude", "label", "decided"),
)
TRIAL_COLUMNS = ("trial", "onset", "event", "left_out", "bad_channels", "response", "latency")
_DIPOLE_COLUMNS = ("x_mm", "y_mm", "z_mm", "residual_variance")


def tables_of(result: Evoked) -> dict[str, Table]:
    return {
        "items.tsv": Table.of(with_own_dipoles(result, result.items)),
        "groups.tsv": Table(GROUP_COLUMNS, group_rows(result)),
        "trials.tsv": Table(TRIAL_COLUMNS, trial_rows(result)),
    }


def group_rows(result: Evoked) -> Iterator[tuple[object, ...]]:
    for cluster, group in enumerate(result.groups):
        fit: list[object] = [None] * 5
        if dipole := group.dipole:
            place = np.round(1000 * dipole.position, 1).tolist()
            fit = [*place, dipole.residual_variance, dipole.is_accepted]
        yield (
            *(cluster, len(group.leading), group.latency, *fit),
            float(group.latencies.std(ddof=1)),
            float(group.pattern[result.trials.channel]),
            "kept" if group.is_kept else "dropped",
            group.is_decided,
        )


def with_dipoles(result: Evoked) -> ItemSet:
    """Return the items, each with the dipole of its group."""
    items, groups = result.items, [*group_rows(result), (None,) * len(GROUP_COLUMNS)]
    columns = {
        name: [groups[cluster][GROUP_COLUMNS.index(name)] for cluster in items.clusters]
        for name in _DIPOLE_COLUMNS
    }
    return with_own_dipoles(result, replace(items, columns={**items.columns, **columns}))


def with_own_dipoles(result: Evoked, items: ItemSet) -> ItemSet:
    """Add each component's own dipole, and the response of its trial."""
    fits = np.full((len(items), len(_DIPOLE_COLUMNS)), np.nan)
    for row, dipole in enumerate(result.component_dipoles):
        fits[row] = *np.round(1000 * dipole.position, 1), dipole.residual_variance
    columns = {f"component_{name}": fits[:, n] for n, name in enumerate(_DIPOLE_COLUMNS)}
    columns["trial_response"] = result.responses.sizes[result.grouping.components.rows]
    return replace(items, columns={**items.columns, **columns})


def trial_rows(result: Evoked) -> Iterator[tuple[object, ...]]:
    trials = result.trials
    plan, bad = trials.plan, defaultdict(list)
    measured = np.full((len(plan.onsets), 2), np.nan)
    measured[trials.cut.numbers] = np.column_stack(result.responses[:2]).round(4)
    for row, column in np.argwhere(trials.grid.bad[:, :-1]).tolist():
        why = ", ".join(trials.failed_checks(row, column)) or "by decision"
        bad[int(trials.cut.numbers[row])].append(f"{plan.channels[column].name}: {why}")
    for number, (onset, event) in enumerate(zip(plan.onsets.tolist(), plan.events, strict=True)):
        faults = trials.reasons[number] or None, "; ".join(bad[number]) or None
        yield number, onset, event, *faults, *measured[number].tolist()


def write_epochs(result: Evoked, path: Path) -> list[str]:
    """Returns notices."""
    if not any(group.is_kept for group in result.groups):
        return [f"No group is kept, so {path.name} is not written."]
    denoised = denoised_epochs(result)
    denoised.save(path, verbose="error")
    notices = [
        f"In {path.name}, the event {event!r} is named {fif_name(event)}."
        for event in result.trials.settings.events
        if fif_name(event) != event
    ]
    if empty := int(result.trials.used.sum()) - len(denoised):
        notices.append(
            f"Not in {path.name}, for lack of a kept component: {counted(empty, 'trial')}."
        )
    return notices


def denoised_epochs(result: Evoked) -> mne.EpochsArray:
    """Only trials with a kept component are in it. Its ``selection`` holds their numbers."""
    trials, plan = result.trials, result.trials.plan
    rows, data = result.denoised()
    numbers, names = trials.cut.numbers[rows], trials.events[rows].tolist()
    codes = {name: code for code, name in enumerate(trials.settings.events, 1) if name in names}
    samples = np.rint(plan.onsets[numbers] * plan.sfreq).astype(int)
    # FIF has no negative samples, which epochs that start after their event would need.
    samples -= min(samples.min(), 0)
    info = channel_info(result.recording, plan.channels)
    info["description"] = methods_sentence(result).encode("ascii", "backslashreplace").decode()
    band = trials.settings.highpass, trials.settings.lowpass
    info = with_conditions(info, plan.conditions.filtered(*band)._replace(sfreq=None))
    written = set(numbers.tolist())
    return mne.EpochsArray(
        data,
        info,
        np.column_stack([samples, np.zeros_like(samples), [codes[name] for name in names]]),
        tmin=plan.times[0],
        event_id={fif_name(name): code for name, code in codes.items()},
        proj=False,
        selection=numbers,
        drop_log=tuple(
            () if number in written else (reason or "no kept component",)
            for number, reason in enumerate(trials.reasons)
        ),
        verbose="error",
    )


_EPOCHS = "denoised-epo.fif"


class EvokedAnalysis(Analysis[EvokedSettings, Evoked]):
    title = "Evoked response"
    settings_type = EvokedSettings
    files = ("items.tsv", "groups.tsv", "trials.tsv", _EPOCHS)
    starts_review = True

    run = staticmethod(find_evoked)
    items = staticmethod(with_dipoles)
    tables = staticmethod(tables_of)
    report = staticmethod(section)

    def check(self, snapshot: Snapshot, settings: EvokedSettings) -> None:
        plan_trials(snapshot, settings)

    def write_other_files(self, result: Evoked, folder: Path) -> list[str]:
        return write_epochs(result, folder / _EPOCHS)

    def notices(self, result: Evoked) -> Sequence[str]:
        notices = [*result.notices, responses_text(result)]
        if result.trials.settings.window:
            return notices
        start, stop = result.trials.window
        proposal = f"The window from {start:.3g} to {stop:.3g} s is proposed from the average."
        return [*notices, proposal]


ANALYSIS = EvokedAnalysis()
