"""The estimates that the panels share, and which group of contacts they show."""

from functools import partial

from PySide6.QtCore import Signal

from ....core.analyses.reference.contacts import checked_groups
from ....core.analyses.reference.estimates import (
    Estimates,
    GroupEstimates,
    estimate_references,
    inputs_of,
)
from ....core.review.reference_choice import METHODS, ReferenceSettings
from ....core.review.reference_edits import SetReferenceSettings
from ...shell.session import Session
from ...shell.study import Study
from ...shell.theme import Theme
from ...views.colours import series_colour


def method_colours(theme: Theme) -> dict[str, str]:
    blue = 4 if theme.name == "dark" else 0
    return dict(zip(METHODS, map(series_colour, (3, 2, blue)), strict=True))


class ReferenceStudy(Study[Estimates, ReferenceSettings]):
    """The group that is shown is kept by its name, so that it stays through a new estimate."""

    stepped = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session, "reference", "Finding the reference")
        self._shown = ""
        self.changed.connect(self._tell_of_contacts)

    @property
    def settings(self) -> ReferenceSettings | None:
        return self.session.snapshot.state.analysis(ReferenceSettings)

    @property
    def place(self) -> int:
        names = [group.contacts.name for group in self.result.groups] if self.result else []
        return names.index(self._shown) if self._shown in names else 0

    @property
    def group(self) -> GroupEstimates | None:
        return self.result.groups[self.place] if self.result else None

    @property
    def removed(self) -> str | None:
        """The method whose estimate, as it is shown, the review removes."""
        chosen, result = self.session.snapshot.state.reference, self.result
        is_shown = chosen and result and chosen.subtracts_as(result.choices[chosen.method])
        return chosen.method if chosen and is_shown else None

    def edit_for(self, settings: ReferenceSettings) -> SetReferenceSettings:
        checked_groups(self.session.snapshot, settings)
        return SetReferenceSettings(settings)

    def follow_settings(self, settings: ReferenceSettings) -> None:
        snapshot = self.session.snapshot
        self.follow(inputs_of(snapshot), partial(estimate_references, snapshot))

    def show_group(self, place: int) -> None:
        if self.result and len(groups := self.result.groups) > 1:
            self._shown = groups[place % len(groups)].contacts.name
            self.selection_changed.emit()
            self.stepped.emit()

    def _tell_of_contacts(self) -> None:
        self.tell(self.result.contact_notices if self.result else ())
