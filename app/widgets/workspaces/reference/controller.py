"""The estimates that the panels share, and which group of contacts they show."""

from dataclasses import replace

from PySide6.QtCore import Signal

from ....core.analyses.reference.analysis import removal_of, removed_method
from ....core.analyses.reference.contacts import contact_groups
from ....core.analyses.reference.edits import METHODS, ReferenceSettings
from ....core.analyses.reference.estimates import Estimates, GroupEstimates
from ....core.analyses.reference.step import ReferenceRemoval, removal_in
from ....core.review.edits import RemoveStep, SetStep
from ....core.review.snapshot import Snapshot
from ...base.session import Session
from ...base.theme import Theme, series_colour
from ...shell.analysis_controller import AnalysisController


def method_colours(theme: Theme) -> dict[str, str]:
    blue = 4 if theme.name == "dark" else 0
    return dict(zip(METHODS, map(series_colour, (3, 2, blue)), strict=True))


class ReferenceController(AnalysisController[Estimates, ReferenceSettings]):
    """The group that is shown is kept by its name, so that it stays through a new estimate."""

    stepped = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session, "reference")
        self._shown = ""
        self.changed.connect(self._tell_of_contacts)

    @property
    def place(self) -> int:
        names = [group.contacts.name for group in self.result.groups] if self.result else []
        return names.index(self._shown) if self._shown in names else 0

    @property
    def group(self) -> GroupEstimates | None:
        return self.result.groups[self.place] if self.result else None

    @property
    def removal(self) -> ReferenceRemoval | None:
        return removal_in(self.session.snapshot.state)

    @property
    def removed(self) -> str | None:
        """The method whose estimate, as it is shown, the review removes."""
        return removed_method(self.result, self.session.snapshot.state) if self.result else None

    def depends_on(self, snapshot: Snapshot, settings: ReferenceSettings) -> object:
        """The cleaning has no part in the estimates."""
        groups = contact_groups(snapshot.signal(), per_shaft=settings.per_shaft)
        return settings, groups, snapshot.state.gains, snapshot.annotations().bad_spans

    def result_to_save(self) -> Estimates | None:
        return self.result and replace(self.result, removed=self.removed)

    def remove(self, method: str | None) -> None:
        """Subtract one of the estimates; None puts the reference back."""
        if method and self.result:
            if (step := removal_of(self.result, method)) != self.removal:
                kept = self.analysis.keeping(self.session.log.state, self.result.settings)
                self.session.log.apply(*kept, SetStep(step))
        elif self.removal:
            self.session.log.apply(RemoveStep(self.removal.kind))

    def show_group(self, place: int) -> None:
        if self.result and len(groups := self.result.groups) > 1:
            self._shown = groups[place % len(groups)].contacts.name
            self.selection_changed.emit()
            self.stepped.emit()

    def _tell_of_contacts(self) -> None:
        self.tell(self.result.contact_notices if self.result else ())
