"""The steps as switches, each with what it did and its strength."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QCheckBox, QGridLayout, QSizePolicy, QWidget

from ....core.cleaning.pipeline_file import standard_steps
from ....core.review.repair_edits import SwitchStep
from ...base.actions import Actions
from ...base.controls import Grow, PanelChoice, fill_panel, label, plain_tip, row
from ...base.theme import font
from ...shell.step_commands import can_add_steps
from ...views.buttons import swatch
from .controller import CleanController
from .looks import step_colour

_STRENGTHS = {0.5: "Gentlest", 0.75: "Gentle", 1.0: "Normal", 1.5: "Strong", 2.0: "Strongest"}


class StepsPanel(QWidget):
    def __init__(self, controller: CleanController, actions: Actions) -> None:
        super().__init__()
        self._controller, grid = controller, QGridLayout()
        grid.setVerticalSpacing(1)
        grid.setHorizontalSpacing(10)
        grid.setColumnStretch(1, 1)
        self.switches: dict[str, QCheckBox] = {}
        self.strengths: dict[str, PanelChoice] = {}
        self.tallies = {step.kind: label(role="muted", size=12) for step in standard_steps()}
        for line, step in enumerate(standard_steps()):
            switch = self.switches[step.kind] = QCheckBox(step.name)
            switch.setIcon(swatch(step_colour(step.kind)))
            switch.setToolTip(plain_tip(f"{step.method}."))
            switch.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            switch.clicked.connect(partial(self._switch, step.kind))
            strength = self.strengths[step.kind] = PanelChoice(
                f"Strength of {step.name}", _STRENGTHS
            )
            strength.setFixedHeight(switch.sizeHint().height() + 2)
            strength.setFont(font(11))
            strength.activated.connect(partial(self._set_strength, step.kind))
            self.tallies[step.kind].setSizePolicy(
                QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred
            )
            for place, widget in enumerate((switch, self.tallies[step.kind], strength)):
                grid.addWidget(widget, line, place)
        hint = label("Drag over an artifact that is left, to repair it.", "muted", size=11)
        again = actions.button("clean_all", "Clean", "chip")
        fill_panel(self, grid, row(Grow(hint), again), margin=8, spacing=3)
        controller.session.review_changed.connect(self._refresh)
        controller.session.jobs.changed.connect(self._refresh)

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _refresh(self) -> None:
        session = self._controller.session
        if not self.isVisible():
            return
        for kind, switch in self.switches.items():
            step, strength = self._controller.step(kind), self.strengths[kind]
            text = "not run"
            if step and step.obstacle:
                text = f"not possible: {step.obstacle}"
            elif step:
                text = step.tally(session.snapshot.signal(kind)) or (
                    "nothing is taken" if len(step.findings) else "none found"
                )
                if strength.findData(step.strength) < 0:
                    strength.addItem(f"{step.strength:g}", step.strength)
                strength.setCurrentIndex(strength.findData(step.strength))
            works = step is not None and not step.obstacle
            switch.setEnabled(works)
            switch.setChecked(step is not None and works and step.is_on)
            strength.setEnabled(works and can_add_steps(session))
            self.tallies[kind].setText(text)
            self.tallies[kind].setToolTip(plain_tip(text))

    def _switch(self, kind: str, *_: object) -> None:
        self._controller.session.apply(SwitchStep(kind, self.switches[kind].isChecked()))

    def _set_strength(self, kind: str, _: int) -> None:
        self._controller.clean(kind, self.strengths[kind].currentData())
