"""The table of scores of a reference's estimates."""

from pathlib import Path

from ..analyses.reference.doubts import is_trusted
from ..analyses.reference.estimates import Estimates
from ..analyses.reference.weights import mean_correlation
from .tables import write_table

COLUMNS = (
    *("shaft", "contacts", "method", "removed", "rms_uv", "bipolar_r", "threshold", "accepted"),
    *("correlation_before", "correlation_after"),
)
_WORDS = {True: "yes", False: "no"}


def scores_beside(export: Path) -> Path:
    return export.with_name(f"{export.stem}_reference.tsv")


def score_rows(estimates: Estimates, removed: str | None) -> list[tuple[object, ...]]:
    settings = estimates.settings
    return [
        (
            group.contacts.name,
            len(group.contacts.picks),
            method,
            _WORDS[method == removed],
            _rounded(score.rms * 1e6),
            _rounded(score.bipolar),
            settings.threshold if method == "r1" else None,
            _WORDS[is_trusted(group.contacts, group.search, settings)] if method == "r1" else None,
            _rounded(mean_correlation(group.contacts.covariance)),
            _rounded(score.correlation),
        )
        for group in estimates.groups
        for method, score in group.scores.items()
    ]


def write_scores(path: Path, estimates: Estimates, removed: str | None) -> None:
    write_table(path, COLUMNS, score_rows(estimates, removed))


def _rounded(value: float) -> float:
    return float(f"{value:.4g}")
