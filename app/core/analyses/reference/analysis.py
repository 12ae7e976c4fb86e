"""The estimates of the intracranial reference behind the contract of an analysis."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...explore.items import ItemSet
from ...jobs import Progress
from ...output.report.markup import Section, bullets, table
from ...output.report.subject import Reported
from ...output.tables import Table
from ...review.edits import RemoveStep, SetStep
from ...review.log import Log
from ...review.snapshot import Snapshot
from ...review.state import State
from ..contract import Analysis
from ..runner import request
from .before_after import spectra_table
from .contacts import checked_groups
from .edits import ReferenceSettings
from .estimates import Estimates, estimate_references, is_trusted
from .step import ReferenceRemoval, removal_in
from .weights import mean_correlation

SCORE_COLUMNS = (
    *("shaft", "contacts", "method", "removed", "rms_uv", "bipolar_r", "threshold", "accepted"),
    *("correlation_before", "correlation_after", "suggested"),
)
_WORDS = {True: "yes", False: "no"}
_HEADINGS = (
    *("Shaft", "Contacts", "Estimate", "Removed", "RMS (µV)", "Largest bipolar |r|", "Threshold"),
    *("Accepted", "Mean r before", "After", "Suggested"),
)


def score_rows(estimates: Estimates) -> list[tuple[object, ...]]:
    settings = estimates.settings
    return [
        (
            group.contacts.name,
            len(group.contacts.picks),
            method,
            _WORDS[method == estimates.removed],
            _rounded(score.rms * 1e6),
            _rounded(score.bipolar),
            settings.threshold if method == "r1" else None,
            _WORDS[is_trusted(group.contacts, group.search, settings)] if method == "r1" else None,
            _rounded(mean_correlation(group.contacts.covariance)),
            _rounded(score.correlation),
            _WORDS[method == group.suggested],
        )
        for group in estimates.groups
        for method, score in group.scores.items()
    ]


def _rounded(value: float) -> float:
    return float(f"{value:.4g}")


def estimate_items(estimates: Estimates) -> ItemSet:
    """The features are the weights. The nearer the origin, the more it is like a pure reference."""
    signal, settings, removed = estimates.signal, estimates.settings, estimates.removed
    rows = [(group, *scored) for group in estimates.groups for scored in group.scores.items()]
    return ItemSet(
        (signal.recording.name,) * len(rows),
        np.zeros(len(rows)),
        np.full(len(rows), signal.recording.duration),
        np.vstack([group.matrix(len(signal.channels)) for group in estimates.groups]),
        np.array([(score.bipolar, score.correlation) for *_, score in rows]),
        np.array([estimates.groups.index(group) for group, *_ in rows]),
        tuple("removed" if method == removed else None for _, method, _ in rows),
        {
            "shaft": [group.contacts.name for group, *_ in rows],
            "method": [method for _, method, _ in rows],
            "rms": [score.rms for *_, score in rows],
            "bipolar_r": [score.bipolar for *_, score in rows],
            "accepted": [
                is_trusted(group.contacts, group.search, settings) if method == "r1" else None
                for group, method, _ in rows
            ],
            "correlation_before": [mean_correlation(g.contacts.covariance) for g, *_ in rows],
            "correlation_after": [score.correlation for *_, score in rows],
        },
        estimates.notices,
    )


class ReferenceAnalysis(Analysis[ReferenceSettings, Estimates]):
    title = "Reference"
    settings_type = ReferenceSettings
    files = ("reference.tsv", "spectra.tsv")
    starts_review = True

    def settings_in(self, state: State) -> ReferenceSettings | None:
        removal = removal_in(state)
        return super().settings_in(state) or (removal.settings if removal else None)

    def check(self, snapshot: Snapshot, settings: ReferenceSettings) -> None:
        checked_groups(snapshot.signal(ReferenceRemoval.kind), settings)

    def run(
        self,
        snapshot: Snapshot,
        settings: ReferenceSettings,
        progress: Progress,
        earlier: Estimates | None = None,
    ) -> Estimates:
        estimates = estimate_references(snapshot.signal(ReferenceRemoval.kind), settings, progress)
        return replace(estimates, removed=removed_method(estimates, snapshot.state))

    def items(self, result: Estimates) -> ItemSet:
        return estimate_items(result)

    def tables(self, result: Estimates) -> Mapping[str, Table]:
        return {
            "reference.tsv": Table(SCORE_COLUMNS, score_rows(result)),
            "spectra.tsv": spectra_table(result, Progress()),
        }

    def report(self, result: Estimates, about: Reported) -> Section:
        rows = ((about.told(str(name)), *rest) for name, *rest in score_rows(result))
        return Section(
            self.title,
            [table(_HEADINGS, rows), bullets(map(about.told, result.notices))],
            "The intracranial reference was estimated as the average, R1 and R2, following Hu, "
            "Stead and Worrell, 2007, and Uher, 2018.",
        )


ANALYSIS = ReferenceAnalysis()


def removal_of(estimates: Estimates, method: str) -> ReferenceRemoval:
    """Return one of the estimates as a fitted step."""
    step = ReferenceRemoval(**vars(estimates.settings), method=method)
    return step.having(estimates.signal, estimates.choices[method])


def removed_method(estimates: Estimates, state: State) -> str | None:
    """Return the method whose estimate, as it is here, the review removes."""
    held = removal_in(state)
    return held.method if held and held.subtracts_as(removal_of(estimates, held.method)) else None


def remove_reference(
    log: Log, method: str | None, given: Mapping[str, Any], progress: Progress
) -> list[str]:
    """Fit the step by the review's settings with these changes, or (None) take it out."""
    if method is None:
        if removal_in(log.state):
            log.apply(RemoveStep(ReferenceRemoval.kind))
        return []
    asked = request(log.snapshot, ANALYSIS, given)
    step = ReferenceRemoval(**vars(asked.settings), method=method)
    step = step.fit(log.snapshot.signal(step.kind), progress)
    log.apply(*(asked.edits if given else ()), SetStep(step))
    return [*step.fit_notices, *step.doubts]
