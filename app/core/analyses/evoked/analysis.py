"""Single-trial evoked responses behind the contract of an analysis."""

from collections.abc import Sequence
from pathlib import Path

from ...review.snapshot import Snapshot
from ..contract import Analysis
from .edits import EvokedSettings
from .files import tables_of, with_dipoles
from .plan import plan_trials
from .report import section
from .result import Evoked, find_evoked

_EPOCHS = "denoised-epo.fif"


class EvokedAnalysis(Analysis[EvokedSettings, Evoked]):
    title = "Evoked response"
    settings_type = EvokedSettings
    files = ("items.tsv", "groups.tsv", "trials.tsv", _EPOCHS)
    starts_review = True

    run = staticmethod(find_evoked)
    items = staticmethod(with_dipoles)
    tables = staticmethod(tables_of)
    report = staticmethod(section)

    def check(self, snapshot: Snapshot, settings: EvokedSettings) -> None:
        plan_trials(snapshot, settings)

    def write_other_files(self, result: Evoked, folder: Path) -> list[str]:
        from .files import write_epochs

        return write_epochs(result, folder / _EPOCHS)

    def notices(self, result: Evoked) -> Sequence[str]:
        if result.trials.settings.window:
            return result.notices
        start, stop = result.trials.window
        proposal = f"The window from {start:.3g} to {stop:.3g} s is proposed from the average."
        return [*result.notices, proposal]


ANALYSIS = EvokedAnalysis()
