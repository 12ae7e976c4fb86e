"""The three estimates with their scores, and the choice of the one to remove."""

from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QLabel, QSizePolicy, QWidget

from ....core.analyses.reference.edits import METHODS, ReferenceSettings
from ....core.analyses.reference.estimates import (
    GroupEstimates,
    added_noise,
    is_trusted,
    likeness_to_r2,
)
from ....core.analyses.reference.weights import mean_correlation
from ....core.wording import counted, length_text
from ...base.actions import Actions
from ...base.controls import (
    Grow,
    PanelChoice,
    fill_panel,
    label,
    plain_tip,
    push_button,
    row,
    styled,
)
from ...base.session import Session
from ...views.buttons import NoticeButton
from .controller import ReferenceController

_HEADINGS = {
    "RMS": "The estimate's amplitude.",
    "Bipolar |r|": (
        "The estimate's largest correlation with a bipolar component. Those hold no reference, "
        "so this is brain signal that its removal would spread. For R2 it is 0 by construction."
    ),
    "Contacts' |r|": "The mean correlation between contacts once the estimate is removed.",
}
_EXPLANATION = (
    "Differences of contacts (bipolar signals) hold no reference. R2 is the sum of contacts that "
    "is uncorrelated with all of them. R1 is the independent component least like them, and u its "
    "largest |r| with one: near 0 for a pure reference."
)
_UNMEASURABLE = 1e-6


