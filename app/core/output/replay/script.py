"""Writing the script that takes a recording to its review's present state."""

import math
import os
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from ...atomic import staged
from ...errors import LoupeError
from ...ica.recipe import Protocol
from ...ica.unmix import METHODS
from ...recording.model import Annotation
from ...recording.shaft_text import shaft_text
from ...review.component_edits import AddRuns
from ...review.edits import Edit, SetBad, SetPositions, SetType, SetUnit
from ...review.reference_choice import ReferenceSettings
from ...review.reference_edits import SetReference, SetShafts
from ...review.snapshot import Snapshot
from ...review.state import Decision, Run, State
from ...version import VERSION
from ..export import check_targets
from ..ica_file import write_ica
from ..tables import write_annotation_rows
from .analyses import analysis_calls
from .calls import Code, call, changed_fields, literal

_MOST_INLINE = 20
_UNITS = {0: "V", -3: "mV", -6: "uV", -9: "nV", -12: "pV", -15: "fV"}
_CHECK = "# Another machine's rounding may change which component is which; then this stops."


def write_script(
    snapshot: Snapshot, edits: Sequence[Edit], path: Path, *, overwrite: bool = False
) -> list[Path]:
    """``edits`` are those that led to ``snapshot``. Returns the script, and the files it needs."""
    if path.suffix != ".py":
        raise LoupeError(f"{path.name} is no name for a Python script; end it with .py.")
    if snapshot.recording.path is None:
        raise LoupeError("This recording is no file that a script could open; export it first.")
    script = _Script(snapshot, path)
    text = "\n".join(script.lines(edits)) + "\n"
    written = [path, *(path.with_name(name) for name in script.companions)]
    check_targets(snapshot.recording, written, overwrite=overwrite)
    with staged(path) as draft:
        draft.write_text(text, "utf-8")
        for name, write in script.companions.items():
            write(draft.with_name(name))
    return written


