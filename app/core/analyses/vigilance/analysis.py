"""The vigilance timeline behind the contract of an analysis, with its section of the report."""

from collections import Counter
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import ClassVar

import numpy as np

from ...dsp.filter_design import parse_design
from ...explore.items import ItemSet
from ...jobs import Progress
from ...output.report.figures import INK, canvas, class_colours, embedded
from ...output.report.markup import Html, Section, bullets, paragraph, table
from ...output.report.subject import Reported
from ...review.edits import Edit
from ...review.snapshot import Snapshot
from ...wording import counted, elapsed_text, length_text, listed
from ..contract import Analysis, Input
from .by_state import measures_by_state, states_side_by_side
from .classifier import imported_reactions
from .edits import LABELS, SetAnalysisFilters, VigilanceSettings, vigilance_of
from .epochs import usable_filter
from .frames import HIGHPASS
from .measures import AR_ORDER
from .tables import timeline_tables
from .timeline import Vigilance, vigilance_timeline


def section(result: Vigilance, about: Reported) -> Section:
    counts, epoch = Counter(result.items.labels), result.epochs.settings.epoch
    shares = listed(
        f"“{name}” for {length_text(counts[name] * epoch)}" for name in LABELS if counts[name]
    )
    summary = paragraph(
        f"The state was {shares}.",
        f"A person labelled {counted(result.n_labelled, 'epoch')}; the rest are suggestions."
        if result.n_labelled
        else "These are the program's suggestions.",
        "Microsleeps have been checked on simulated recordings only.",
    )
    rows = [
        (elapsed_text(span.start), span.stop - span.start, status, after or None, rise)
        for span, status, after, rise in result.microsleeps
    ]
    columns = ("Microsleep at", "Seconds", "Status", "State before", "Rise of theta (dB)")
    listing = table(columns, rows) if rows else paragraph("There is no microsleep candidate.")
    notices = bullets(map(about.told, result.notices))
    by_state = table(*states_side_by_side(measures_by_state(result, Progress())))
    body = [summary, _timeline(result), by_state, listing, notices]
    return Section("Vigilance", body, methods_text(result))


def _timeline(result: Vigilance) -> Html:
    items, colours = result.items, class_colours()
    made, (states, ratio) = canvas(3.0, nrows=2, sharex=True, height_ratios=(2, 3))
    minutes, length = items.onsets / 60, result.epochs.settings.epoch / 60
    for row, name in enumerate(LABELS):
        bars = [(start, length) for start in minutes[np.array(items.labels) == name]]
        states.broken_barh(bars, (row - 0.4, 0.8), color=colours[name], lw=0.3, rasterized=True)
    states.set_yticks(range(len(LABELS)), LABELS)
    states.set_ylim(len(LABELS) - 0.5, -0.5)
    # NaN breaks the line where epochs were left out.
    breaks = np.flatnonzero(np.diff(minutes) > 1.5 * length) + 1
    line = np.insert([minutes + length / 2, items.columns["alpha_delta"]], breaks, np.nan, axis=1)
    ratio.semilogy(*line, color=INK, linewidth=0.7, rasterized=len(items) > 3000)
    ratio.set(xlabel="Time (min)", ylabel="Alpha / delta", xmargin=0)
    ratio.yaxis.set_major_formatter("{x:g}")
    ratio.yaxis.set_minor_formatter("")
    return embedded(made, "The state of each epoch, and its ratio of alpha to delta power.")


def methods_text(result: Vigilance) -> str:
    settings, design = result.epochs.settings, result.epochs.design
    filters = [] if design and design.highpass else [f"{HIGHPASS:g} Hz high-pass"]
    if design:
        filters.append(str(design))
    learnt = f", and by a linear discriminant from {result.examples}" if result.examples else ""
    return (
        f"Following Svoboda, 2001, vigilance was classified in epochs of {settings.epoch:g} s from "
        f"{listed(result.channel_names, limit=64)}, after a zero-phase {' and a '.join(filters)}, "
        f"using Welch band powers (1 s Hann windows, 50 % overlap), {', '.join(result.also_used)} "
        f"and the leading pole of a Yule–Walker model of order {AR_ORDER}, by rules relative to "
        f"the person's own baseline and by the ratio of slow waves to beta{learnt}; "
        f"drowsy runs of {settings.shortest:g} to "
        f"{settings.longest:g} s were microsleep candidates."
    )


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
    files = ("items.tsv", "microsleeps.tsv", "states.tsv")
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