class ChoicePanel(QWidget):
    def __init__(self, session: Session, actions: Actions, controller: ReferenceController) -> None:
        super().__init__()
        self._session, self._actions, self._controller = session, actions, controller
        self.scope = PanelChoice("Which contacts share a reference")
        self.shaft = PanelChoice("Shaft shown (Up and Down)")
        self.scope.addItems(["One for all contacts", "One for each shaft"])
        self.shaft.setSizeAdjustPolicy(self.shaft.SizeAdjustPolicy.AdjustToContents)
        self.shaft.setMaximumWidth(130)
        self.basis, self.verdict = label(role="muted"), label(wrap=True, size=12)
        self.basis.setMinimumWidth(1)
        self.notices = NoticeButton()
        self.again = push_button("Update", self._again)
        self.cells: dict[str | None, list[QLabel]] = {}
        explanation = label(_EXPLANATION, "muted", wrap=True, size=11)
        top = row(self.scope, self.shaft, self.basis, None, self.notices)
        bottom = row(Grow(self.verdict), self.again)
        fill_panel(self, top, self._grid(), bottom, explanation, None, margin=6, spacing=3)

        self.scope.activated.connect(self._use_scope)
        self.shaft.activated.connect(controller.show_group)
        for signal in (controller.selection_changed, session.review_changed, session.jobs.changed):
            signal.connect(self._refresh)
        self._refresh()

    def _grid(self) -> QGridLayout:
        grid, right = QGridLayout(), Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        grid.setVerticalSpacing(2)
        grid.setHorizontalSpacing(14)
        for place, (title, tip) in enumerate({"Remove": "", **_HEADINGS}.items()):
            heading = label(title, "muted", size=11)
            heading.setToolTip(plain_tip(tip))
            grid.addWidget(heading, 0, place, right if place else Qt.AlignmentFlag.AlignHCenter)
        for line, (method, title) in enumerate([(None, "Nothing"), *METHODS.items()], 1):
            button = self._actions.button(f"reference_{method or 'keep'}", title, "chip")
            button.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
            button.setFixedSize(84, 22)
            grid.addWidget(button, line, 0)
            self.cells[method] = [*(label() for _ in _HEADINGS), label()]
            for place, cell in enumerate(self.cells[method][:-1], 1):
                grid.addWidget(cell, line, place, right)
            grid.addWidget(self.cells[method][-1], line, len(_HEADINGS) + 1)
        grid.setColumnStretch(len(_HEADINGS) + 1, 1)
        return grid

    def _refresh(self) -> None:
        controller = self._controller
        result = self._controller.result
        group = self._controller.group
        self.scope.setCurrentIndex((self._controller.settings or ReferenceSettings()).per_shaft)
        names = [each.contacts.name for each in result.groups] if result else []
        if names != [self.shaft.itemText(place) for place in range(self.shaft.count())]:
            self.shaft.clear()
            self.shaft.addItems(names)
        self.shaft.setCurrentIndex(controller.place)
        self.shaft.setVisible(len(names) > 1)
        self.notices.offer(result.notices if result else ())
        self.basis.setText(
            f"{counted(len(group.contacts.picks), 'contact')}, {length_text(result.seconds)}"
            if result and group
            else ""
        )
        for method, (*numbers, status) in self.cells.items():
            for cell, text in zip(numbers, _numbers(group, method), strict=True):
                cell.setText(text)
                cell.setEnabled(controller.is_current)
            _show(status, *self._status(method))
            doubts = result.choices[method].doubts if result and method else ()
            status.setToolTip(plain_tip("\n".join(doubts)))
        text, role, remedy = self._verdict()
        _show(self.verdict, text, role)
        self.again.setText(remedy or "Update")
        self.again.setVisible(bool(remedy))

    def _status(self, method: str | None) -> tuple[str, str]:
        chosen, controller = self._controller.removal, self._controller
        group, is_chosen = controller.group, chosen is not None and chosen.method == method
        if is_chosen and controller.is_current and controller.removed is None:
            return "✓ an earlier estimate", "warning"
        is_suggested = group is not None and method == group.suggested and chosen is None
        words = "✓ removed" if is_chosen else ("suggested" if is_suggested else "")
        if group and method and added_noise(group.contacts, group.weights[method]):
            words = "  ".join(filter(None, (words, "⚠ fast noise")))
        elif group and method and not group.helps(method):
            words = "  ".join(filter(None, (words, "does not help")))
        return words, "heading" if is_chosen else "muted"

    def _verdict(self) -> tuple[str, str, str]:
        """Return a sentence, its role, and the title of the button that helps."""
        controller = self._controller
        result = self._controller.result
        group = self._controller.group
        if controller.is_running or not self._session.annotations_ready:
            return "Estimating…", "muted", ""
        if result is None or group is None:
            return controller.problem or "Cancelled.", "warning", "Try again"
        is_old = self._controller.removal and controller.removed is None
        remedy = "Update" if is_old else ""
        best, settings = group.search, result.settings
        u, threshold = f"u = {best.u:.3f}", f"the threshold of {settings.threshold:g}"
        if is_trusted(group.contacts, best, settings):
            return f"R1 passes: {u}, below {threshold}.", "muted", remedy
        if best.u < settings.threshold:
            likeness = likeness_to_r2(group.contacts, best)
            cause = f"{u} is below {threshold}, but |r| with R2 is only {likeness:.2f}"
            return f"⚠ R1 is doubtful: {cause}.", "warning", remedy
        cause = f"{u} after {counted(best.starts, 'start')}, not below {threshold}"
        return f"⚠ R1 failed: {cause}. It holds brain signal.", "warning", remedy

    def _again(self) -> None:
        chosen = self._controller.removal
        action = chosen.method if chosen and self._controller.result else "find"
        self._actions[f"reference_{action}"].trigger()

    def _use_scope(self, index: int) -> None:
        held = self._controller.settings or ReferenceSettings()
        if held.per_shaft != bool(index):
            self._session.attempt(
                lambda: self._controller.start(replace(held, per_shaft=bool(index)))
            )
        self._refresh()


def _numbers(group: GroupEstimates | None, method: str | None) -> tuple[str, str, str]:
    if group is None:
        return "", "", ""
    if method is None:
        return "", "", f"{mean_correlation(group.contacts.covariance):.2f}"
    score = group.scores[method]
    size = score.rms * 1e6
    return (
        f"{size:.0f} µV" if size >= 99.95 else f"{size:#.3g} µV",
        "0" if score.bipolar < _UNMEASURABLE else f"{score.bipolar:.3f}",
        f"{score.correlation:.2f}",
    )


def _show(target: QLabel, text: str, role: str) -> None:
    target.setText(text)
    if target.property("role") != role:
        styled(target, role)
