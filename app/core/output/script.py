"""Writing the script that takes a recording to its review's present state."""

import json
import math
import os
import textwrap
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from ..atomic import staged
from ..dsp.saved_montages import write_montage
from ..errors import LoupeError
from ..ica.recipe import Recipe
from ..ica.runs import IcaRun
from ..ica.thresholds import Thresholds
from ..ica.unmix import METHODS
from ..recording.model import Annotation, Channel
from ..recording.recording import Recording
from ..recording.shafts import shaft_text
from ..review.component_edits import (
    AcceptSuggestions,
    AddRuns,
    CarryDecisions,
    SetLabel,
    SetRejected,
    SetStability,
    SetThresholds,
    UseRun,
)
from ..review.edits import (
    AnalysisEdit,
    ChangeAnnotations,
    Edit,
    Note,
    RemoveStep,
    SetBad,
    SetHidden,
    SetOrder,
    SetPositions,
    SetSettings,
    SetShafts,
    SetStep,
    SetStepOrder,
    SetSteps,
    SetType,
    SetUnit,
)
from ..review.export_notes import ExportNote
from ..review.reader_edits import AddReportPage, RemoveReportPage, SetReportTexts, SetVideo
from ..review.repair_edits import AddRepair, SetReleased, SetRestored, SwitchStep
from ..review.snapshot import Snapshot
from ..review.state import State
from ..review.store import Store
from ..settings import changed_settings
from ..storage.codec import owner_of
from ..version import VERSION
from .anonymize import anonymous, recording_scrubber
from .export import check_targets
from .tables import write_annotation_rows

_WIDTH = 100
_MOST_INLINE = 20
_UNITS = {0: "V", -3: "mV", -6: "uV", -9: "nV", -12: "pV", -15: "fV"}
# The script gives what these add up to. Any other edit needs a call of its own.
_IN_THE_STATE = (
    *(ChangeAnnotations, SetHidden, SetOrder, SetStep, RemoveStep, SetSettings, AnalysisEdit),
    *(SetSteps, SetStepOrder, SetThresholds, Note, SwitchStep, SetRestored, SetReleased, AddRepair),
    *(SetReportTexts, AddReportPage, RemoveReportPage, SetVideo),
    *(AddRuns, UseRun, SetLabel, SetRejected, AcceptSuggestions, CarryDecisions, SetStability),
)


class Code(str):
    """An expression, as opposed to a text."""


