"""The contract of an analysis."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

from ..errors import LoupeError
from ..explore.items import ItemSet
from ..jobs import Progress
from ..output.report.markup import Section
from ..output.report.subject import Reported
from ..output.tables import Table
from ..registry import ANALYSES, analysis_module
from ..review.edits import Edit, SetSettings
from ..review.snapshot import Snapshot
from ..review.state import State
from ..settings import Settings
from ..wording import listed

Chosen = TypeVar("Chosen", bound=Settings)
Result = TypeVar("Result")


class Input(NamedTuple):
    """What a user gives beside the settings, and the review keeps as edits: a file or a text."""

    metavar: str
    help: str
    edits: Callable[[Snapshot, Any], tuple[Sequence[Edit], Sequence[str]]]
    """Returns the edits for a value, and notices."""


class Analysis(ABC, Generic[Chosen, Result]):
    """All that the command, Python, the window and the report need to know of an analysis.

    Its package's ``analysis`` module holds one instance as ``ANALYSIS``. It keeps no state.
    """

    title: ClassVar[str]
    settings_type: type[Chosen]
    files: ClassVar[tuple[str, ...]] = ("items.tsv",)
    """All that it may write, so that a clash is refused before the work starts."""
    inputs: ClassVar[Mapping[str, Input]] = {}
    starts_review: ClassVar[bool] = False
    """Whether the command's ``--review`` may name a file that does not exist yet."""

    @abstractmethod
    def run(
        self,
        snapshot: Snapshot,
        settings: Chosen,
        progress: Progress,
        earlier: Result | None = None,
    ) -> Result:
        """Work out the result. Parts of an ``earlier`` one may be reused where they still hold."""

    @abstractmethod
    def items(self, result: Result) -> ItemSet: ...

    @abstractmethod
    def report(self, result: Result, about: Reported) -> Section: ...

    def tables(self, result: Result) -> Mapping[str, Table]:
        """Return them by their names among ``files``."""
        return {"items.tsv": Table.of(self.items(result))}

    def write_other_files(self, result: Result, folder: Path) -> list[str]:
        """Write those of ``files`` that are no tables. Returns notices."""
        return []

    def notices(self, result: Result) -> Sequence[str]:
        return self.items(result).notices

    def check(self, snapshot: Snapshot, settings: Chosen) -> None:
        """Refuse at once, without reading the signal, settings that cannot fit this recording."""

    def settings_in(self, state: State) -> Chosen | None:
        """Return the review's settings; None if it does not hold this analysis."""
        return state.settings_of(self.settings_type)

    def keeping(self, state: State, settings: Chosen) -> list[Edit]:
        """Return the edits by which a review keeps these settings."""
        return [] if settings == state.settings_of(self.settings_type) else [SetSettings(settings)]

    def result_in(self, snapshot: Snapshot, progress: Progress | None = None) -> Result:
        """Run it as the review has it."""
        settings = self.settings_in(snapshot.state) or self.settings_type()
        return self.run(snapshot, settings, progress or Progress())


def analysis_named(name: str) -> Analysis[Any, Any]:
    names = [each for each, registered in ANALYSES.items() if registered.of_one_review]
    if name not in names:
        raise LoupeError(
            f"There is no analysis {name!r}; use {listed(names, limit=99, last='or')}."
        )
    return analysis_module(name, "analysis").ANALYSIS
