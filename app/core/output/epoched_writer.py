"""Cutting the exported signal into epochs, and writing those for MNE or EEGLAB."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import mne
import numpy as np

from ..arrays import Floats, Ints
from ..errors import LoupeError
from ..jobs import Progress
from ..limits import check_memory
from ..recording.annotation_index import AnnotationIndex
from ..recording.events import USUAL_TRIAL, no_event_chosen, obstacle_of, occurrences
from ..recording.model import Annotation, Span, merged
from ..recording.source import BREAK_MARK, Epoching
from ..wording import counted, listed
from .eeglab_writer import event_row, struct_array, write_set
from .export_source import ExportSource
from .mne_bridge import escaped, export_info, fif_name, to_annotations

_LARGEST_CODE = 2**31 - 1


@dataclass(frozen=True, eq=False)
class EpochPlan:
    """Trials count from 0 in order of time, those that cannot be cut included."""

    events: tuple[Annotation, ...]
    conditions: tuple[str, ...]
    """What each was selected as."""
    zeros: Floats
    """Each one's time zero, as a place among the recording's samples."""
    samples: Ints
    """The same for MNE's events, at the exported rate."""
    times: Floats
    obstacles: tuple[str, ...]
    """Why each cannot be cut; empty if it can."""
    notices: tuple[str, ...]


def plan_epochs(
    signal: ExportSource, events: Sequence[str], trial: Span | None, *, avoiding_bad: bool
) -> EpochPlan:
    """Without ``events``, take the recording's own epochs. As in MNE, a trial includes its end."""
    recording, epoching = signal.recording, signal.recording.header.epoching
    notes = AnnotationIndex(signal.annotations)
    found, notices = _selected(signal, notes, events)
    own = _own_epochs(signal, epoching, notes, found) if epoching else {}
    if epoching and own:
        if strays := len(found) - len(own) if events else 0:
            notices.append(f"Not at their epoch's time zero: {counted(strays, 'event')}.")
        chosen, numbers = [*own.values()], np.array([*own])
        zeros = numbers * epoching.length - epoching.start * recording.sfreq
        olds = np.array(epoching.samples)[numbers] if epoching.samples else zeros - zeros.min()
        samples = np.rint(olds / signal.rate.ratio).astype(int)
        whole = Span(epoching.start, epoching.start + (epoching.length - 1) / recording.sfreq)
        times = _times(signal, trial, whole)
    else:
        chosen, samples = [*found.values()], np.array([*found])
        zeros, times = samples * signal.rate.ratio, _times(signal, trial or USUAL_TRIAL, None)
    # Unlike a fit, a trial is also spoilt by a bad mark that has no length.
    bad = merged(Span(n.onset, max(n.stop, n.onset + 1e-9)) for n in notes if n.is_bad)
    firsts, lasts = (
        np.floor(zeros + t * recording.sfreq + 1e-3).astype(int) for t in times[[0, -1]]
    )
    obstacles = tuple(
        obstacle_of(recording, first, last + 1, {"in a bad span": bad} if avoiding_bad else {})
        for first, last in zip(firsts.tolist(), lasts.tolist(), strict=True)
    )
    marks, conditions = zip(*chosen, strict=True)
    return EpochPlan(marks, conditions, zeros, samples, times, obstacles, tuple(notices))


def _selected(
    signal: ExportSource, notes: AnnotationIndex, events: Sequence[str]
) -> tuple[dict[int, tuple[Annotation, str]], list[str]]:
    """Return the events with their conditions, by sample."""
    header = signal.recording.header
    if header.holds_averages:
        raise LoupeError(f"{signal.recording.name} holds only averages; open their recording.")
    if not events and header.epoching is None:
        raise no_event_chosen(notes)
    found, twice = dict[int, tuple[Annotation, str]](), 0
    for event in events:
        for note in occurrences(notes, event):
            twice += (sample := round(note.onset * signal.sfreq)) in found
            found.setdefault(sample, (note, event))
    notice = f"At the time of another, and so no trial of their own: {counted(twice, 'event')}."
    return dict(sorted(found.items())), [notice] if twice else []


