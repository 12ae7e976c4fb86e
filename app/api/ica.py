"""A decomposition, as scripts see it."""

from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..core.arrays import Floats
from ..core.errors import LoupeError
from ..core.ica.decomposition import CLASSES, Decomposition, Moment, Suggestion
from ..core.ica.inspection import ComponentEvidence
from ..core.ica.runs import IcaRun, LabelledDecomposition
from ..core.jobs import Progress
from ..core.output.cleaning_files import write_components, write_detailed_components, write_ica
from ..core.output.export import check_targets
from ..core.review.component_requests import at_stake_in, inspected
from ..core.review.log import Log
from ..core.review.snapshot import Snapshot
from .arguments import PathLike, indices

if TYPE_CHECKING:
    import mne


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
    def _current(self) -> Snapshot:
        return self._log.snapshot if self._is_held else self._snapshot

    @property
    def _labelled(self) -> LabelledDecomposition:
        return self._current.state.runs[self._run].pieces[self._piece]

    @property
    def _is_held(self) -> bool:
        """False once it has been undone."""
        own, held = self._snapshot.state.runs[self._run], self._log.state.runs[self._run :]
        return bool(held) and held[0].first.measures is own.first.measures

    @property
    def spans(self) -> list[tuple[float, float]]:
        """Start and stop in seconds of the time that it was fitted on and cleans."""
        return [*self._labelled.decomposition.spans] or [(0.0, self._snapshot.recording.duration)]

    @property
    def stage(self) -> str | None:
        """The sleep stage that it covers, if its scope is "stage"."""
        return self._labelled.decomposition.stage

    @property
    def stability(self) -> Floats | None:
        """From 0 to 1 for each component, if the method was repeated."""
        return None if self._labelled.stability is None else self._labelled.stability.copy()

    @property
    def method(self) -> str:
        """The name of the method that was fitted."""
        return self._labelled.decomposition.method

    @property
    def channel_names(self) -> list[str]:
        """The decomposed channels: the rows of ``mixing``."""
        return [self._snapshot.channels[pick].name for pick in self._labelled.decomposition.picks]

    @property
    def mixing(self) -> Floats:
        """Channels × components, in the channels' SI units."""
        return self._labelled.decomposition.mixing.copy()

    @property
    def unmixing(self) -> Floats:
        """Components × channels. Above 1 Hz, the sources have unit variance."""
        return self._labelled.decomposition.unmixing.copy()

    @property
    def variance_shares(self) -> Floats:
        """Each component's share of the variance, from 0 to 1."""
        return self._labelled.decomposition.measures.variance_shares.copy()

    @property
    def converged(self) -> bool:
        """Whether the fit came to rest within its iterations."""
        return self._labelled.decomposition.converged

    @property
    def notices(self) -> list[str]:
        """What the fit left out or assumed."""
        return list(self._snapshot.state.runs[self._run].notices)

    @property
    def suggestions(self) -> list[Suggestion]:
        """For each component: a ``label``, its ``probability`` and a ``reason``."""
        return list(self._labelled.decomposition.measures.suggestions)

    @property
    def at_stake(self) -> list[list[Moment]]:
        """For each component, the pathology that rejecting it would take, the gravest first.

        A moment has a ``span`` in seconds, a ``kind``, the ``channel`` where it is largest, and
        the component's ``share`` of it.
        """
        (found,) = at_stake_in(self._current, IcaRun((self._labelled,)), Progress())
        return [list(moments) for moments in found]

    @property
    def labels(self) -> list[str | None]:
        """Each component's label, or None."""
        return [decision.label for decision in self._labelled.decisions]

    @property
    def rejected(self) -> list[int]:
        """The components that are removed, counted from 0."""
        return list(self._labelled.rejected)

    def to_mne(self) -> "mne.preprocessing.ICA":
        """Return MNE's ``ICA``, whose ``apply`` gives the same cleaned signal."""
        from ..core.output.mne_bridge import to_ica

        return to_ica(self._snapshot, self._labelled)

    def save(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write MNE's ICA file.

        Parameters
        ----------
        path, overwrite
            As for ``Review.export``, but the path ends with -ica.fif.
        """
        write_ica(self._snapshot, self._labelled, Path(path), overwrite=overwrite)

    def save_table(self, path: PathLike, *, details: bool = False, overwrite: bool = False) -> None:
        """Write a row for each component, as in ``components.tsv``.

        Parameters
        ----------
        path, overwrite
            As for ``Review.export``.
        details : bool
            Add the seven probabilities, the dipole, the largest events and the channel that
            would lose most.
        """
        check_targets(self._snapshot.recording, [Path(path)], overwrite=overwrite)
        if details:
            write_detailed_components(self._current, [self._labelled], Path(path), Progress())
        else:
            write_components([self._labelled], Path(path))

    def inspect(self, component: int, event: str | None = None) -> dict[str, Any]:
        """Return what the window shows as evidence about one component.

        Signals are in SI units, as on the component's strongest channel, and high-passed at 1 Hz.
        Of a recording over 30 minutes, that much is read, spread over all of it.

        Parameters
        ----------
        component : int
            Counted from 0.
        event : str, optional
            What the trials are cut around, as for ``Review.epochs``; by default every second.

        Returns
        -------
        dict
            ``probabilities`` and ``iclabel``, each by class; ``channel``, the strongest;
            ``dipole_position`` (m, head frame) and ``residual_variance`` (0 to 1), or None;
            ``largest_events``, as (seconds, amplitude); ``variance_taken`` (0 to 1) by channel;
            ``erp_image`` (n_trials, n_times), with its ``times`` and ``onsets`` in seconds.
        """
        fit, (index,) = self._labelled.decomposition, indices([component])
        if not 0 <= index < fit.n_components:
            raise LoupeError(
                f"There is no component {index}; they count from 0 to {fit.n_components - 1}."
            )
        found = _inspected(self._current, fit, event)
        suggestion = fit.measures.suggestions[index]
        dipole = found.dipoles[index] if found.dipoles else None
        return {
            "probabilities": dict(zip(CLASSES, suggestion.probabilities, strict=False)),
            "iclabel": dict(zip(CLASSES, suggestion.iclabel, strict=False)),
            "channel": found.strongest[index],
            "dipole_position": dipole and dipole.position.copy(),
            "residual_variance": dipole and dipole.residual_variance,
            "largest_events": [(each.time, each.amplitude) for each in found.largest[index]],
            "variance_taken": dict(
                zip(self.channel_names, found.taken[index].tolist(), strict=True)
            ),
            "erp_image": found.trials[index].astype(float),
            "times": found.times.copy(),
            "onsets": found.onsets.copy(),
        }


@lru_cache(maxsize=1)
def _inspected(snapshot: Snapshot, fit: Decomposition, event: str | None) -> ComponentEvidence:
    """One pass serves all components."""
    return inspected(snapshot, fit, event, Progress())