class _Script:
    """Only what is in force is written. What a fit depends on comes before it, as it did."""

    def __init__(self, snapshot: Snapshot, path: Path) -> None:
        self._snapshot, self._path = snapshot, path
        self.companions: dict[str, Callable[[Path], object]] = {}
        self._annotated = (0, 0)

    def lines(self, edits: Sequence[Edit]) -> Iterator[str]:
        recording, final = self._snapshot.recording, self._snapshot.state
        assert recording.path is not None
        is_checked = final.run is not None and any(piece.rejected for piece in final.run.pieces)
        yield f'"""Replays a review that was made with EEG Loupe {VERSION}."""\n'
        yield "from pathlib import Path\n"
        yield "import eegloupe" + "\nimport numpy as np" * is_checked + "\n"
        yield "here = Path(__file__).parent"
        yield call(
            "recording = eegloupe.load", self._place_of(recording.path), **recording.options.given()
        )
        yield "review = eegloupe.Review(recording)\n"
        last_reference = max(
            (n for n, e in enumerate(edits) if isinstance(e, SetReference)), default=-1
        )
        state = State(recording.channels, (1.0,) * len(recording.channels))
        for position, edit in enumerate(edits):
            earlier, state = state, edit.applied_to(state)
            yield from _channel_calls(edit, state)
            if (
                final.run
                and isinstance(edit, AddRuns)
                and len(earlier.runs) <= final.active < len(state.runs)
            ):
                yield from self._annotation_calls(state)
                yield from self._decomposition_calls(final.run)
            if final.reference and position == last_reference:
                yield from self._annotation_calls(state)
                settings = changed_fields(final.reference.settings, ReferenceSettings())
                yield call("review.remove_reference", final.reference.method, **settings)
        yield from self._annotation_calls(final)
        yield "\n" + call("review.export", self._companion("_clean.edf", None))
        yield from analysis_calls(self._snapshot, edits, self._companion)

    def _place_of(self, recording: Path) -> object:
        """Relative if it is near, so that both can be moved together."""
        folder = self._path.absolute().parent
        if not recording.is_relative_to(folder.parent):
            return str(recording)
        return Code(f"here / {literal(Path(os.path.relpath(recording, folder)).as_posix())}")

    def _companion(self, ending: str, write: Callable[[Path], object] | None) -> Code:
        """Without ``write``, it is the script that makes the file."""
        name = f"{self._path.stem}{ending}"
        if write:
            self.companions[name] = write
        return Code(f"here / {literal(name)}")

    def _annotation_calls(self, state: State) -> Iterator[str]:
        removed, added = (
            Counter([*notes][done:])
            for notes, done in zip(
                (state.removed_annotations, state.added_annotations), self._annotated, strict=True
            )
        )
        self._annotated = len(state.removed_annotations), len(state.added_annotations)
        for note in (removed - added).elements():
            yield _annotation_call("review.remove_annotation", note)
        new, duration = (
            sorted((added - removed).elements(), key=lambda n: n.onset),
            self._snapshot.recording.duration,
        )
        if len(new) > _MOST_INLINE or any(not 0 <= note.onset <= duration for note in new):
            number = sum("_annotations" in name for name in self.companions)
            ending = f"_annotations{number + 1 if number else ''}.tsv"
            yield call(
                "review.import_annotations",
                self._companion(ending, partial(write_annotation_rows, annotations=new)),
            )
        else:
            yield from (_annotation_call("review.annotate", note) for note in new)

    def _decomposition_calls(self, run: Run) -> Iterator[str]:
        first = run.first
        if first.method in METHODS:
            yield call("review.decompose", first.method, **_fit_keywords(run))
        else:
            blank = replace(run.pieces[0], decisions=(Decision(),) * first.n_components)
            write = partial(write_ica, self._snapshot, blank, overwrite=False)
            yield call("review.load_ica", self._companion("-ica.fif", write))
        shares = [
            p.decomposition.measures.variance_shares[n] for p in run.pieces for n in p.rejected
        ]
        for number, piece in enumerate(run.pieces):
            where = {} if len(run.pieces) == 1 else {"piece": number}
            labels = [decision.label for decision in piece.decisions]
            for label in dict.fromkeys(filter(None, labels)):
                yield call(
                    "review.label",
                    [n for n, own in enumerate(labels) if own == label],
                    label,
                    **where,
                )
            if piece.rejected:
                yield call("review.reject", piece.rejected, **where)
        if shares:
            yield _CHECK
            yield "shares = [ica.variance_shares[n] for ica in review.pieces for n in ica.rejected]"
            yield call(
                "np.testing.assert_allclose",
                Code("shares"),
                [float(f"{s:.4g}") for s in shares],
                rtol=0.02,
            )


def _fit_keywords(run: Run) -> dict[str, object]:
    most = max(piece.decomposition.n_components for piece in run.pieces)
    keywords: dict[str, object] = {"seed": run.first.seed}
    if most < len(run.first.picks):
        keywords["n_components"] = most
    if run.protocol:
        keywords["scope"] = "protocol"
        if changes := changed_fields(run.protocol, Protocol()):
            keywords["protocol"] = changes
    elif not run.is_whole:
        keywords["scope"] = run.scope
    return keywords


def _annotation_call(function: str, note: Annotation) -> str:
    channel = {"channel": note.channel} if note.channel else {}
    return call(function, note.onset, note.duration, note.text, **channel)


def _channel_calls(edit: Edit, state: State) -> Iterator[str]:
    names = [state.channels[index].name for index in getattr(edit, "channels", ())]
    match edit:
        case SetBad(interpolated=True, bad=True):
            yield call("review.mark_bad", names, interpolate=True)
        case SetBad():
            yield call("review.mark_bad", names, *[False] * (not edit.bad))
        case SetType():
            yield call("review.set_type", names, edit.type)
        case SetUnit():
            yield call("review.set_unit", names, _UNITS[round(math.log10(edit.volts))])
        case SetPositions():
            yield call("review.set_positions", dict(zip(names, edit.positions, strict=True)))
        case SetShafts():
            shafts = edit.shafts and shaft_text(edit.shafts, state.channels).splitlines()
            yield call("review.set_shafts", shafts)
