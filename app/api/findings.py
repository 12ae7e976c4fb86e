"""The members of ``Review`` for long recordings: findings, trends and sleep."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from ..core.explore.items import ItemSet
from ..core.jobs import Progress
from .analyses import Analyses
from .arguments import PathLike

if TYPE_CHECKING:
    import numpy as np


class LongRecordings(Analyses):
    def detect(
        self, *, output: PathLike | None = None, overwrite: bool = False, **settings: Any
    ) -> ItemSet:
        """Return candidates for seizures, spikes, and periodic or rhythmic activity, ranked.

        They are no diagnosis, and having none does not make an EEG normal.

        Parameters
        ----------
        output, overwrite
            As for ``analyse``.
        **settings
            ``sensitivity`` (1 to 9), and ``like``: the times (s) of spikes to find all others like.
        """
        return self.analyse("detect", output=output, overwrite=overwrite, **settings)

    def confirm(self, findings: ItemSet, rows: int | Iterable[int]) -> None:
        """Annotate candidates, which protects them from cleaning. Others like them move up.

        Parameters
        ----------
        findings : ItemSet
            From ``detect``.
        rows : int or list of int
        """
        from ..core.analyses.detect.decisions import confirming
        from ..core.analyses.detect.findings import events_of

        self._log.apply(*confirming(self._log.snapshot, events_of(findings, _listed(rows))))

    def dismiss(self, findings: ItemSet, rows: int | Iterable[int], dismissed: bool = True) -> None:
        """Set candidates aside. Others like them move down.

        Parameters
        ----------
        findings, rows
            As for ``confirm``.
        dismissed : bool
            False restores them.
        """
        from ..core.analyses.detect.decisions import dismissing
        from ..core.analyses.detect.findings import events_of

        events = events_of(findings, _listed(rows))
        self._log.apply(*dismissing(self._log.snapshot, events, dismissed))

    def trends(
        self, step: float = 10.0, *, cleaned: bool = False, spectrogram: bool = False
    ) -> "dict[str, np.ndarray]":
        """Return the columns of the trends' table, which ``pandas.DataFrame`` accepts.

        Parameters
        ----------
        step : float
            Seconds of a row. It is rounded up to whole seconds, and to 2 s for a day.
        cleaned : bool
            Whether they are of the cleaned signal, and not of the raw one.
        spectrogram : bool
            Whether each half hertz gets a column too, in µV²/Hz.
        """
        from ..core.display.quantitative import compute_trends

        trends = compute_trends(self._log.snapshot, Progress(), cleaned=cleaned)
        return trends.table(step, spectrogram=spectrogram)

    def sleep(
        self, *, output: PathLike | None = None, overwrite: bool = False, **settings: Any
    ) -> ItemSet:
        """Return the epochs of 30 s, with a person's stage or else the suggested one as the label.

        Suggestions need the extra [sleep].

        Parameters
        ----------
        output, overwrite
            As for ``analyse``. The folder also gets the statistics, spindles and slow waves.
        **settings
            The channels ``eeg``, ``reference``, ``eog`` and ``emg``, and ``eeg_only``.
        """
        return self.analyse("sleep", output=output, overwrite=overwrite, **settings)

    def sleep_statistics(self) -> dict[str, float | None]:
        """Return the statistics of ``sleep`` by their names, such as "TST", in minutes or %."""
        from ..core.analyses.sleep.analysis import ANALYSIS

        night = ANALYSIS.result_in(self._log.snapshot)
        return {each.statistic: each.value for each in night.statistics}

    def accept_sleep(self, *, stages: bool = True, marks: bool = False) -> None:
        """Put the suggestions of ``sleep`` into the review as annotations.

        Parameters
        ----------
        stages : bool
            Score all that has no stage yet, for the study protocol and for counts by stage.
        marks : bool
            Annotate the spindles and slow waves.
        """
        from ..core.analyses.sleep.analysis import ANALYSIS, accept

        accept(self._log, ANALYSIS.result_in(self._log.snapshot), stages=stages, marks=marks)


def _listed(rows: int | Iterable[int]) -> list[int]:
    return [*dict.fromkeys(map(int, rows))] if isinstance(rows, Iterable) else [int(rows)]