def literal(value: object) -> str:
    if isinstance(value, Code):
        return value
    if isinstance(value, str):
        plain = json.dumps(value, ensure_ascii=False)
        return plain if value.isprintable() else ascii(value)
    if isinstance(value, dict):
        return "{" + ", ".join(f"{literal(k)}: {literal(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list | tuple | np.ndarray):
        return f"[{', '.join(map(literal, value))}]"
    return repr(value.item() if isinstance(value, np.generic) else value)


def call(function: str, *arguments: object, **keywords: object) -> str:
    parts = [*map(literal, arguments), *(f"{key}={literal(v)}" for key, v in keywords.items())]
    line = f"{function}({', '.join(parts)})"
    if len(line) <= _WIDTH:
        return line
    return "\n".join([f"{function}(", *(_wrapped(f"    {part},") for part in parts), ")"])


def _wrapped(line: str) -> str:
    """Only lists of numbers are broken; a break inside a text would change it."""
    has_text = "'" in line or '"' in line
    return (
        line
        if has_text
        else textwrap.fill(line, _WIDTH, subsequent_indent=" " * 5, break_on_hyphens=False)
    )


def write_script(
    snapshot: Snapshot,
    edits: Sequence[Edit],
    path: Path,
    *,
    overwrite: bool = False,
    anonymize: bool = False,
) -> list[Path]:
    """``edits`` are those that led to ``snapshot``. Returns the script, and the files it needs."""
    if path.suffix != ".py":
        raise LoupeError(f"{path.name} is no name for a Python script; end it with .py.")
    if snapshot.recording.path is None:
        raise LoupeError("This recording is no file that a script could open; export it first.")
    script = _Script(snapshot, path, anonymize)
    text = "\n".join(script.lines(edits)) + "\n"
    written = [path, *(path.with_name(name) for name in script.companions)]
    check_targets(snapshot.recording, written, overwrite=overwrite)
    with staged(path) as draft:
        draft.write_text(text, "utf-8")
        for name, write in script.companions.items():
            write(draft.with_name(name))
    return written


class _Script:
    """Only what is in force is written. What was fitted lies beside it, so no solver runs again."""

    def __init__(self, snapshot: Snapshot, path: Path, anonymize: bool) -> None:
        self._snapshot, self._path, self._anonymize = snapshot, path, anonymize
        self.companions: dict[str, Callable[[Path], object]] = {}

    def lines(self, edits: Sequence[Edit]) -> Iterator[str]:
        recording, state = self._snapshot.recording, self._snapshot.state
        assert recording.path is not None
        yield f'"""Replays a review that was made with EEG Loupe {VERSION}."""\n'
        options = recording.options
        files = [recording.path, *(recording.path.parent / name for name in options.following)]
        places: object = [*map(self._place_of, files)] if files[1:] else self._place_of(files[0])
        if self._anonymize:
            yield "# Give the recording's path when you run this.\nimport sys"
            places = Code("sys.argv[1:]")
        yield "from pathlib import Path\n\nimport eegloupe\n\nhere = Path(__file__).parent"
        yield call("recording = eegloupe.load", places, **options.given(), reading=options.reading)
        yield "review = eegloupe.Review(recording)\n"
        for edit in edits:
            if not isinstance(edit, _IN_THE_STATE):
                yield _channel_call(edit, state.channels)
        yield from self._annotation_calls()
        yield from self._carried_edits()
        if state.run:
            yield from _decision_calls(state.run)
        yield ""
        yield from self._export_calls()
        for settings in state.settings.values():
            name, changes = owner_of(settings), changed_settings(settings, state.channels)
            output = self._companion(f"_{name}")
            yield call(f"{name} = review.analyse", name, **changes, output=output)

    def _export_calls(self) -> Iterator[str]:
        """The latest comes first, and has the plain name."""
        notes = self._snapshot.state.notes_of(ExportNote)
        private = {"anonymize": True} if self._anonymize else {}
        if not notes:
            yield call("review.export", self._companion("_clean.edf"), **private)
        for number, note in enumerate(reversed(notes), 1):
            band, suffix = note.band, f"_{number}" if number > 1 else ""
            montage: object = note.montage and note.montage.name
            if note.montage and note.montage.chains:
                write = partial(write_montage, note.montage)
                montage = self._companion(f"_montage{suffix}.json", write)
            given = {
                **{"start": note.start, "stop": note.stop, "channels": note.channels},
                **{"highpass": band.highpass, "lowpass": band.lowpass, "notch": band.notch},
                "design": band.design and band.design.notation,
                "causal": band.causal,
                "montage": montage,
                "with_reference": note.with_reference,
            }
            keywords = {name: value for name, value in given.items() if value} | private
            if not note.cleaned:
                keywords["cleaned"] = False
            yield call("review.export", self._companion(f"_clean{suffix}.edf"), **keywords)

    def _place_of(self, recording: Path) -> object:
        """Relative if it is near, so that both can be moved together."""
        folder = self._path.absolute().parent
        if not recording.is_relative_to(folder.parent):
            return str(recording)
        return Code(f"here / {literal(Path(os.path.relpath(recording, folder)).as_posix())}")

    def _companion(self, ending: str, write: Callable[[Path], object] | None = None) -> Code:
        """Without ``write``, it is the script that makes the file."""
        name = f"{self._path.stem}{ending}"
        if write:
            self.companions[name] = write
        return Code(f"here / {literal(name)}")

    def _annotation_calls(self) -> Iterator[str]:
        state, duration = self._snapshot.state, self._snapshot.recording.duration
        removed, added = Counter(state.removed_annotations), Counter(state.added_annotations)
        gone, new = [*(removed - added).elements()], [*(added - removed).elements()]
        if self._anonymize:
            scrub = recording_scrubber(self._snapshot.recording)
            gone, new = ([anonymous(note, scrub) for note in notes] for notes in (gone, new))
        yield from (_annotation_call("review.remove_annotation", note) for note in gone)
        new.sort(key=lambda note: note.onset)
        if len(new) > _MOST_INLINE or any(n.fields or not 0 <= n.onset <= duration for n in new):
            write = partial(write_annotation_rows, annotations=new)
            yield call("review.import_annotations", self._companion("_annotations.tsv", write))
        else:
            yield from (_annotation_call("review.annotate", note) for note in new)

    def _carried_edits(self) -> Iterator[str]:
        """Pass on what would not read well as code: matrices, and decisions about many items."""
        state, edits, fits = self._snapshot.state, list[Edit](), []
        if state.order:
            edits.append(SetStepOrder(state.order))
        if state.thresholds != Thresholds():
            edits.append(SetThresholds(state.thresholds))
        if state.run:
            runs = state.with_run(state.run.undecided()).runs
            edits += [AddRuns(runs), UseRun(state.active)]
            fits += [_fit_call(run) for run in runs]
        for step in state.steps:
            edits.append(SetStep(step))
            fits.append(
                call("review.add_step", step.kind, **changed_settings(step, state.channels))
            )
        if state.hidden:
            edits.append(SetHidden(tuple(sorted(state.hidden)), True))
        edits += [SetOrder(*order) for order in state.orders]
        edits += state.edits_of(AnalysisEdit)  # type: ignore[type-abstract]
        if self._anonymize:
            yield "# It is anonymized, and so without the reader's report and the video."
        else:
            edits += _reader_edits(state)
        if fits:
            yield "# The file holds what these calls found, so that no solver runs again:"
            yield from (f"#   {line}" for fit in fits for line in fit.split("\n"))
        if edits:
            write = partial(_write_edits, self._snapshot.recording, edits)
            yield call("review.import_edits", self._companion("_edits.loupe", write))


def _reader_edits(state: State) -> Iterator[Edit]:
    yield from (AddReportPage(page.view, page.traces, page.caption) for page in state.report_pages)
    if state.report_texts:
        yield SetReportTexts.of(state.report_texts)
    if state.video:
        yield SetVideo(state.video)


def _write_edits(recording: Recording, edits: Sequence[Edit], path: Path) -> None:
    Store(path, recording, names_files=False).save(len(edits), 0, edits)


def _fit_call(run: IcaRun) -> str:
    if run.first.method not in METHODS:
        return "review.load_ica(...)"
    most = max(piece.decomposition.n_components for piece in run.pieces)
    keywords: dict[str, object] = {"seed": run.first.seed}
    if most < len(run.first.picks):
        keywords["n_components"] = most
    if run.protocol:
        keywords["scope"] = "protocol"
        if changes := changed_settings(run.protocol):
            keywords["protocol"] = changes
    elif not run.is_whole:
        keywords["scope"] = run.scope
    if run.band != Recipe().band:
        keywords |= {"highpass": run.band.highpass, "lowpass": run.band.lowpass}
    if run.pieces[0].repeats:
        keywords["repeats"] = run.pieces[0].repeats
    return call("review.decompose", run.first.method, **keywords)


def _decision_calls(run: IcaRun) -> Iterator[str]:
    for number, piece in enumerate(run.pieces):
        where = {} if len(run.pieces) == 1 else {"piece": number}
        labels = [decision.label for decision in piece.decisions]
        for label in dict.fromkeys(filter(None, labels)):
            components = [n for n, own in enumerate(labels) if own == label]
            yield call("review.label", components, label, **where)
        if piece.rejected:
            yield call("review.reject", piece.rejected, **where)
        if kept := [
            n for n, d in enumerate(piece.decisions) if d.rejection_origin and not d.rejected
        ]:
            yield call("review.reject", kept, False, **where)


def _annotation_call(function: str, note: Annotation) -> str:
    channel = {"channel": note.channel} if note.channel else {}
    return call(function, note.onset, note.duration, note.text, **channel)


def _channel_call(edit: Edit, channels: Sequence[Channel]) -> str:
    names = [channels[index].name for index in getattr(edit, "channels", ())]
    match edit:
        case SetBad(bad=False):
            return call("review.mark_bad", names, False)
        case SetBad(interpolated=True):
            return call("review.mark_bad", names, interpolate=True)
        case SetBad():
            return call("review.mark_bad", names)
        case SetType():
            return call("review.set_type", names, edit.type)
        case SetUnit():
            return call("review.set_unit", names, _UNITS[round(math.log10(edit.volts))])
        case SetPositions():
            return call("review.set_positions", dict(zip(names, edit.positions, strict=True)))
        case SetShafts():
            shafts = edit.shafts and shaft_text(edit.shafts, channels).splitlines()
            return call("review.set_shafts", shafts)
    raise LoupeError(
        f"A script cannot express the edit “{edit.title}”, so none was written; undo that edit, "
        "or pass on the review itself."
    )
