"""A review, as scripts see it."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..core.dsp.filters import Band
from ..core.dsp.saved_montages import find_montage
from ..core.errors import LoupeError
from ..core.ica.recipe import Recipe
from ..core.jobs import Progress
from ..core.output.bids import write_bids
from ..core.output.export import Exported, export
from ..core.output.outgoing import ExportOptions, Outgoing
from ..core.output.replay.script import write_script
from ..core.output.report.page import write_report
from ..core.recording.model import Annotation
from ..core.recording.recording import Recording
from ..core.recording.shaft_text import parse_shafts
from ..core.review import component_edits, component_requests, edits, requests
from ..core.review.annotation_import import import_annotations
from ..core.review.log import Log, this_person
from ..core.review.reference_edits import SetShafts

if TYPE_CHECKING:
    import mne

from .analyses import Analyses
from .arguments import PathLike, indices, picks, piece_number, scoped
from .ica import Ica


class Review(Analyses):
    """The decisions about a recording. With a ``path``, each is saved there as it is made."""

    def __init__(self, recording: Recording, path: PathLike | None = None) -> None:
        if not isinstance(recording, Recording):
            raise LoupeError("A review needs a Recording; get one from eegloupe.load.")
        self._log = Log(recording, None if path is None else Path(path).absolute())

    @property
    def recording(self) -> Recording:
        return self._log.recording

    @property
    def path(self) -> Path | None:
        return self._log.path

    @property
    def annotations(self) -> list[Annotation]:
        """The recording's own and the review's, in order of onset."""
        return list(self._log.snapshot.annotations())

    @property
    def bad_channels(self) -> list[str]:
        return [channel.name for channel in self._log.state.channels if channel.bad]

    @property
    def ica(self) -> Ica | None:
        """The decomposition that cleans the signal; its first piece, if it has several."""
        return Ica(self._log, self._log.state.active) if self._log.state.run else None

    @property
    def pieces(self) -> list[Ica]:
        """All pieces of the decomposition that cleans the signal."""
        state = self._log.state
        return [
            Ica(self._log, state.active, n)
            for n in range(len(state.run.pieces) if state.run else 0)
        ]

    @property
    def decompositions(self) -> list[Ica]:
        """The first piece of each decomposition that the review holds, the oldest first."""
        return [Ica(self._log, run) for run in range(len(self._log.state.runs))]

    def decompose(
        self,
        method: str = "infomax",
        seed: int = 0,
        *,
        n_components: int | None = None,
        scope: str = "whole",
        repeats: int = 1,
        protocol: Mapping[str, float] | None = None,
    ) -> Ica:
        """``scope`` may also be "stage", "segment" (each minute) or "protocol" (the study's).

        ``protocol`` holds changes to the study's settings.
        """
        recipe = Recipe((method,), seed, n_components, repeats=repeats, **scoped(scope, protocol))
        self._log.apply(component_requests.decomposed(self._log.snapshot, recipe, Progress()))
        return Ica(self._log, self._log.state.active)

    def load_ica(self, ica: "PathLike | mne.preprocessing.ICA") -> Ica:
        """Take over MNE's ``ICA``, an ``-ica.fif``, or the ICA in an EEGLAB set."""
        self._log.apply(component_requests.imported_ica(self._log.snapshot, ica, Progress()))
        return Ica(self._log, self._log.state.active)

    def use(self, ica: Ica) -> None:
        """Clean with another of the review's decompositions."""
        self._log.apply(component_edits.UseRun(self._run_of(ica)))

    def carry_labels(self, source: Ica) -> int:
        """Fill in decisions from the matching components of another decomposition; say how many."""
        run = self._log.state.runs[self._run_of(source)]
        edit = component_requests.carried_labels(self._log.snapshot, run, Progress())
        self._log.apply(edit)
        return len(edit.decisions)

    def label(
        self, components: Iterable[int], label: str | None, *, piece: int | None = None
    ) -> None:
        self._log.apply(
            component_edits.SetLabel(
                indices(components), label, this_person(), piece_number(self._log, piece)
            )
        )

    def reject(
        self, components: Iterable[int], rejected: bool = True, *, piece: int | None = None
    ) -> None:
        self._log.apply(
            component_edits.SetRejected(
                indices(components), bool(rejected), this_person(), piece_number(self._log, piece)
            )
        )

    def accept_suggestions(self) -> None:
        """Label what is unlabelled, and reject the confident artifacts that no one has ruled on."""
        self._log.apply(component_edits.AcceptSuggestions())

    def annotate(
        self, onset: float, duration: float, text: str, *, channel: str | None = None
    ) -> None:
        """Add an annotation. One whose text starts with "BAD" keeps its span out of analyses."""
        if channel is not None:
            channel = self._log.state.channels[picks(self._log, [channel])[0]].name
        note = Annotation(float(onset), float(duration), str(text), channel)
        self._log.apply(requests.annotated(self._log.snapshot, note))

    def remove_annotation(
        self, onset: float, duration: float, text: str, *, channel: str | None = None
    ) -> None:
        note = Annotation(float(onset), float(duration), str(text), channel)
        self._log.apply(requests.without_annotation(self._log.snapshot, note))

    def import_annotations(self, path: PathLike) -> list[str]:
        """Add those of a TSV, CSV or EDF+ file, or a list of sleep stages. Returns notices."""
        imported = import_annotations(self._log.snapshot, Path(path))
        if imported.added:
            self._log.apply(imported.edit)
        return imported.notices

    def mark_bad(
        self, channels: Iterable[str], bad: bool = True, *, interpolate: bool = False
    ) -> None:
        self._log.apply(edits.SetBad(picks(self._log, channels), bool(bad), bool(interpolate)))

    def set_type(self, channels: Iterable[str], channel_type: str) -> None:
        self._log.apply(edits.SetType(picks(self._log, channels), channel_type))

    def set_unit(self, channels: Iterable[str], unit: str) -> None:
        """Say what unit the file's numbers are really in: V, mV, uV or nV."""
        self._log.apply(
            requests.corrected_unit(self._log.snapshot, picks(self._log, channels), unit)
        )

    def set_positions(self, positions: Mapping[str, Sequence[float]]) -> None:
        """By channel, in metres in MNE's head frame."""
        points = np.array([*positions.values()], float)
        if points.shape != (len(positions), 3) or not np.isfinite(points).all():
            raise LoupeError("Each position needs three finite numbers: x, y and z in metres.")
        self._log.apply(
            edits.SetPositions(picks(self._log, positions), tuple(map(tuple, points.tolist())))
        )

    def set_shafts(self, shafts: Iterable[str] | None) -> None:
        """One text a shaft, such as "LA: LA1..LA8". None goes back to what the names give."""
        text = shafts if isinstance(shafts, str) or shafts is None else "\n".join(shafts)
        self._log.apply(
            SetShafts(None if text is None else parse_shafts(text, self._log.state.channels))
        )

    def undo(self) -> bool:
        """Take back the last edit; False if there is none."""
        return self._log.undo()

    def redo(self) -> bool:
        return self._log.redo()

    def export(
        self,
        path: PathLike,
        *,
        overwrite: bool = False,
        start: float = 0.0,
        stop: float | None = None,
        channels: Iterable[str] | None = None,
        highpass: float | None = None,
        lowpass: float | None = None,
        notch: float | None = None,
        montage: str | None = None,
        anonymize: bool = False,
        with_reference: bool = False,
    ) -> Exported:
        """Write the cleaned signal in the format that the suffix names."""
        chosen = [channels] if isinstance(channels, str) else channels
        options = ExportOptions(
            start=start,
            stop=stop,
            channels=None if chosen is None else tuple(chosen),
            band=Band(highpass, lowpass, notch),
            montage=find_montage(montage) if montage else None,
            anonymize=anonymize,
            with_reference=with_reference,
        )
        return export(self._log.snapshot, Path(path), options, Progress(), overwrite=overwrite)

    def export_bids(
        self,
        root: PathLike,
        *,
        subject: str | None = None,
        session: str | None = None,
        task: str | None = None,
        acquisition: str | None = None,
        run: str | None = None,
        anonymize: bool = False,
        overwrite: bool = False,
    ) -> Exported:
        """Add the cleaned recording to a BIDS derivative. Labels default to those of its name."""
        labels = {
            "subject": subject,
            "session": session,
            "task": task,
            "acquisition": acquisition,
            "run": run,
        }
        entities = {name: str(label) for name, label in labels.items() if label is not None}
        return write_bids(
            self._log.snapshot,
            Path(root),
            entities,
            Progress(),
            anonymize=anonymize,
            overwrite=overwrite,
        )

    def report(
        self, path: PathLike, *, anonymize: bool = False, overwrite: bool = False
    ) -> Exported:
        """Write the review as one self-contained HTML page."""
        return write_report(
            self._log.snapshot, Path(path), Progress(), anonymize=anonymize, overwrite=overwrite
        )

    def save_script(self, path: PathLike, *, overwrite: bool = False) -> list[Path]:
        """Write a Python script that replays the review. Returns it, and the files it needs."""
        return write_script(self._log.snapshot, self._log.edits, Path(path), overwrite=overwrite)

    def to_mne(self) -> "mne.io.RawArray":
        """Return the cleaned signal in memory. Gaps are zeros, marked ``BAD_ACQ_SKIP``."""
        from ..core.output.mne_bridge import to_raw

        return to_raw(Outgoing(self._log.snapshot, ExportOptions()))

    def _run_of(self, ica: Ica) -> int:
        if ica._log is not self._log or not ica._is_held:
            raise LoupeError(
                "This decomposition is not in the review; take one of its decompositions."
            )
        return ica._run


def log_of(review: Review) -> Log:
    """For the window, which works on the log of the review that it returns."""
    return review._log
