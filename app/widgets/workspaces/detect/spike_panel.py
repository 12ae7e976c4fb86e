"""The spikes of an example: their average, its map and dipole, and their counts."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QTabWidget, QWidget

from ....core.analyses.detect.families import Family
from ....core.dsp.scalp import scalp_layout
from ....core.wording import counted
from ...base.actions import Actions
from ...base.controls import Grow, PanelChoice, fill_panel, label, panel, push_button, row
from ...base.theme import class_colour
from ...views.curve_plot import Curve, CurvePlot
from ...views.dipole_view import DipoleView
from ...views.table import TableView
from ...views.topomap import MapView, ScalpMap
from .controller import FindingsController

_MOST_CURVES = 32


class SpikePanel(QWidget):
    new_example = Signal()

    def __init__(self, controller: FindingsController, actions: Actions) -> None:
        super().__init__()
        self._controller, session = controller, controller.session
        self._examples: list[float] = []
        self._shown: object = None
        self.choice = PanelChoice("Example")
        self.choice.activated.connect(self._show_family)
        self.drop = push_button(
            "Remove", lambda: controller.drop_example(self.choice.currentData()), "chip"
        )
        self.hint = label(
            "Click on a spike's peak, or select one in the list, and press F to find all like it.",
            "muted",
            wrap=True,
        )
        self.hint.setMargin(8)
        self.average, self.map = CurvePlot(session, "Average"), MapView(session, "Voltage map")
        self.dipole = DipoleView(session)
        self.counts = TableView("Spike counts", ("In", "Spikes", "A minute"), (90, 70))
        self.counts.offer_saving(session)
        self.tabs = QTabWidget(documentMode=True)
        self.tabs.addTab(panel(row(Grow(self.average, 3), Grow(self.map, 2), margin=4)), "Average")
        self.tabs.addTab(self.dipole, "Dipole")
        self.tabs.addTab(self.counts, "Counts")
        more = actions.button("detect_like", "F All like this", "chip")
        top = row(Grow(self.choice), self.drop, more, None, margin=4, spacing=3)
        fill_panel(self, top, self.hint, Grow(self.tabs), spacing=0)
        for signal in (controller.changed, session.theme_changed):
            signal.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        result, session = self._controller.result, self._controller.session
        families = result.found.families if result else ()
        earlier, self._examples = self._examples, [family.example for family in families]
        new = [time for time in self._examples if time not in earlier]
        chosen = new[-1] if new else self.choice.currentData()
        self.choice.clear()
        for family in families:
            count, when = len(family.spikes), session.time_text(family.example, 1)
            self.choice.addItem(f"{counted(count, 'spike')} like {when}", family.example)
        self.choice.setCurrentIndex(max(self.choice.findData(chosen), 0))
        for widget in (self.choice, self.drop, self.tabs):
            widget.setVisible(bool(families))
        self.hint.setVisible(not families)
        self._show_family()
        if new:
            self.new_example.emit()

    def _show_family(self) -> None:
        result, number = self._controller.result, self.choice.currentIndex()
        if not result or number < 0:
            return
        family, counts = result.found.families[number], result.counts[number]
        rows = [*counts.by_stage.items()]
        rows += [(f"Hour {hour}", count) for hour, count in enumerate(counts.by_hour, 1)]
        cells = [
            (name, f"{count.spikes:,}", "" if count.rate is None else f"{count.rate:.2f}")
            for name, count in rows
        ]
        self.counts.show_rows(len(cells), cells.__getitem__)
        if (key := (family, self._controller.session.theme)) != self._shown:
            self._shown = key
            self._plot(family)

    def _plot(self, family: Family) -> None:
        session, channels = self._controller.session, family.leads.channels
        order, colour = family.by_size(), class_colour("spike")
        waves, times = family.shown_average, 1000 * family.times
        curves = [
            Curve(times, -waves[n], session.theme.faint, style="thin")
            for n in order[1:_MOST_CURVES]
        ]
        curves.append(Curve(times, -waves[order[0]], colour))
        title = f"{channels[order[0]].name}, {family.reference} (−µV ↑)"
        self.average.show_curves(curves, title, "ms")
        why = family.notices[0] if family.notices else ""
        self.dipole.show_dipole(family.head, family.dipole, colour, why)

        def scalp_map(_: object) -> ScalpMap:
            layout, field = scalp_layout(channels), family.field.astype(float)
            values = layout.weights(field[:, None])[:, 0] if layout else field
            scalp = ScalpMap(layout, values, names=[channel.name for channel in channels])
            scalp.prepare()
            return scalp

        session.jobs.start("spike map", scalp_map, lambda m: self.map.show_map(m, unit="µV"))
