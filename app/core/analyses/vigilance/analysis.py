"""The vigilance timeline behind the contract of an analysis."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import ClassVar

from ...dsp.filter_design import parse_design
from ...explore.items import ItemSet
from ...review.edits import Edit
from ...review.snapshot import Snapshot
from ..contract import Analysis, Input
from .edits import SetAnalysisFilters, VigilanceSettings, vigilance_of
from .epochs import usable_filter
from .reactions import imported_reactions
from .report import section
from .tables import timeline_tables
from .timeline import Vigilance, vigilance_timeline


def _reactions(snapshot: Snapshot, path: str | Path) -> tuple[list[Edit], list[str]]:
    edit, notices = imported_reactions(snapshot.recording, Path(path))
    return [] if edit.reactions == vigilance_of(snapshot.state).reactions else [edit], notices


def _filter(purpose: str, snapshot: Snapshot, text: str | None) -> tuple[list[Edit], list[str]]:
    design = None if str(text).lower() == "none" else parse_design(str(text))
    held = vigilance_of(snapshot.state).filters
    usable_filter(design, snapshot.recording.sfreq)
    filters = replace(held, **{purpose: design})
    return [] if filters == held else [SetAnalysisFilters(filters)], []


class VigilanceAnalysis(Analysis[VigilanceSettings, Vigilance]):
    title = "Vigilance"
    settings_type = VigilanceSettings
    files = ("items.tsv", "microsleeps.tsv")
    inputs: ClassVar = {
        "reactions": Input("F", "learn from a table of reaction times", _reactions),
        "filter": Input(
            "DESIGN",
            "FAMILY,KIND,ORDER,EDGES or none; its responses go to filter.tsv; "
            "default: butterworth,lowpass,10,35",
            partial(_filter, "spectra"),
        ),
        "dynamics_filter": Input(
            "DESIGN",
            "with --inspect; default: butterworth,lowpass,10,15",
            partial(_filter, "dynamics"),
        ),
    }

    run = staticmethod(vigilance_timeline)
    tables = staticmethod(timeline_tables)
    report = staticmethod(section)

    def items(self, result: Vigilance) -> ItemSet:
        return replace(result.items, notices=tuple(result.notices))


ANALYSIS = VigilanceAnalysis()
