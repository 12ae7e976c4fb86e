"""The analyses of a review, as scripts see them."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..core.analyses.contract import analysis_named
from ..core.analyses.runner import run_analysis
from ..core.explore.items import ItemSet
from ..core.ica.recipe import COMPARED, Recipe, scoped
from ..core.jobs import Progress
from ..core.review.component_edits import active_run
from ..core.review.component_requests import labelled_items
from ..core.review.edits import AnalysisEdit
from ..core.review.log import Log, stored_edits
from .arguments import PathLike, piece_number

if TYPE_CHECKING:
    import mne


class Analyses:
    """The part of ``Review`` that runs analyses."""

    _log: Log

    def analyse(
        self,
        name: str,
        /,
        *,
        output: PathLike | None = None,
        overwrite: bool = False,
        **settings: Any,
    ) -> ItemSet:
        """Run an analysis on the cleaned signal. The review keeps its settings if it succeeds.

        Parameters
        ----------
        name : str
            That of its command, such as "segments".
        output : path, optional
            A folder for the files that the command writes.
        overwrite : bool
            Whether those may replace earlier ones.
        **settings
            Those that are left out stay as the review has them.
        """
        analysis, folder = analysis_named(name), None if output is None else Path(output)
        done = run_analysis(self._log, analysis, settings, Progress(), folder, overwrite=overwrite)
        return replace(analysis.items(done.result), notices=tuple(done.notices))

    def components(self, *, piece: int | None = None) -> ItemSet:
        """Return the components of the decomposition that cleans the signal.

        Parameters
        ----------
        piece : int, optional
            Which of ``pieces``, if there are several.
        """
        run = active_run(self._log.state)
        labelled = run.pieces[piece_number(self._log, piece)]
        return replace(
            labelled_items(self._log.snapshot, labelled, Progress()), notices=run.notices
        )

    def compare(
        self,
        methods: Iterable[str] = COMPARED,
        seed: int = 0,
        *,
        n_components: int | None = None,
        scope: str = "whole",
        repeats: int = 1,
        protocol: Mapping[str, float] | None = None,
    ) -> ItemSet:
        """Decompose by several methods, and match their components. The review is not changed.

        Parameters
        ----------
        methods : list of str
            Two or more of those of ``decompose``.
        seed, n_components, scope, repeats, protocol
            As for ``decompose``.
        """
        chosen = (methods,) if isinstance(methods, str) else tuple(dict.fromkeys(methods))
        recipe = Recipe(chosen, seed, n_components, repeats=repeats, **scoped(scope, protocol))
        return self.analyse("compare", **vars(recipe))

    def reference(self, **settings: Any) -> ItemSet:
        """Return the three estimates of the intracranial reference, for each group of contacts.

        Parameters
        ----------
        **settings
            ``per_shaft``, ``highpass`` (Hz), ``threshold``, ``starts``, ``components``, ``seed``.
        """
        return self.analyse("reference", **settings)

    def remove_reference(self, method: str | None = "r2", **settings: Any) -> list[str]:
        """Subtract an estimate of the reference from the contacts, and return notices.

        Parameters
        ----------
        method : {"average", "r1", "r2", None}
            None puts the reference back.
        **settings
            As for ``reference``.
        """
        from ..core.analyses.reference.analysis import remove_reference

        return remove_reference(self._log, method, settings, Progress())

    def segments(
        self,
        *,
        examples: PathLike | None = None,
        output: PathLike | None = None,
        overwrite: bool = False,
        **settings: Any,
    ) -> ItemSet:
        """Return the adaptive segments of every channel.

        Parameters
        ----------
        examples : path, optional
            Labelled examples to suggest classes from.
        output, overwrite
            As for ``analyse``.
        **settings
            ``sensitivity`` (1 to 9), ``average``, ``notch`` (Hz), ``window`` (s),
            ``scaling``, ``embedding``, ``clustering``, ``seed``, ``experiment``.
        """
        if examples:
            settings["examples"] = examples
        return self.analyse("segments", output=output, overwrite=overwrite, **settings)

    def vigilance(
        self,
        *,
        reactions: PathLike | None = None,
        output: PathLike | None = None,
        overwrite: bool = False,
        **settings: Any,
    ) -> ItemSet:
        """Return the epochs, each with its state as the label.

        Parameters
        ----------
        reactions : path, optional
            A table of reaction times to learn from.
        output, overwrite
            As for ``analyse``.
        **settings
            ``epoch``, ``shortest`` and ``longest`` (s), ``channels``, ``embedding``, ``filter``.
        """
        if reactions:
            settings["reactions"] = reactions
        return self.analyse("vigilance", output=output, overwrite=overwrite, **settings)

    def evoked(
        self,
        events: str | Iterable[str] | None = None,
        *,
        output: PathLike | None = None,
        overwrite: bool = False,
        **settings: Any,
    ) -> ItemSet:
        """Return the components of single trials; a cluster is a group of them.

        Parameters
        ----------
        events : str or list of str, optional
            The text of the event that the response follows, or of two conditions.
        output, overwrite
            As for ``analyse``.
        **settings
            ``window`` and ``trial`` (start and stop, s from the event), ``channel``, ``highpass``
            and ``lowpass`` (Hz), ``components``, ``whitening``.
        """
        if events is not None:
            settings["events"] = events
        return self.analyse("evoked", output=output, overwrite=overwrite, **settings)

    def epochs(
        self,
        events: str | Iterable[str] | None = None,
        *,
        output: PathLike | None = None,
        anonymize: bool = False,
        overwrite: bool = False,
        **settings: Any,
    ) -> "mne.EpochsArray":
        """Cut the cleaned signal into epochs. Their ``drop_log`` says why trials are left out.

        ``analyse("epochs", output=folder)`` writes their averages and time–frequency map.

        Parameters
        ----------
        events : str or list of str, optional
            One a condition: a text, a field such as "position=1", or both with "&" between them.
            Without any, a recording of epochs gives its own.
        output : path, optional
            An -epo.fif or a .set to write, with a table of the trials beside it.
        anonymize, overwrite
            As for ``export``.
        **settings
            ``trial`` and ``baseline`` (start and stop, s from the event), ``reject`` (µV from peak
            to peak), ``bad_spans``, ``highpass``, ``lowpass`` and ``notch`` (Hz), ``channels``.
        """
        from ..core.analyses.epochs.analysis import cut_epochs

        if events is not None:
            settings["events"] = events
        path = None if output is None else Path(output)
        how = {"anonymize": anonymize, "overwrite": overwrite}
        result, _ = cut_epochs(self._log, settings, path, Progress(), **how)
        return result.as_mne(anonymize=anonymize)[2]

    def import_decisions(self, path: PathLike) -> None:
        """Take over another review's decisions about candidates, segments, epochs and trials.

        Parameters
        ----------
        path : path
            A ``.loupe`` file of the same recording.
        """
        edits = stored_edits(self._log.recording, Path(path))
        self._log.apply(*(e for e in edits if isinstance(e, AnalysisEdit) and e.is_decision))
