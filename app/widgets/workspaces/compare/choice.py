"""What the Compare workspace is looking at: two runs, a basis, and one pair of components."""

from PySide6.QtCore import QObject, Signal

from ....core.analyses.compare.matches import Matches, match_piece
from ....core.arrays import Floats
from ....core.errors import LoupeError
from ....core.ica.decomposition import Decomposition
from ....core.ica.runs import IcaRun
from ....core.review.component_requests import comparable_runs
from ...base.session import Session

_SHORT_NAMES = {
    "infomax": "Infomax",
    "fastica-deflation": "FastICA defl.",
    "fastica": "FastICA",
    "sobi": "SOBI",
    "imported": "Imported",
}


def short_title(name: str) -> str:
    method, space, number = name.partition(" ")
    return _SHORT_NAMES[method] + space + number


def pair_title(pair: tuple[str, str]) -> str:
    return "–".join(map(short_title, pair)).replace(" defl.", "")


class PairChoice(QObject):
    changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self.runs: dict[str, IcaRun] = {}
        self.piece = 0
        self.matches: Matches | None = None
        self.problem = ""
        self.names, self.basis, self.cell = ("", ""), "time", (0, 0)
        self._matched_for: object = None

    def follow_review(self) -> None:
        """Until the new piece is matched, the old one stays, so that the panels do not blink."""
        session = self._session
        runs, piece = comparable_runs(session.snapshot.state), session.piece
        key = ([run.first for run in runs.values()], piece)
        if key != self._matched_for and len(runs) > 1:
            self._matched_for = key
            session.jobs.start(
                "match",
                lambda _: match_piece(runs, piece),
                lambda found: self._show(runs, piece, found),
                on_error=self._refuse,
            )

    def forget(self) -> None:
        self.matches = self._matched_for = None
        self.changed.emit()

    def matrix(self, basis: str = "") -> Floats:
        assert self.matches is not None
        return self.matches.matrix(*self.names, basis or self.basis)

    def sides(self) -> list[tuple[str, Decomposition, int]]:
        pairs = zip(self.names, self.cell, strict=True)
        return [
            (short_title(name), self.runs[name].pieces[self.piece].decomposition, index)
            for name, index in pairs
        ]

    def look_at(self, names: tuple[str, str], basis: str, row: int = 0) -> None:
        """Pick a component of the first run with its best partner."""
        first, second = names
        if first == second:
            first, second = self.names[::-1]
        self.names, self.basis = (first, second), basis
        row = min(row, len(self.matrix()) - 1)
        self.pick(row, int(abs(self.matrix()[row]).argmax()))

    def pick(self, row: int, column: int) -> None:
        self.cell = row, column
        self.changed.emit()

    def _show(self, runs: dict[str, IcaRun], piece: int, matches: Matches) -> None:
        self.runs, self.piece, self.matches, self.problem = runs, piece, matches, ""
        first, *others = runs
        second = min(others, key=lambda name: runs[name].first.method == runs[first].first.method)
        self.look_at(self.names if set(self.names) <= set(runs) else (first, second), self.basis)

    def _refuse(self, error: Exception) -> None:
        self.matches = None
        self.problem = str(error) if isinstance(error, LoupeError) else self._session.quietly(error)
        self.changed.emit()
