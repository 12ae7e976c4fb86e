"""The public Python interface: a thin, stable face on the core."""

import operator
import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .core.arrays import Floats
from .core.dsp.filters import Band
from .core.dsp.saved_montages import find_montage
from .core.errors import LoupeError
from .core.explore import embedding
from .core.ica import unmix as unmixing
from .core.ica.classes import Suggestion
from .core.ica.recipe import Protocol, Recipe
from .core.jobs import Progress
from .core.output.components_table import write_components
from .core.output.export import Exported, check_targets, export
from .core.output.ica_file import write_ica
from .core.output.outgoing import ExportOptions, Outgoing
from .core.recording.channels import find_channels
from .core.recording.import_options import ImportOptions
from .core.recording.load import load_mne, load_path
from .core.recording.model import Annotation
from .core.recording.recording import Recording
from .core.review import component_edits, component_requests, edits, requests
from .core.review.log import Log, this_person
from .core.review.snapshot import Snapshot
from .core.review.state import Judged

if TYPE_CHECKING:
    import mne

PathLike: TypeAlias = str | os.PathLike[str]


def load(
    source: "PathLike | mne.io.BaseRaw",
    *,
    sfreq: float | None = None,
    unit: str | None = None,
    names: Iterable[str] | None = None,
    variable: str | None = None,
    channels_in: str | None = None,
) -> Recording:
    """Open a recording from a path, or wrap an MNE ``Raw``, ``Epochs`` or ``Evoked``.

    The keywords give what a plain table or array does not say about itself.
    """
    rate = None if sfreq is None else float(sfreq)
    options = ImportOptions(
        rate, unit, None if names is None else tuple(names), variable, channels_in
    )
    if isinstance(source, str | os.PathLike):
        return load_path(source, options)
    recording = load_mne(source)
    if options.given():
        raise LoupeError("An MNE object says everything about itself; leave out the keywords.")
    return recording


def unmix(
    array: ArrayLike,
    method: str = "infomax",
    seed: int = 0,
    *,
    n_components: int | None = None,
    sfreq: float | None = None,
) -> unmixing.Unmixed:
    """Separate channels × samples into independent components: ``.unmixing`` and ``.mixing``.

    SOBI takes lags up to 0.4 s if it knows ``sfreq``, and otherwise up to 100 samples.
    """
    return unmixing.unmix(array, method=method, seed=seed, n_components=n_components, sfreq=sfreq)


def embed(
    features: ArrayLike, method: str = "tsne", sign_invariant: bool = False, seed: int = 0
) -> Floats:
    """Place items × features on a plane, by ``"tsne"`` or ``"pca"``. Returns n × 2.

    With ``sign_invariant``, a row and its negative count as the same.
    """
    signed = np.shape(features)[-1] if sign_invariant and np.ndim(features) else 0
    return embedding.embed(features, method=method, signed_columns=signed, seed=seed)


