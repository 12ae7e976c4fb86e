"""The methods of a review that clean automatically, and that overrule single repairs."""

from collections.abc import Iterable

from ..core.cleaning.by_hand import ByHand
from ..core.cleaning.pipeline_file import standard_steps
from ..core.explore.items import ItemSet
from ..core.jobs import Progress
from ..core.recording.model import Span
from ..core.review.log import Log
from ..core.review.repair_edits import SetReleased, SwitchStep
from ..core.review.repairs import Repairs
from ..core.review.requests import add_steps
from .arguments import indices, picks


class Repairing:
    _log: Log

    def clean(self, *, strength: float = 1.0, protect: bool = True) -> list[str]:
        """Remove mains hum, bad channels, pops, heartbeat, muscle, movement, blinks and looks.

        Each goes only where and when it is. Returns notices, such as of a step that cannot work.

        Parameters
        ----------
        strength : float
            From 0.5 to 2. Higher also takes fainter artifacts.
        protect : bool
            Whether spans that are marked as pathology stay untouched.
        """
        return add_steps(self._log, standard_steps(strength=strength, protect=protect), Progress())

    def repairs(self) -> ItemSet:
        """Return every repair in order of time, on a map with clusters.

        Its columns are ``step``, ``status``, ``channels``, ``microvolts`` and ``reason``.
        """
        return Repairs(self._log.snapshot).items(Progress())

    def restore(self, repairs: Iterable[int], restored: bool = True) -> None:
        """Take repairs back, so that the signal keeps what they removed.

        Parameters
        ----------
        repairs : list of int
            Rows of ``repairs()``, such as its ``members(cluster)``.
        restored : bool
            False makes them again.
        """
        self._log.apply(
            Repairs(self._log.snapshot).restoring(indices(repairs, "repairs"), bool(restored))
        )

    def mark_repairs_bad(self, repairs: Iterable[int]) -> None:
        """Mark the spans of repairs as bad, such as of those whose status is "offered".

        Parameters
        ----------
        repairs : list of int
            As for ``restore``.
        """
        self._log.apply(*Repairs(self._log.snapshot).marking_bad(indices(repairs, "repairs")))

    def repair(self, start: float, stop: float, channels: Iterable[str] = ()) -> None:
        """Subtract whatever stands out in a span from the signal around it, brain or not.

        Parameters
        ----------
        start, stop : float
            In seconds, at most 30 apart.
        channels : list of str, optional
            Take only what shows on these.
        """
        step = ByHand(start=start, stop=stop, channels=picks(self._log, channels))
        add_steps(self._log, [step], Progress())

    def switch_step(self, kind: str, on: bool) -> None:
        """Switch all of a step's repairs off, or on again.

        Parameters
        ----------
        kind : str
            Such as "muscle".
        on : bool
        """
        self._log.apply(SwitchStep(kind, bool(on)))

    def clean_marked(self, start: float, stop: float, cleaned: bool = True) -> None:
        """Let the repairs act in a span although it is marked as pathology.

        Parameters
        ----------
        start, stop : float
            In seconds.
        cleaned : bool
            False protects it again.
        """
        self._log.apply(SetReleased(Span(float(start), float(stop)), bool(cleaned)))
