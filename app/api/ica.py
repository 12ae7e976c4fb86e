"""A decomposition, as scripts see it."""

from pathlib import Path
from typing import TYPE_CHECKING

from ..core.arrays import Floats
from ..core.ica.classes import Suggestion
from ..core.output.components_table import write_components
from ..core.output.export import check_targets
from ..core.output.ica_file import write_ica
from ..core.review.log import Log
from ..core.review.snapshot import Snapshot
from ..core.review.state import Judged

if TYPE_CHECKING:
    import mne

from .arguments import PathLike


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
    def variance_shares(self) -> Floats:
        return self._judged.decomposition.measures.variance_shares.copy()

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
        from ..core.output.mne_bridge import to_ica

        return to_ica(self._snapshot, self._judged)

    def save(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write MNE's ``-ica.fif``."""
        write_ica(self._snapshot, self._judged, Path(path), overwrite=overwrite)

    def save_table(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write ``components.tsv``."""
        check_targets(self._snapshot.recording, [Path(path)], overwrite=overwrite)
        write_components([self._judged], Path(path))
