"""Epochs behind the contract of an analysis, with their files and their part of the report."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...atomic import staged
from ...dsp.scalp import scalp_layout
from ...explore.items import ItemSet
from ...jobs import Progress
from ...output.epoched_writer import check_epochs_name, write_epochs
from ...output.export import Exported, check_targets
from ...output.report.figures import MUTED, SERIES, canvas, embedded, scalp_picture
from ...output.report.markup import Section, bullets, table
from ...output.report.subject import Reported
from ...output.tables import Table, write_rows
from ...review.log import Log
from ...review.snapshot import Snapshot
from ...wording import listed
from ..contract import Analysis
from ..runner import run_analysis
from .edits import EpochSettings
from .result import CONFIDENCE, Epoched, find_epochs, left_out_text, planned
from .time_frequency import CYCLES, LOWEST

_EPOCHS = "epochs-epo.fif"
_AVERAGE_COLUMNS = "event", "trials", "channel", "time", "mean", "lower", "upper", "uncleaned"


def trial_items(result: Epoched) -> ItemSet:
    """A trial's place on the map is its onset and its largest range; its cluster, its condition."""
    plan, cut, count = result.plan, result.cut, len(result.reasons)
    ranges = np.full((count, len(cut.rows)), np.nan)
    ranges[cut.trials] = cut.ranges / result.unit.factor
    largest, names = ranges.max(axis=1), sorted(set(plan.conditions))
    onsets = np.array([note.onset for note in plan.events])
    worst = (result.channels[row].name for row in np.nan_to_num(ranges).argmax(axis=1).tolist())
    columns: dict[str, Any] = {
        "trial": np.arange(count),
        "event": [note.text for note in plan.events],
        "left_out": [reason or None for reason in result.reasons],
        "peak_to_peak": largest.round(3),
        "channel": [None if np.isnan(a) else b for a, b in zip(largest, worst, strict=True)],
    }
    fields = [dict(note.fields) for note in plan.events]
    for name in dict.fromkeys(name for own in fields for name in own):
        columns[f"event_{name}"] = [own.get(name) for own in fields]
    return ItemSet(
        (result.snapshot.recording.name,) * count,
        onsets,
        np.full(count, np.ptp(plan.times)),
        ranges,
        np.column_stack([onsets, largest.round(3)]),
        np.array([names.index(name) for name in plan.conditions]),
        plan.conditions,
        columns,
        tuple(result.notices),
    )


def _average_rows(result: Epoched) -> Iterator[tuple[object, ...]]:
    for name, (count, mean, margin, uncleaned) in result.averages.items():
        values = np.stack([mean, mean - margin, mean + margin, uncleaned], -1) / result.unit.factor
        for channel, own in zip(result.channels, values.round(4).tolist(), strict=True):
            for time, cells in zip(result.plan.times.tolist(), own, strict=True):
                yield name, count, channel.name, time, *cells


def _power_rows(result: Epoched) -> Iterator[tuple[object, ...]]:
    power, channel = result.power, result.channels[result.row].name
    for name, decibels in power.decibels.items() if power else ():
        assert power is not None
        for hertz, own in zip(power.frequencies.round(3).tolist(), decibels.round(3), strict=True):
            for time, level in zip(result.plan.times.tolist(), own.tolist(), strict=True):
                yield name, channel, hertz, time, level


def methods_sentence(result: Epoched) -> str:
    settings, (first, last) = result.settings, result.plan.times[[0, -1]]
    counts = listed(f"{each.n_trials} of {name!r}" for name, each in result.averages.items())
    sentences = [f"Epochs were cut from {first:.4g} to {last:.4g} s around each event."]
    if settings.band:
        sentences.insert(0, f"For the epochs, the signal was filtered {settings.band.in_words()}.")
    if result.baseline:
        start, stop = result.baseline
        sentences.append(f"The mean from {start:.4g} to {stop:.4g} s was subtracted.")
    if settings.reject:
        sentences.append(f"The limit was {settings.reject:g} µV from peak to peak.")
    if any(result.reasons):
        sentences.append(f"{left_out_text(result.reasons)}.")
    sentences.append(f"The averages hold {counts}.")
    if result.power:
        sentences.append(
            f"Power from {LOWEST:g} to {result.power.frequencies[-1]:.3g} Hz was taken by Morlet "
            f"wavelets of {CYCLES[0]:g} to at most {CYCLES[1]:g} cycles."
        )
    return " ".join(sentences)


