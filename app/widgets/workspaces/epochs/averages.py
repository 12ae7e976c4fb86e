"""The averages of the conditions at one channel, and their maps at the cursor."""

import numpy as np
from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QCheckBox, QWidget

from ....core.analyses.epochs.result import CONFIDENCE, Epoched
from ...base.controls import Grow, claims_keys, fill_panel, having, label, row
from ...base.theme import series_colour
from ...views.buttons import ChannelChoice, NoticeButton
from ...views.curve_plot import Curve, CurvePlot
from ...views.topomap import MapView, field_map
from .controller import EpochsController

_STEPS = {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1}
_MOST_MAPS = 4


def short(condition: str) -> str:
    """Conditions of one event differ at their end."""
    text = " ".join(condition.rpartition("&")[2].split())
    return text if len(text) <= 16 else f"…{text[-15:]}"


class Averages(QWidget):
    def __init__(self, controller: EpochsController) -> None:
        super().__init__()
        self._controller, session = controller, controller.session
        self.time: float | None = None
        """Of the cursor, from the event."""
        self.channel, self.notices = ChannelChoice("Channel"), NoticeButton()
        self.uncleaned = having(QCheckBox("Uncleaned too"), checked=True)
        self.uncleaned.setToolTip("Dashed: the same trials, band and reference, with artifacts")
        self.uncleaned.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.plot = CurvePlot(session, "Averages")
        self.plot.setToolTip(
            f"With {CONFIDENCE:.0%} confidence bands. A click, or Left and Right, move the cursor "
            "of the maps."
        )
        self.maps = [MapView(session, f"Map of condition {n + 1}") for n in range(_MOST_MAPS)]
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName("Averages and cursor")
        head = row(label("At", "muted"), self.channel, self.uncleaned, None, self.notices)
        maps = row(*map(Grow, self.maps), spacing=0)
        fill_panel(self, head, Grow(self.plot, 5), Grow(maps, 3), margin=6, spacing=4)
        self.channel.activated.connect(
            lambda: controller.change(channel=self.channel.currentData())
        )
        self.plot.clicked.connect(self._on_click)
        for signal in (controller.changed, session.theme_changed, self.uncleaned.toggled):
            signal.connect(self._draw)
        self._draw()

    def event(self, event: QEvent) -> bool:
        return claims_keys(event, *_STEPS) or super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        result, step = self._controller.result, _STEPS.get(Qt.Key(event.key()))
        if result is None or step is None:
            super().keyPressEvent(event)
        else:
            self._move_cursor((self.time or 0) + step / result.cut.signal.sfreq)

    def _on_click(self, time: float) -> None:
        self.setFocus()
        self._move_cursor(time / 1000)

    def _draw(self) -> None:
        result = self._controller.result
        if result is None:
            self.time = None
            return
        name, chosen = result.channels[result.row].name, result.settings.channel
        unset = f"{name} (strongest)" if chosen is None else "The strongest"
        self.channel.offer(self._controller.session, chosen, unset)
        self.notices.offer(result.notices)
        self.uncleaned.setVisible(result.cut.is_cleaned)
        self.plot.show_curves(self._curves(result), result.titled(result.unit.symbol), "ms")
        self._move_cursor(result.peak_time if self.time is None else self.time)

    def _curves(self, result: Epoched) -> list[Curve]:
        times, behind, ahead = 1000 * result.plan.times, [], []
        for number, (name, average) in enumerate(result.averages.items()):
            colour = series_colour(number)
            mean, margin, raw = (each[result.row] / result.unit.factor for each in average[1:])
            behind.append(Curve(times, mean + margin, colour, lower=mean - margin))
            if result.cut.is_cleaned and self.uncleaned.isChecked():
                behind.append(Curve(times, raw, colour, style="dashed"))
            ahead.append(Curve(times, mean, colour, name=f"{short(name)} ({average.n_trials})"))
        return behind + ahead

    def _move_cursor(self, time: float) -> None:
        if (result := self._controller.result) is None:
            return
        sample = int(np.abs(result.plan.times - time).argmin())
        self.time = float(result.plan.times[sample])
        self.plot.show_rules(x=[1000 * self.time], y=[0])
        when = f"{1000 * self.time:.0f} ms".replace("-", "−")
        fields = {n: a.mean[:, sample] / result.unit.factor for n, a in result.averages.items()}
        # One scale for all, or a weak condition would look like a strong one.
        limit = max(float(np.abs(values).max()) for values in fields.values())
        for number, view in enumerate(self.maps):
            view.setVisible(number < len(fields))
        for view, (name, values) in zip(self.maps, fields.items(), strict=False):
            scalp = field_map(result.channels, values, limit)
            view.show_map(scalp, f"{short(name)}, {when}", result.unit.symbol, result.reference)
