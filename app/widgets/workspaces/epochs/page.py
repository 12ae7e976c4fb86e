"""The Epochs workspace's panels: averages, the list of trials, and two images."""

import numpy as np
from PySide6.QtWidgets import QPlainTextEdit, QWidget

from ....core.analyses.epochs.analysis import methods_sentence
from ....core.analyses.epochs.result import Epoched
from ....core.arrays import Ints
from ....core.explore.selection import Selection
from ...base.actions import Actions
from ...base.controls import Grow, PanelChoice, column, fill_panel, having, label, row
from ...base.theme import series_colour
from ...shell.workspace import ACROSS, DOWN, DockPage, stack_as_tabs
from ...views.buttons import reject_button
from ...views.table import TableView
from ...views.trial_image import ImageBlock, Rows, TrialImage, image_span
from .averages import Averages, short
from .controller import EpochsController

_COLUMNS = "#", "Time", "Condition", "Range", "Left out"


class TrialsPanel(QWidget):
    def __init__(self, controller: EpochsController, actions: Actions) -> None:
        super().__init__()
        self._controller = controller
        self.table = TableView("Trials", _COLUMNS, (40, 75, 130, 120))
        self.table.offer_saving(controller.session)
        self.about = having(label(role="muted"), minimumWidth=1)
        bottom = row(Grow(self.about), reject_button(actions, "epochs_reject"), margin=4)
        fill_panel(self, self.table, bottom, spacing=0)
        self.table.rows_chosen.connect(self._on_rows)
        controller.changed.connect(self._refresh)
        controller.selection_changed.connect(self._follow_selection)
        self._refresh()

    def _refresh(self) -> None:
        result = self._controller.result
        if result is None:
            self.table.show_rows(0, lambda _: ())
            return
        self.table.show_rows(len(result.reasons), lambda trial: self._cells(result, trial))
        self.about.setText(f"{result.is_kept.sum()} of {len(result.reasons)} trials are kept.")

    def _cells(self, result: Epoched, trial: int) -> tuple[str, ...]:
        size, reason = "", result.reasons[trial]
        if not result.plan.obstacles[trial]:
            ranges = np.nan_to_num(result.cut.ranges[result.cut.trials.searchsorted(trial)])
            worst, unit = result.channels[int(ranges.argmax())].name, result.unit
            size = f"{ranges.max() / unit.factor:.0f} {unit.symbol} at {worst}"
        time = self._controller.session.time_text(result.plan.events[trial].onset, 2)
        return str(trial), time, result.plan.conditions[trial], size, reason and f"✕ {reason}"

    def _on_rows(self) -> None:
        current = self.table.currentIndex().row()
        rows = sorted(self.table.chosen_rows(), key=lambda each: each == current)
        self._controller.open_trials(Selection(tuple(rows)))

    def _follow_selection(self) -> None:
        self.table.choose_rows(self._controller.selection.items)
        self.table.scrollTo(self.table.currentIndex())


class Images(QWidget):
    """The kept trials at the channel, and how its power changes."""

    def __init__(self, controller: EpochsController) -> None:
        super().__init__()
        self._controller, session = controller, controller.session
        self._order: Ints = np.zeros(0, int)
        self.trials = TrialImage(session, "Trials at the channel")
        self.power = TrialImage(session, "Time-frequency map")
        self.condition = PanelChoice("Condition of the time-frequency map")
        power = column(Grow(self.power), self.condition, spacing=2)
        fill_panel(self, row(Grow(self.trials), Grow(power), spacing=10), margin=6)
        self.condition.activated.connect(self._draw_power)
        self.trials.picked.connect(
            lambda place: controller.open_trials(Selection((int(self._order[place]),)))
        )
        controller.changed.connect(self._draw)
        controller.selection_changed.connect(self._follow_selection)
        self._draw()

    def _draw(self) -> None:
        if (result := self._controller.result) is None:
            return
        parts = [result.kept_of(name) for name in result.averages]
        places, name = np.concatenate(parts), result.channels[result.row].name
        self._order = result.cut.trials[places]
        blocks = tuple(ImageBlock(len(part), series_colour(n)) for n, part in enumerate(parts))
        rows = Rows(
            result.titled(f"{len(places)} trials at {name}"),
            result.unit.symbol,
            result.waves(places) / result.unit.factor,
            image_span(result.plan.times),
            self._order,
            blocks=blocks if len(blocks) > 1 else (),
        )
        self.trials.show_rows(rows)
        shown = self.condition.currentText()
        self.condition.clear()
        self.condition.addItems([*result.averages])
        self.condition.setCurrentText(shown)
        self.condition.setVisible(len(parts) > 1 and result.power is not None)
        self._draw_power()

    def _draw_power(self) -> None:
        result, condition = self._controller.result, self.condition.currentText()
        if result is None or result.power is None:
            self.power.show_rows(None)
            return
        title = result.titled(f"Power of {short(condition)} at {result.channels[result.row].name}")
        levels, span = result.power.decibels[condition][::-1], image_span(result.plan.times)
        hertz = result.power.frequencies[::-1]
        self.power.show_rows(Rows(title, "dB", levels, span, None, hertz=hertz))

    def _follow_selection(self) -> None:
        places = np.flatnonzero(self._order == self._controller.selection.current).tolist()
        self.trials.show_rows(self.trials.rows, next(iter(places), None))


class EpochsPage(DockPage):
    def __init__(self, controller: EpochsController, actions: Actions) -> None:
        images = Images(controller)
        super().__init__(controller.session, "Epochs", below=images, share=0.33)
        self._controller, self.images = controller, images
        self.averages, self.trials = Averages(controller), TrialsPanel(controller, actions)
        self.method = having(QPlainTextEdit(readOnly=True), accessibleName="Method")
        averages, trials = (
            self.dock("Averages", self.averages),
            self.dock("Trials", self.trials),
        )
        self.splitDockWidget(averages, trials, DOWN)
        stack_as_tabs(self, trials, self.dock("Method", self.method))
        controller.changed.connect(self._follow_result)
        self._follow_result()

    def size_docks(self, width: int, height: int) -> None:
        self.resizeDocks(self.docks[:2], [max(round(0.39 * width), 520)] * 2, ACROSS)
        self.resizeDocks(self.docks[:2], [round(s * height) for s in (0.66, 0.34)], DOWN)

    def _follow_result(self) -> None:
        result = self._controller.result
        self.method.setPlainText(methods_sentence(result) if result else "")
