"""Each measure by state, as the study reports its results."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...errors import LoupeError
from ...jobs import Progress
from ...output.tables import Table
from .edits import LABELS
from .inspection import Number, inspect_span, numbers_of
from .rules import ARTIFACT
from .span_signal import inspected_channel
from .timeline import Vigilance

STATES = LABELS[:ARTIFACT]
# These need a model of their own for each epoch, so a few epochs stand for all.
INSPECTED_EPOCHS = 12
_INSPECTED = ("order_fpe", "order_aic", "order_cat", "delay", "cao_dimension", "d2")


class StateMeasure(NamedTuple):
    measure: str
    unit: str | None
    state: str
    epochs: int
    """In which it could be measured."""
    median: float
    lower_quartile: float
    upper_quartile: float
    mean: float
    sd: float


def measures_by_state(result: Vigilance, progress: Progress) -> list[StateMeasure]:
    labels, power = np.array(result.items.labels), f"{result.unit.symbol}²"
    units = dict.fromkeys(("delta", "theta", "alpha", "beta"), power)
    units |= {"alpha_delta": "", "pole_frequency": "Hz", "pole_radius": "", "blinks": ""}
    values: dict[str, dict[str, list[float]]] = {name: {} for name in (*units, *_INSPECTED)}
    for state in progress.each(STATES):
        epochs = np.flatnonzero(labels == state)
        for name in result.items.columns.keys() & values.keys():
            values[name][state] = np.array(result.items.columns[name], float)[epochs].tolist()
        for number in _inspected(result, epochs.tolist(), progress):
            units[number.key] = number.unit
            values[number.key].setdefault(state, []).append(float(number.value or np.nan))
    rows = []
    for name, of in values.items():
        for state, found in of.items():
            if len(known := np.array(found)[np.isfinite(found)]):
                sd = known.std(ddof=1) if len(known) > 1 else np.nan
                figures = *np.quantile(known, [0.5, 0.25, 0.75]), known.mean(), sd
                rounded = (float(f"{each:.5g}") for each in figures)
                rows.append(StateMeasure(name, units[name] or None, state, len(known), *rounded))
    return rows


def states_side_by_side(rows: list[StateMeasure]) -> Table:
    """For a reader: a column for each state, with the median and the quartiles."""
    cells: dict[tuple[str, str | None], dict[str, str]] = {}
    for row in rows:
        figures = row.median, row.lower_quartile, row.upper_quartile
        middle, low, high = (f"{float(f'{each:.3g}'):g}" for each in figures)
        text = f"{middle} ({low}–{high}), n = {row.epochs}"
        cells.setdefault((row.measure, row.unit), {})[row.state] = text
    lines = [(*key, *map(of.get, STATES)) for key, of in cells.items()]
    return Table(("measure", "unit", *STATES), lines)


def _inspected(result: Vigilance, epochs: list[int], progress: Progress) -> Iterator[Number]:
    what = inspected_channel(result.snapshot, result.epochs.leads.channels[0])
    places = np.linspace(0, len(epochs) - 1, min(len(epochs), INSPECTED_EPOCHS))
    for place in places.round().astype(int).tolist():
        progress.check()
        try:
            found = inspect_span(result.snapshot, what, result.span_of(epochs[place]))
        except LoupeError:
            continue  # A flat epoch has no model; the count of epochs shows that.
        yield from (number for number in numbers_of(found) if number.key in _INSPECTED)
