"""The files of the single-trial analysis."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..analyses.evoked.result import Evoked
from ..analyses.evoked.trials import Trials
from ..atomic import make_folder, staged
from ..explore.items import ItemSet
from ..recording.recording import Recording
from ..wording import counted
from .export import check_targets
from .tables import write_items, write_rows

EPOCHS = "denoised-epo.fif"
FILES = ("items.tsv", "groups.tsv", "trials.tsv", EPOCHS)
GROUP_COLUMNS = (
    *("cluster", "trials", "latency", "x_mm", "y_mm", "z_mm", "residual_variance"),
    *("dipole_accepted", "latency_sd", "amplitude", "label", "decided"),
)
TRIAL_COLUMNS = ("trial", "onset", "event", "left_out", "bad_channels")


def check_folder(recording: Recording, folder: Path, *, overwrite: bool) -> None:
    make_folder(folder)
    check_targets(recording, [folder / name for name in FILES], overwrite=overwrite)


def write_evoked(
    result: Evoked, recording: Recording, folder: Path, *, overwrite: bool = False
) -> tuple[list[Path], list[str]]:
    """Return the files and the notices. They replace an earlier run's together, or not at all."""
    from .evoked_epochs import denoised_epochs, fif_name

    check_folder(recording, folder, overwrite=overwrite)
    items, groups, trials, epochs = (folder / name for name in FILES)
    has_epochs = any(group.is_kept for group in result.groups)
    notices = [] if has_epochs else [f"No group is kept, so {EPOCHS} is not written."]
    with staged(items) as draft:
        write_items(draft, result.items)
        write_rows(draft.with_name(groups.name), GROUP_COLUMNS, group_rows(result))
        write_rows(draft.with_name(trials.name), TRIAL_COLUMNS, trial_rows(result.trials))
        if has_epochs:
            denoised = denoised_epochs(result, recording)
            denoised.save(draft.with_name(EPOCHS), verbose="error")
            notices += [
                f"In {EPOCHS}, the event {event!r} is named {fif_name(event)}."
                for event in result.trials.settings.events
                if fif_name(event) != event
            ]
            if empty := int(result.trials.used.sum()) - len(denoised):
                notices.append(
                    f"Not in {EPOCHS}, for lack of a kept component: {counted(empty, 'trial')}."
                )
        else:
            epochs.unlink(missing_ok=True)  # An earlier run's would contradict these tables.
    return [items, groups, trials, *[epochs] * has_epochs], notices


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
        for name in ("x_mm", "y_mm", "z_mm", "residual_variance")
    }
    return replace(items, columns={**items.columns, **columns})


def trial_rows(trials: Trials) -> Iterator[tuple[object, ...]]:
    plan, bad = trials.plan, defaultdict(list)
    for row, column in np.argwhere(trials.grid.bad[:, :-1]).tolist():
        why = ", ".join(trials.failed_checks(row, column)) or "by decision"
        bad[int(trials.cut.numbers[row])].append(f"{plan.channels[column].name}: {why}")
    for number, (onset, event) in enumerate(zip(plan.onsets.tolist(), plan.events, strict=True)):
        yield number, onset, event, trials.reasons[number] or None, "; ".join(bad[number]) or None
