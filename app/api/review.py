"""A review, as scripts see it."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core.analyses.runner import write_report
from ..core.cleaning.pipeline_file import PipelineFile
from ..core.cleaning.step import step_class
from ..core.clinical.clips import USUAL_MARGIN, clip_range, export_clip
from ..core.dsp.filter_design import parse_design
from ..core.dsp.filters import Band
from ..core.dsp.saved_montages import find_montage
from ..core.errors import LoupeError
from ..core.ica.recipe import Recipe, scoped
from ..core.jobs import Progress
from ..core.output.annotation_files import write_annotations
from ..core.output.anonymize import recording_scrubber
from ..core.output.bids import ENTITIES, write_bids
from ..core.output.cleaning_files import write_pipeline
from ..core.output.export import Exported, noted
from ..core.output.export_source import ExportOptions, ExportSource
from ..core.output.script import write_script
from ..core.recording.model import Annotation
from ..core.recording.recording import Recording
from ..core.recording.shafts import parse_shafts
from ..core.review import component_edits, component_requests, edits, requests
from ..core.review.annotation_import import import_annotations
from ..core.review.edits import SetShafts
from ..core.review.log import Log, stored_edits, this_person
from ..core.review.requests import add_steps, run_pipeline, without_step
from ..core.settings import configured
from .arguments import PathLike, indices, picks, piece_number
from .findings import LongRecordings
from .ica import Ica
from .reading import Reading
from .repairs import Repairing

if TYPE_CHECKING:
    import mne


class Review(LongRecordings, Repairing, Reading):
    """The decisions about a recording. Each is an edit that can be undone.

    Parameters
    ----------
    recording : Recording
    path : path, optional
        The ``.loupe`` file to open, and to save every edit in. Without one, nothing is saved.
    """

    def __init__(self, recording: Recording, path: PathLike | None = None) -> None:
        if not isinstance(recording, Recording):
            raise LoupeError("A review needs a Recording; get one from eegloupe.load.")
        self._log = Log(recording, None if path is None else Path(path).absolute())

    @property
    def recording(self) -> Recording:
        """The recording that is reviewed."""
        return self._log.recording

    @property
    def path(self) -> Path | None:
        """Where the review is saved; None if it lives in memory."""
        return self._log.path

    @property
    def annotations(self) -> list[Annotation]:
        """The recording's own and the review's, in order of onset."""
        return list(self._log.snapshot.annotations())

    @property
    def bad_channels(self) -> list[str]:
        """The names of the channels that are marked bad."""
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
        highpass: float = 1.0,
        lowpass: float | None = None,
    ) -> Ica:
        """Split the output of the earlier steps into independent components, and clean with these.

        Parameters
        ----------
        method : {"infomax", "fastica", "fastica-deflation", "sobi"}
        seed : int
        n_components : int, optional
            As many as the data allow, if left out.
        scope : {"whole", "stage", "segment", "protocol"}
            One fit, or one for each sleep stage, each minute, or each piece of the study protocol.
        repeats : int
            With more than one, fits from further seeds give each component's ``stability``.
        protocol : dict, optional
            Changes to the study's settings, which docs/compare.md lists.
        highpass, lowpass : float
            In Hz: the band of the copy that is fitted. The signal itself keeps its own.
        """
        recipe = Recipe((method,), seed, n_components, repeats=repeats, **scoped(scope, protocol))
        recipe = configured(recipe, {"highpass": highpass, "lowpass": lowpass})
        self._log.apply(component_requests.decomposed(self._log.snapshot, recipe, Progress()))
        return Ica(self._log, self._log.state.active)

    def load_ica(self, ica: "PathLike | mne.preprocessing.ICA") -> Ica:
        """Take over a decomposition that was made elsewhere, and clean with it.

        Parameters
        ----------
        ica : mne.preprocessing.ICA or path
            A path may be an ``-ica.fif`` or an EEGLAB set.
        """
        self._log.apply(component_requests.imported_ica(self._log.snapshot, ica, Progress()))
        return Ica(self._log, self._log.state.active)

    def use(self, ica: Ica) -> None:
        """Clean with another of the review's decompositions.

        Parameters
        ----------
        ica : Ica
            One of ``decompositions``.
        """
        self._log.apply(component_edits.UseRun(self._run_of(ica)))

    def carry_labels(self, source: Ica) -> int:
        """Fill in decisions from matching components, and return how many.

        Parameters
        ----------
        source : Ica
            One of ``decompositions``, with the decisions.
        """
        run = self._log.state.runs[self._run_of(source)]
        edit = component_requests.carried_labels(self._log.snapshot, run, Progress())
        self._log.apply(edit)
        return len(edit.decisions)

    def label(
        self, components: Iterable[int], label: str | None, *, piece: int | None = None
    ) -> None:
        """Label components. This alone removes nothing.

        Parameters
        ----------
        components : list of int
            Counted from 0.
        label : {"brain", "eye", "muscle", "heart", "line noise", "channel noise", "other", None}
        piece : int, optional
            Which of ``pieces``, if there are several.
        """
        self._log.apply(
            component_edits.SetLabel(
                indices(components), label, this_person(), piece_number(self._log, piece)
            )
        )

    def reject(
        self, components: Iterable[int], rejected: bool = True, *, piece: int | None = None
    ) -> None:
        """Remove components from the cleaned signal.

        Parameters
        ----------
        components, piece
            As for ``label``.
        rejected : bool
            False keeps them.
        """
        self._log.apply(
            component_edits.SetRejected(
                indices(components), bool(rejected), this_person(), piece_number(self._log, piece)
            )
        )

    def accept_suggestions(self, **thresholds: float | None) -> list[str]:
        """Label what is unlabelled, and reject the confident artifacts that no one has ruled on.

        One that also carries pathology stays. Returns a notice for each of those.

        Parameters
        ----------
        **thresholds
            ``eye``, ``muscle``, ``heart``, ``line_noise``, ``channel_noise``: the probability from
            which that class is rejected, 0.5 to 1, or None for never. The review keeps them.
        """
        snapshot = self._log.snapshot
        first = component_requests.new_thresholds(snapshot.state, thresholds)
        edit = component_requests.accepted_suggestions(snapshot.after(first), Progress())
        self._log.apply(*first, edit)
        return edit.notices

    def annotate(
        self, onset: float, duration: float, text: str, *, channel: str | None = None
    ) -> None:
        """Add an annotation.

        Parameters
        ----------
        onset, duration : float
            In seconds.
        text : str
            One that starts with "BAD" keeps its span out of fits and analyses.
        channel : str, optional
            All channels, if left out.
        """
        if channel is not None:
            channel = self._log.state.channels[picks(self._log, [channel])[0]].name
        note = Annotation(float(onset), float(duration), str(text), channel)
        self._log.apply(requests.annotated(self._log.snapshot, note))

    def remove_annotation(
        self, onset: float, duration: float, text: str, *, channel: str | None = None
    ) -> None:
        """Remove an annotation from the review. The recording's file keeps it.

        Parameters
        ----------
        onset, duration, text, channel
            Exactly as ``annotations`` has them.
        """
        note = Annotation(float(onset), float(duration), str(text), channel)
        scrub = recording_scrubber(self.recording)
        self._log.apply(requests.without_annotation(self._log.snapshot, note, scrub))

    def import_annotations(self, path: PathLike) -> list[str]:
        """Add the annotations of a file, and return notices.

        Parameters
        ----------
        path : path
            A table, an XML or EDF+ file, a list of sleep stages, or any review.
        """
        imported = import_annotations(self._log.snapshot, Path(path))
        if imported.added:
            self._log.apply(imported.edit)
        return imported.notices

    def export_annotations(
        self, path: PathLike, *, anonymize: bool = False, overwrite: bool = False
    ) -> Exported:
        """Write the annotations alone.

        Parameters
        ----------
        path, anonymize, overwrite
            As for ``export``, but the path ends with .tsv, .csv or .edf.
        """
        how = {"anonymize": anonymize, "overwrite": overwrite}
        return write_annotations(self._log.snapshot, Path(path), **how)

    def take_better_reading(self) -> str:
        """Read the file by today's rules, where the review keeps earlier ones. Returns a notice.

        This is no edit that can be undone; the earlier review is kept as a file beside the new.
        """
        self._log, notice = self._log.with_better_reading()
        return notice

    def mark_bad(
        self, channels: Iterable[str], bad: bool = True, *, interpolate: bool = False
    ) -> None:
        """Keep channels out of fits, averages and maps.

        Parameters
        ----------
        channels : list of str
        bad : bool
            False marks them good again.
        interpolate : bool
            Whether spherical splines replace them in the cleaned signal.
        """
        self._log.apply(edits.SetBad(picks(self._log, channels), bool(bad), bool(interpolate)))

    def set_type(self, channels: Iterable[str], channel_type: str) -> None:
        """Correct the type of channels.

        Parameters
        ----------
        channels : list of str
        channel_type : str
            As MNE names it, such as "eeg", "seeg", "eog" or "ecg".
        """
        self._log.apply(edits.SetType(picks(self._log, channels), channel_type))

    def set_unit(self, channels: Iterable[str], unit: str) -> None:
        """Say what unit the file's numbers are really in.

        Parameters
        ----------
        channels : list of str
        unit : {"V", "mV", "uV", "nV"}
        """
        self._log.apply(
            requests.corrected_unit(self._log.snapshot, picks(self._log, channels), unit)
        )

    def set_positions(self, positions: Mapping[str, Sequence[float]]) -> None:
        """Place electrodes.

        Parameters
        ----------
        positions : dict
            x, y and z in metres in MNE's head frame, by the channel's name.
        """
        points = np.array([*positions.values()], float)
        if points.shape != (len(positions), 3) or not np.isfinite(points).all():
            raise LoupeError("Each position needs three finite numbers: x, y and z in metres.")
        self._log.apply(
            edits.SetPositions(picks(self._log, positions), tuple(map(tuple, points.tolist())))
        )

    def set_shafts(self, shafts: Iterable[str] | None) -> None:
        """Say which depth contacts lie on one shaft.

        Parameters
        ----------
        shafts : list of str, or None
            One text a shaft, such as "LA: LA1..LA8". None goes back to what the names give.
        """
        text = shafts if isinstance(shafts, str) or shafts is None else "\n".join(shafts)
        self._log.apply(
            SetShafts(None if text is None else parse_shafts(text, self._log.state.channels))
        )

    def add_step(self, kind: str, /, **settings: Any) -> list[str]:
        """Fit a cleaning step, in place of any earlier one of its kind. Returns notices.

        Parameters
        ----------
        kind : str
            As in a pipeline file; docs/pipeline.md lists the kinds and their settings.
        **settings
            Those that are left out have their defaults.
        """
        step = configured(step_class(kind)(), settings, self._log.state.channels)
        return add_steps(self._log, [step], Progress())

    def remove_step(self, kind: str) -> None:
        """Take a step out of the cleaning.

        Parameters
        ----------
        kind : str
            As for ``add_step``.
        """
        self._log.apply(without_step(self._log.snapshot, kind))

    def run_pipeline(self, path: PathLike) -> list[str]:
        """Add all the steps of a pipeline file, or none. Returns notices.

        Parameters
        ----------
        path : path
            A TOML file with one ``[[step]]`` table for each, or "standard" for ``clean``.
        """
        pipeline = PipelineFile.read(Path(path))
        pipeline.check_against(self._log.snapshot.signal())
        return run_pipeline(self._log, pipeline.steps(self._log.state.channels), Progress())

    def save_pipeline(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write the review's steps and their settings as a pipeline file, for other recordings.

        Parameters
        ----------
        path, overwrite
            As for ``export``, but the path ends with .toml.
        """
        write_pipeline(self._log.snapshot, Path(path), overwrite=overwrite)

    def import_edits(self, path: PathLike) -> None:
        """Make the edits of another review, as a replay script does.

        Parameters
        ----------
        path : path
            A ``.loupe`` file of the same recording.
        """
        held = stored_edits(self.recording, Path(path))
        # Runs are known by their numbers, which would now mean other ones.
        if self._log.state.runs and any(isinstance(edit, component_edits.AddRuns) for edit in held):
            raise LoupeError("This review has a decomposition already; import into a new one.")
        self._log.apply(*held)

    def undo(self) -> bool:
        """Take back the last edit; False if there is none."""
        return self._log.undo()

    def redo(self) -> bool:
        """Make the last undone edit again; False if there is none."""
        return self._log.redo()

    def export(
        self,
        path: PathLike,
        *,
        overwrite: bool = False,
        start: float | str = 0.0,
        stop: float | str | None = None,
        channels: Iterable[str] | None = None,
        highpass: float | None = None,
        lowpass: float | None = None,
        notch: float | None = None,
        montage: PathLike | None = None,
        anonymize: bool = False,
        with_reference: bool = False,
        design: str | None = None,
        cleaned: bool = True,
        causal: bool = False,
        around: Annotation | str | None = None,
        margin: float = USUAL_MARGIN,
        with_video: bool = False,
    ) -> Exported:
        """Write the cleaned signal.

        Parameters
        ----------
        path : path
            Its suffix chooses the format: .edf, .bdf, .fif, .vhdr, .set or .csv. A recording
            of epochs stays one if the name ends with -epo.fif.
        overwrite : bool
            Whether an existing file may be replaced. The source recording never is.
        start, stop : float or str, optional
            In seconds, or as a time of day such as "22:41:30".
        around, margin
            In their place: an annotation, or the text of one, and the seconds on each side.
        with_video : bool
            Whether that part of the video is written beside it. It never is with ``anonymize``.
        channels : list of str, optional
        highpass, lowpass, notch : float, optional
            In Hz.
        montage : str or path, optional
            The name of a built-in or a saved one, or a montage's JSON file.
        anonymize : bool
            Whether to leave out the patient's details and the date.
        with_reference : bool
            Whether a removed intracranial reference is written as a channel.
        design : str, optional
            A designed filter, such as "butterworth,lowpass,10,35".
        cleaned : bool
            False leaves out all steps but the correction of units.
        causal : bool
            Whether the cut-offs act as on a clinical machine, and not with zero phase.

        Returns
        -------
        Exported
            With ``path``, ``notices``, and the ``free_text`` that anonymizing left in the file.
        """
        chosen = [channels] if isinstance(channels, str) else channels
        start, stop = clip_range(self._log.snapshot, start, stop, around, margin)
        options = ExportOptions(
            start=start,
            stop=stop,
            channels=None if chosen is None else tuple(chosen),
            cleaned=bool(cleaned),
            band=Band(highpass, lowpass, notch, parse_design(design) if design else None, causal),
            montage=find_montage(str(montage)) if montage else None,
            anonymize=anonymize,
            with_reference=with_reference,
        )
        how = {"with_video": with_video, "overwrite": overwrite}
        exported = export_clip(self._log.snapshot, Path(path), options, Progress(), **how)
        return noted(self._log, exported)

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
        """Add the cleaned recording to a BIDS derivative.

        Parameters
        ----------
        root : path
        subject, session, task, acquisition, run : str, optional
            Those that are left out are taken from the recording's name.
        anonymize, overwrite
            As for ``export``.
        """
        labels = zip(ENTITIES, (subject, session, task, acquisition, run), strict=True)
        entities = {name: str(label) for name, label in labels if label is not None}
        how = {"anonymize": anonymize, "overwrite": overwrite}
        return write_bids(self._log.snapshot, Path(root), entities, Progress(), **how)

    def report(
        self, path: PathLike, *, anonymize: bool = False, overwrite: bool = False
    ) -> Exported:
        """Write the review as one self-contained HTML page.

        Parameters
        ----------
        path, anonymize, overwrite
            As for ``export``, but the path ends with .html.
        """
        return write_report(
            self._log.snapshot, Path(path), Progress(), anonymize=anonymize, overwrite=overwrite
        )

    def save_script(
        self, path: PathLike, *, overwrite: bool = False, anonymize: bool = False
    ) -> list[Path]:
        """Write a script that replays the review. Returns its path, and those of its files.

        Parameters
        ----------
        path, overwrite, anonymize
            As for ``export``, but the path ends with .py. An anonymized script takes the
            recording's path from its command line.
        """
        how = {"anonymize": anonymize, "overwrite": overwrite}
        return write_script(self._log.snapshot, self._log.edits, Path(path), **how)

    def to_mne(self) -> "mne.io.RawArray":
        """Return the cleaned signal in memory. Gaps are zeros, marked ``BAD_ACQ_SKIP``."""
        from ..core.output.mne_bridge import to_raw

        return to_raw(ExportSource(self._log.snapshot, ExportOptions()))

    def _run_of(self, ica: Ica) -> int:
        if ica._log is not self._log or not ica._is_held:
            raise LoupeError(
                "This decomposition is not in the review; take one of its decompositions."
            )
        return ica._run


def log_of(review: Review) -> Log:
    """For the window, which works on the log of the review that it returns."""
    return review._log
