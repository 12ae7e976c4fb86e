"""Comparing the label tables of two raters."""

import math
from pathlib import Path
from typing import NamedTuple

from ...errors import LoupeError
from ...explore.learning import Confusion, confusion
from ...ica.decomposition import known_class
from ...recording.text_table import TextTable
from ...wording import counted


class Place(NamedTuple):
    recording: str
    onset: float
    component: int


class Rating(NamedTuple):
    label: str | None
    status: str | None
    decomposition: str | None


class Disagreement(NamedTuple):
    place: Place
    first: Rating
    second: Rating

    @property
    def differs(self) -> bool:
        statuses = {self.first.status, self.second.status}
        return self.first.label != self.second.label or statuses == {"good", "bad"}

    def cells(self) -> tuple[object, ...]:
        first, second = self.first, self.second
        return *self.place, first.label, second.label, first.status, second.status


DISAGREEMENT_COLUMNS = (
    "recording",
    "onset",
    "component",
    "label_a",
    "label_b",
    "status_a",
    "status_b",
)


class Agreement(NamedTuple):
    labels: Confusion
    """Over the components that both labelled."""
    rejections: Confusion | None
    disagreements: list[Disagreement]
    notices: list[str]

    def lines(self) -> list[str]:
        both = (("Labels", self.labels), ("Rejections", self.rejections))
        return [_line(what, each) for what, each in both if each is not None]


def _line(what: str, table: Confusion) -> str:
    is_defined = not math.isnan(table.kappa)
    kappa = f"Cohen's kappa {table.kappa:.3f}" if is_defined else "no kappa for a single class"
    count = counted(int(table.counts.sum()), "component")
    return f"{what}: {kappa}; the raters agree on {100 * table.accuracy:.1f} % of {count}."


def compare_raters(first: Path, second: Path) -> Agreement:
    (one, notices), (other, more) = read_ratings(first), read_ratings(second)
    shared = [place for place in one if place in other]
    alike = [p for p in shared if len({one[p].decomposition, other[p].decomposition} - {None}) < 2]
    rated = [Disagreement(p, one[p], other[p]) for p in alike if one[p].label and other[p].label]
    for count, what in (
        (len(one) + len(other) - 2 * len(shared), "in only one table"),
        (len(shared) - len(alike), "from different decompositions"),
        (len(alike) - len(rated), "not labelled by both"),
    ):
        if count:
            more.append(f"Left out as {what}: {counted(count, 'component')}.")
    if not rated:
        raise LoupeError(
            f"{first.name} and {second.name} label no component of the same decomposition; let "
            "both raters start from a copy of one atlas."
        )
    judged = [each for each in rated if each.first.status and each.second.status]
    labels = confusion([str(e.first.label) for e in rated], [str(e.second.label) for e in rated])
    statuses = [str(e.first.status) for e in judged], [str(e.second.status) for e in judged]
    differing = [each for each in rated if each.differs]
    return Agreement(labels, confusion(*statuses) if judged else None, differing, notices + more)


def read_ratings(path: Path) -> tuple[dict[Place, Rating], list[str]]:
    """Read ``labels.tsv``, ``items.tsv`` or ``components.tsv``."""
    table, ratings = TextTable(path), {}
    for line, cells in table.records(lambda keys: "component" in keys, ["component"]):
        component, onset = (
            table.number(cells.get(key, none), line)
            for key, none in (("component", ""), ("onset", "0"))
        )
        if not component.is_integer() or math.isnan(onset):
            raise LoupeError(
                f"Line {line} of {path.name} names no component; correct or delete it."
            )
        place = Place(cells.get("recording", ""), round(onset, 3), int(component))
        if place in ratings:
            raise LoupeError(
                f"Line {line} of {path.name} repeats component {place.component}; delete one."
            )
        label, status = cells.get("label") or cells.get("ic_type"), cells.get("status")
        label = label and (known_class(label) or label.casefold())
        ratings[place] = Rating(label, status and status.casefold(), cells.get("decomposition"))
    return ratings, table.notices
