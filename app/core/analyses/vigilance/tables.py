"""The tables of the vigilance timeline, of inspected spans and of a filter."""

from collections.abc import Sequence
from pathlib import Path

from ...dsp.filter_design import Design, responses
from ...jobs import Progress
from ...output.tables import Table, write_table
from .by_state import StateMeasure, measures_by_state
from .inspection import Inspection, curves_of, numbers_of
from .timeline import Vigilance

SPAN_TABLES = ("span.tsv", "span_curves.tsv")
FILTER_TABLE = "filter.tsv"


def timeline_tables(result: Vigilance) -> dict[str, Table]:
    columns = ("onset", "duration", "status", "after", "theta_rise")
    rows = (
        (span.start, span.stop - span.start, status, after or None, rise)
        for span, status, after, rise in result.microsleeps
    )
    return {
        "items.tsv": Table.of(result.items),
        "microsleeps.tsv": Table(columns, rows),
        "states.tsv": Table(StateMeasure._fields, measures_by_state(result, Progress())),
    }


def write_inspections(folder: Path, inspections: Sequence[Inspection]) -> list[Path]:
    numbers, curves = paths = [folder / name for name in SPAN_TABLES]
    rows = ((i.name, n.key, n.value, n.unit or None) for i in inspections for n in numbers_of(i))
    write_table(numbers, ("signal", "measure", "value", "unit"), rows)
    points = (
        (each.name, name, *point)
        for each in inspections
        for name, (x, y) in curves_of(each).items()
        for point in zip(x.tolist(), y.tolist(), strict=True)
    )
    write_table(curves, ("signal", "curve", "x", "y"), points)
    return paths


def write_filter(path: Path, design: Design, sfreq: float) -> Path:
    found = responses(design, sfreq)
    zeros, poles = found.realized.zeros, found.realized.poles
    curves = {
        "magnitude": (found.frequencies, found.magnitude),
        "phase": (found.frequencies, found.phase),
        "impulse": (found.times, found.impulse),
        "zeros": (zeros.real, zeros.imag),
        "poles": (poles.real, poles.imag),
    }
    rows = (
        (name, *point)
        for name, (x, y) in curves.items()
        for point in zip(x.tolist(), y.tolist(), strict=True)
    )
    write_table(path, ("curve", "x", "y"), rows)
    return path
