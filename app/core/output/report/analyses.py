"""The report's sections about the analyses that a review holds."""

from collections.abc import Callable

import numpy as np

from ...analyses.comparison.matches import comparable_runs, match_piece
from ...analyses.reference.estimates import estimate_references
from ...errors import LoupeError
from ...ica.matching import BASES, MODERATE, STRONG
from ...jobs import Progress
from ...review.evoked_edits import evoked_review
from ...review.reference_choice import ReferenceSettings
from ...review.segments_edits import SegmentSettings
from ...review.state import State
from ...review.vigilance_edits import vigilance_of
from ...wording import counted, listed
from .. import reference_tables
from .evoked import evoked_finding
from .markup import Finding, Section, bullets, paragraph, table
from .segments import segments_finding
from .subject import Reported
from .vigilance import vigilance_finding


def analysis_sections(about: Reported, progress: Progress) -> tuple[list[Section], list[str]]:
    """Each analysis is run again from its settings. One that no longer can says why."""
    held = {
        title: build
        for title, (is_held, build) in _ANALYSES.items()
        if is_held(about.snapshot.state)
    }
    sections, sentences = [], []
    for (title, build), share in zip(held.items(), progress.split(len(held)), strict=True):
        try:
            body, sentence = build(about, share.part(0, 1, title))
        except LoupeError as error:
            why = paragraph("It cannot be run on the review as it is now.", about.told(str(error)))
            body, sentence = Finding([why])
        sections.append(Section(title, body))
        sentences.append(sentence)
    return sections, sentences


def _comparison(about: Reported, progress: Progress) -> Finding:
    runs = comparable_runs(about.snapshot.state)
    count = len(next(iter(runs.values())).pieces)
    tallies = [match_piece(runs, piece).tallies() for piece in progress.each(range(count))]
    means = np.mean([[tally.counts for tally in piece] for piece in tallies], axis=0)
    rows = (
        (" – ".join(t.pair), BASES[t.basis], *mean)
        for t, mean in zip(tallies[0], means.tolist(), strict=True)
    )
    columns = ("Pair", "By", "Strong", "Moderate", "Unpaired", "Several partners")
    return Finding(
        [
            paragraph(f"Components of both methods, as the mean of {counted(count, 'piece')}."),
            table(columns, rows),
        ],
        f"The components of {listed(run.title for run in runs.values())} were correlated by time "
        f"series, map and spectrum (strong: |r| > {STRONG}; moderate: |r| > {MODERATE}).",
    )


def _reference(about: Reported, progress: Progress) -> Finding:
    estimates, chosen = (
        estimate_references(about.snapshot, progress),
        about.snapshot.state.reference,
    )
    scores = reference_tables.score_rows(estimates, chosen.method if chosen else None)
    columns = (
        "Shaft",
        "Contacts",
        "Estimate",
        "Removed",
        "RMS (µV)",
        "Largest bipolar |r|",
        "Threshold",
        "Accepted",
        "Mean r before",
        "After",
    )
    rows = ((about.told(str(name)), *rest) for name, *rest in scores)
    return Finding([table(columns, rows), bullets(map(about.told, estimates.notices))])


_ANALYSES: dict[str, tuple[Callable[[State], object], Callable[[Reported, Progress], Finding]]] = {
    "Comparison of methods": (lambda state: len(comparable_runs(state)) > 1, _comparison),
    "Reference": (lambda state: state.analysis(ReferenceSettings), _reference),
    "Segments": (lambda state: state.analysis(SegmentSettings), segments_finding),
    "Vigilance": (lambda state: vigilance_of(state).settings, vigilance_finding),
    "Evoked response": (lambda state: evoked_review(state).settings, evoked_finding),
}