def _own_epochs(
    signal: ExportSource,
    epoching: Epoching,
    notes: AnnotationIndex,
    found: dict[int, tuple[Annotation, str]],
) -> dict[int, tuple[Annotation, str]]:
    """Return, by their numbers, the epochs that were cut around the events; without any, all."""
    sfreq, length = signal.recording.sfreq, epoching.length
    offset = min(max(round(-epoching.start * sfreq), 0), length - 1)
    every = [(note, note.text) for note in notes if not note.is_bad and note.text != BREAK_MARK]
    own: dict[int, tuple[Annotation, str]] = {}
    for note, condition in found.values() or every:
        number, place = divmod(round(note.onset * sfreq), length)
        if abs(place - offset) <= 1:
            own.setdefault(number, (note, condition))
    for number in () if found else range(signal.recording.n_samples // length):
        own.setdefault(
            number, (Annotation((number * length + offset) / sfreq, 0, "epoch"), "epoch")
        )
    return dict(sorted(own.items()))


def _times(signal: ExportSource, trial: Span | None, whole: Span | None) -> Floats:
    sfreq, (start, stop) = signal.sfreq, trial or whole or USUAL_TRIAL
    first, last = round(start * sfreq), round(stop * sfreq)
    if whole:
        lowest, highest = math.ceil(whole[0] * sfreq - 1e-3), math.floor(whole[1] * sfreq + 1e-3)
        if trial and (first < lowest - 1 or last > highest + 1):
            raise LoupeError(
                f"The file's epochs run from {whole.start:.4g} to {whole.stop:.4g} s; choose a "
                "trial inside that."
            )
        first, last = max(first, lowest), min(last, highest)
    if last <= first or stop - start > signal.duration:
        raise LoupeError(
            f"A trial from {start:g} to {stop:g} s is impossible in {signal.duration:g} s at "
            f"{sfreq:g} Hz; give seconds from the event."
        )
    return np.arange(first, last + 1) / sfreq


def read_trials(
    signal: ExportSource, plan: EpochPlan, trials: Sequence[int], progress: Progress
) -> Floats:
    """Return trials × channels × samples."""
    shape = len(trials), len(signal.channels), len(plan.times)
    check_memory(32 * math.prod(shape), "These epochs", "resample, or choose fewer or shorter ones")
    data, offset = np.empty(shape), plan.times[0] * signal.recording.sfreq
    for row, trial in enumerate(progress.each(trials)):
        data[row] = signal.read_from(plan.zeros[trial] + offset, len(plan.times))
    return data


def as_mne(
    signal: ExportSource,
    plan: EpochPlan,
    reasons: Sequence[str],
    data: Floats,
    baseline: Span | None = None,
) -> mne.EpochsArray:
    """``data`` holds the trials without a reason to be left out."""
    kept = [trial for trial, reason in enumerate(reasons) if not reason]
    codes = _codes([plan.conditions[trial] for trial in kept], signal.recording.header.epoching)
    samples = plan.samples[kept] - min(plan.samples[kept].min(), 0)
    # MNE refuses two epochs at one sample, as a lower rate or joined files may have them.
    turns = np.arange(len(kept))
    samples = np.maximum.accumulate(samples - turns) + turns
    if renamed := [f"{name!r} as {fif_name(name)}" for name in codes if fif_name(name) != name]:
        signal.notices.append(f"FIF cannot spell all events, and has {listed(renamed)}.")
    epochs = mne.EpochsArray(
        np.nan_to_num(data, copy=False),
        export_info(signal),
        np.column_stack([samples, 0 * samples, [codes[plan.conditions[trial]] for trial in kept]]),
        tmin=plan.times[0],
        event_id={fif_name(name): code for name, code in codes.items()},
        baseline=baseline,
        proj=False,
        selection=kept,
        drop_log=tuple((reason,) if reason else () for reason in reasons),
        verbose="error",
    )
    notes = [note for note in signal.annotations if note.text != BREAK_MARK]
    if signal.recording.header.epoching:
        notes = _within_trials(signal, plan, kept, samples / signal.sfreq)
    return epochs.set_annotations(
        to_annotations(escaped(notes), signal.channels, epochs.ch_names), verbose="error"
    )


def _codes(conditions: Sequence[str], epoching: Epoching | None) -> dict[str, int]:
    """A code stays what the file or a trigger had it as."""
    names = sorted(set(conditions))
    known = dict(epoching.codes) if epoching else {}
    numbers = [known.get(name, int(name) if name.isdecimal() else 0) for name in names]
    if min(numbers) < 1 or max(numbers) > _LARGEST_CODE or len(set(numbers)) < len(names):
        numbers = list(range(1, len(names) + 1))
    return dict(zip(names, numbers, strict=True))


def _within_trials(
    signal: ExportSource, plan: EpochPlan, kept: Sequence[int], new_zeros: Floats
) -> list[Annotation]:
    """Return each trial's other annotations, on a timeline that has these times zero."""
    notes, moved = AnnotationIndex(signal.annotations), []
    for trial, new_zero in zip(kept, new_zeros.tolist(), strict=True):
        zero = plan.zeros[trial] / signal.recording.sfreq
        start, stop = zero + plan.times[0], zero + plan.times[-1]
        for note in notes.overlapping(Span(start, stop)):
            if note != plan.events[trial] and note.text != BREAK_MARK:
                onset, end = max(note.onset, start), min(note.stop, stop)
                moved.append(replace(note, onset=onset - zero + new_zero, duration=end - onset))
    return moved


def check_epochs_name(path: Path) -> None:
    if not path.name.endswith((".fif", ".set")):
        raise LoupeError(f"{path.name} is no name for epochs; end it with -epo.fif or .set.")


def write_epochs(
    signal: ExportSource, plan: EpochPlan, epochs: mne.EpochsArray, path: Path
) -> None:
    """Write straight to ``path``. Notices go to the signal's."""
    if path.suffix == ".fif":
        epochs.save(path, verbose="error")
        return
    kept, length = epochs.selection.tolist(), len(plan.times)
    others = _within_trials(
        signal, plan, kept, np.arange(len(kept)) * length / signal.sfreq - epochs.tmin
    )
    if others and not signal.recording.header.epoching:
        # MNE would take them for part of each epoch's condition.
        names = listed(Counter(note.text for note in others))
        signal.notices.append(f"The set has each epoch's own event, and not {names}; FIF has all.")
        others = []
    if bad := [channel.name for channel in signal.channels if channel.bad]:
        signal.notices.append(f"EEGLAB cannot flag {listed(bad)} as bad; FIF can.")
    zero = min(max(round(-epochs.tmin * signal.sfreq), 0), length - 1)
    marks = [
        replace(
            plan.events[trial],
            onset=(n * length + zero) / signal.sfreq,
            duration=0.0,
            text=plan.conditions[trial],
            channel=None,
        )
        for n, trial in enumerate(kept)
    ]
    events = sorted(
        (event_row(signal, n) for n in (*marks, *others)), key=lambda row: row["latency"]
    )
    trials: list[dict[str, list[object]]] = [defaultdict(list) for _ in kept]
    for number, row in enumerate(events, 1):
        trial, place = divmod(min(max(row["latency"] - 1, 0), len(kept) * length - 1), length)
        row["epoch"], own = trial + 1.0, trials[int(trial)]
        own["event"].append(float(number))
        own["eventlatency"].append(1000 * (place / signal.sfreq + epochs.tmin))
        own["eventtype"].append(row["type"])
    cells = [
        {k: np.array(v, float if k == "event" else object) for k, v in each.items()}
        for each in trials
    ]
    fields = {
        "pnts": float(length),
        "trials": float(len(kept)),
        "xmin": epochs.tmin,
        "xmax": epochs.tmax,
    }
    fields |= {"event": struct_array(events), "epoch": struct_array(cells)}
    write_set(signal, path, fields, epochs.get_data(copy=False, verbose="error"))


def write_own_epochs(signal: ExportSource, span: Span, path: Path, progress: Progress) -> None:
    """Write those of a recording's own epochs that lie in a span."""
    plan = plan_epochs(signal, (), None, avoiding_bad=False)
    starts = plan.zeros / signal.recording.sfreq + plan.times[0]
    inside = (starts > span.start - 1e-6) & (starts + np.ptp(plan.times) < span.stop)
    if not inside.any():
        raise LoupeError("No whole epoch lies in this range; widen it.")
    data = read_trials(signal, plan, np.flatnonzero(inside).tolist(), progress)
    reasons = ["" if each else "outside the range" for each in inside]
    write_epochs(signal, plan, as_mne(signal, plan, reasons, data), path)