class Ica:
    """A decomposition of the recording or of a piece of it, with its decisions as they are now."""

    def __init__(self, log: Log, run: int, piece: int = 0) -> None:
        self._log, self._run, self._piece = log, run, piece
        self._snapshot: Snapshot = log.snapshot

    def __repr__(self) -> str:
        return (
            f"<Ica {self.method}, {len(self.unmixing)} components, {len(self.rejected)} rejected>"
        )

    @property
    def _judged(self) -> Judged:
        return (
            (self._log.state if self._is_held else self._snapshot.state)
            .runs[self._run]
            .pieces[self._piece]
        )

    @property
    def _is_held(self) -> bool:
        """False once it has been undone."""
        own, held = self._snapshot.state.runs[self._run], self._log.state.runs[self._run :]
        return bool(held) and held[0].first.measures is own.first.measures

    @property
    def spans(self) -> list[tuple[float, float]]:
        """The time that it was fitted on and cleans."""
        return [*self._judged.decomposition.spans] or [(0.0, self._snapshot.recording.duration)]

    @property
    def stage(self) -> str | None:
        return self._judged.decomposition.stage

    @property
    def stability(self) -> Floats | None:
        """From 0 to 1 for each component, if the method was repeated."""
        return None if self._judged.stability is None else self._judged.stability.copy()

    @property
    def method(self) -> str:
        return self._judged.decomposition.method

    @property
    def channel_names(self) -> list[str]:
        """The decomposed channels: the rows of ``mixing``."""
        return [self._snapshot.channels[pick].name for pick in self._judged.decomposition.picks]

    @property
    def mixing(self) -> Floats:
        """Channels × components, in the channels' SI units."""
        return self._judged.decomposition.mixing.copy()

    @property
    def unmixing(self) -> Floats:
        """Components × channels. Above 1 Hz, the sources have unit variance."""
        return self._judged.decomposition.unmixing.copy()

    @property
    def converged(self) -> bool:
        return self._judged.decomposition.converged

    @property
    def notices(self) -> list[str]:
        return list(self._snapshot.state.runs[self._run].notices)

    @property
    def suggestions(self) -> list[Suggestion]:
        return list(self._judged.decomposition.measures.suggestions)

    @property
    def labels(self) -> list[str | None]:
        return [decision.label for decision in self._judged.decisions]

    @property
    def rejected(self) -> list[int]:
        return list(self._judged.rejected)

    def to_mne(self) -> "mne.preprocessing.ICA":
        from .core.output.mne_bridge import to_ica

        return to_ica(self._snapshot, self._judged)

    def save(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write MNE's ``-ica.fif``."""
        write_ica(self._snapshot, self._judged, Path(path), overwrite=overwrite)

    def save_table(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write ``components.tsv``."""
        check_targets(self._snapshot.recording, [Path(path)], overwrite=overwrite)
        write_components([self._judged], Path(path))


class Review:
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
    ) -> Ica:
        """``scope`` may also be "stage", "segment" (each minute) or "protocol" (the study's)."""
        protocol = Protocol() if scope == "protocol" else None
        recipe = Recipe(
            (method,), seed, n_components, "segment" if protocol else scope, repeats, protocol
        )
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
            component_edits.SetLabel(_indices(components), label, this_person(), self._piece(piece))
        )

    def reject(
        self, components: Iterable[int], rejected: bool = True, *, piece: int | None = None
    ) -> None:
        self._log.apply(
            component_edits.SetRejected(
                _indices(components), bool(rejected), this_person(), self._piece(piece)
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
            channel = self._log.state.channels[self._picks([channel])[0]].name
        note = Annotation(float(onset), float(duration), str(text), channel)
        self._log.apply(requests.annotated(self._log.snapshot, note))

    def mark_bad(
        self, channels: Iterable[str], bad: bool = True, *, interpolate: bool = False
    ) -> None:
        self._log.apply(edits.SetBad(self._picks(channels), bool(bad), bool(interpolate)))

    def set_type(self, channels: Iterable[str], channel_type: str) -> None:
        self._log.apply(edits.SetType(self._picks(channels), channel_type))

    def set_unit(self, channels: Iterable[str], unit: str) -> None:
        """Say what unit the file's numbers are really in: V, mV, uV or nV."""
        self._log.apply(requests.corrected_unit(self._log.snapshot, self._picks(channels), unit))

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
        )
        return export(self._log.snapshot, Path(path), options, Progress(), overwrite=overwrite)

    def to_mne(self) -> "mne.io.RawArray":
        """Return the cleaned signal in memory. Gaps are zeros, marked ``BAD_ACQ_SKIP``."""
        from .core.output.mne_bridge import to_raw

        return to_raw(Outgoing(self._log.snapshot, ExportOptions()))

    def _run_of(self, ica: Ica) -> int:
        if ica._log is not self._log or not ica._is_held:
            raise LoupeError(
                "This decomposition is not in the review; take one of its decompositions."
            )
        return ica._run

    def _piece(self, piece: int | None) -> int:
        count = len(component_edits.active_run(self._log.state).pieces)
        if piece not in range(count) and (piece is not None or count > 1):
            raise LoupeError(
                f"Say which piece these components are of, with piece=0 to {count - 1}."
            )
        return int(piece or 0)

    def _picks(self, channels: Iterable[str]) -> tuple[int, ...]:
        return tuple(find_channels(self._log.state.channels, channels))


def log_of(review: Review) -> Log:
    """For the window, which works on the log of the review that it returns."""
    return review._log


def _indices(components: Iterable[int]) -> tuple[int, ...]:
    try:
        numbers = list(components)
        if any(isinstance(number, bool) for number in numbers):
            raise TypeError
        return tuple(map(operator.index, numbers))
    except TypeError:
        raise LoupeError(
            f"{components!r} is no list of components; give one like [0, 3]."
        ) from None
