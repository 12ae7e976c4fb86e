"""The script's lines that run a review's analyses again."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict
from functools import partial
from pathlib import Path

from ...review.decisions import decisions_among, write_decisions
from ...review.edits import Edit
from ...review.evoked_edits import EvokedSettings, evoked_review
from ...review.segments_edits import SegmentSettings
from ...review.snapshot import Snapshot
from ...review.vigilance_edits import AnalysisFilters, VigilanceSettings, vigilance_of
from .calls import Code, call, changed_fields

Companion = Callable[[str, Callable[[Path], object] | None], Code]
"""Takes an ending and the file's writer, and returns the expression for its path."""


def analysis_calls(snapshot: Snapshot, edits: Sequence[Edit], beside: Companion) -> Iterator[str]:
    state, names = snapshot.state, [channel.name for channel in snapshot.channels]

    def line(name: str, *arguments: object, **settings: object) -> str:
        output = beside(f"_{name}", None)
        return call(f"{name} = review.{name}", *arguments, **settings, output=output)

    if decisions := decisions_among(edits):
        write = partial(write_decisions, snapshot.recording, decisions)
        yield call("review.import_decisions", beside("_decisions.loupe", write))
    if segments := state.analysis(SegmentSettings):
        changes = changed_fields(segments, SegmentSettings())
        if "clustering" in changes:
            changes["clustering"] = {k: v for k, v in asdict(segments.clustering).items() if v}
        yield line("segments", **changes)
    if (vigilance := vigilance_of(state)).settings:
        changes = changed_fields(vigilance.settings, VigilanceSettings())
        if "channels" in changes:
            changes["channels"] = [names[index] for index in vigilance.settings.channels]
        if (design := vigilance.filters.spectra) != AnalysisFilters().spectra:
            changes["filter"] = design and design.notation
        yield line("vigilance", **changes)
    if evoked := evoked_review(state).settings:
        changes = changed_fields(evoked, EvokedSettings(evoked.events))
        if evoked.channel is not None:
            changes["channel"] = names[evoked.channel]
        yield line("evoked", evoked.events, **changes)