def _section(result: Epoched, about: Reported) -> Section:
    made, axes = canvas(2.8)
    times, unit, row = 1000 * result.plan.times, result.unit, result.row
    layout, rows = scalp_layout(result.channels), []
    for number, (name, average) in enumerate(result.averages.items()):
        colour = SERIES[number % len(SERIES)]
        mean, margin, uncleaned = (each[row] / unit.factor for each in average[1:])
        axes.fill_between(times, mean - margin, mean + margin, color=colour, alpha=0.18, lw=0)
        axes.plot(times, uncleaned, color=colour, linewidth=0.7, linestyle="--")
        axes.plot(times, mean, color=colour, label=f" {about.quoted(name)}")
        peak = int(np.abs(mean).argmax())
        scalp = layout and scalp_picture(layout, average.mean[layout.rows, peak])
        rows.append((about.quoted(name), average.n_trials, round(times[peak]), mean[peak], scalp))
    axes.axvline(0, color=MUTED, linewidth=0.5)
    axes.set(xlabel="Time (ms)", ylabel=unit.symbol, xlim=times[[0, -1]])
    axes.legend(frameon=False, fontsize=8)
    where = ", in the ".join(filter(None, (result.channels[row].name, result.reference)))
    caption = (
        f"The averages at {about.told(where)}, with {CONFIDENCE:.0%} confidence bands. Dashed: the "
        "same trials with their artifacts. The maps below are in that reference too."
    )
    columns = "Condition", "Trials", "Peak (ms)", unit.symbol, "Map at the peak"
    body = [embedded(made, caption), table(columns, rows), bullets(map(about.told, result.notices))]
    return Section(EpochAnalysis.title, body, methods_sentence(result))


class EpochAnalysis(Analysis[EpochSettings, Epoched]):
    title = "Epochs"
    settings_type = EpochSettings
    files = ("items.tsv", "averages.tsv", "time_frequency.tsv", _EPOCHS)
    starts_review = True

    run = staticmethod(find_epochs)
    items = staticmethod(trial_items)
    report = staticmethod(_section)

    def check(self, snapshot: Snapshot, settings: EpochSettings) -> None:
        planned(snapshot, settings)

    def tables(self, result: Epoched) -> dict[str, Table]:
        power_columns = "event", "channel", "frequency", "time", "db"
        return {
            "items.tsv": Table.of(trial_items(result)),
            "averages.tsv": Table(_AVERAGE_COLUMNS, _average_rows(result)),
            "time_frequency.tsv": Table(power_columns, _power_rows(result)),
        }

    def write_other_files(self, result: Epoched, folder: Path) -> list[str]:
        signal, plan, epochs = result.as_mne()
        write_epochs(signal, plan, epochs, folder / _EPOCHS)
        return signal.notices

    def notices(self, result: Epoched) -> Sequence[str]:
        return result.notices


ANALYSIS = EpochAnalysis()


def trials_beside(path: Path) -> Path:
    return path.with_name(f"{path.stem.removesuffix('-epo')}_trials.tsv")


def check_epochs_target(snapshot: Snapshot, path: Path, *, overwrite: bool) -> None:
    check_epochs_name(path)
    check_targets(snapshot.recording, [path, trials_beside(path)], overwrite=overwrite)


def export_epochs(result: Epoched, path: Path, *, anonymize: bool = False) -> Exported:
    """Write the epochs, and beside them the table of all trials."""
    signal, plan, epochs = result.as_mne(anonymize=anonymize)
    columns = trial_items(result).table()
    for name in ("recording", "x", "y", "cluster"):
        del columns[name]
    rows = (
        [signal.scrubbed(cell) if isinstance(cell, str) else cell for cell in row]
        for row in zip(*columns.values(), strict=True)
    )
    with staged(path) as draft:
        write_epochs(signal, plan, epochs, draft)
        write_rows(trials_beside(draft), [*columns], rows)
    notices = tuple(dict.fromkeys([*result.notices, *signal.notices]))
    return Exported(path, notices, tuple(signal.free_text()) if anonymize else ())


def cut_epochs(
    log: Log,
    given: Mapping[str, Any],
    path: Path | None,
    progress: Progress,
    *,
    anonymize: bool = False,
    overwrite: bool = False,
) -> tuple[Epoched, Exported | None]:
    """The review keeps the settings only if the file is written too."""
    if path:
        check_epochs_target(log.snapshot, path, overwrite=overwrite)
    with log.draft() as draft:
        result = run_analysis(draft, ANALYSIS, given, progress).result
        return result, export_epochs(result, path, anonymize=anonymize) if path else None
