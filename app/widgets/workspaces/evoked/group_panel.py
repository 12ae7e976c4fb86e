"""The current group: its trials by latency, its mean wave, its mean map and its dipole."""

import numpy as np
from PySide6.QtWidgets import QWidget

from ....core.analyses.evoked.groups import Group
from ...base.controls import Grow, fill_panel, having, label, plain_tip, row
from ...base.theme import series_colour
from ...views.buttons import NoticeButton
from ...views.curve_plot import Curve, CurvePlot
from ...views.dipole_view import DipoleView
from ...views.topomap import MapView
from ...views.trial_image import Rows, TrialImage, image_span, milliseconds
from .controller import EvokedController, scalp_map


class GroupPanel(QWidget):
    def __init__(self, controller: EvokedController) -> None:
        super().__init__()
        self._controller, session = controller, controller.session
        self._group: Group | None = None
        self.heading = label(role="heading")
        self.about = having(label(role="muted"), minimumWidth=1)
        self.image = TrialImage(session, "Trials of the group")
        self.wave, self.map = CurvePlot(session, "Mean wave"), MapView(session, "Mean map")
        self.dipole = DipoleView(session)
        self._views = self.image, self.wave, self.map, self.dipole
        views = row(*map(Grow, self._views, (24, 22, 16, 28)), spacing=4)
        self.notices = NoticeButton()
        top = row(self.heading, self.about, None, self.notices, spacing=10)
        fill_panel(self, top, Grow(views), margin=6, spacing=2)
        self.image.picked.connect(self._open)
        controller.selection_changed.connect(self._follow_selection)
        session.theme_changed.connect(self._draw)
        self._follow_selection()

    def _open(self, place: int) -> None:
        if self._group:
            self._controller.open_item(int(self._group.leading[place]))

    def _follow_selection(self) -> None:
        controller = self._controller
        self.notices.offer(controller.notices)
        group = (
            controller.evoked.groups[controller.clusters[-1]]
            if controller.evoked and controller.clusters
            else None
        )
        if group is None or group is not self._group:
            self._group = group
            self._draw()
        if group:
            items, leading = controller.selection.items, group.leading.tolist()
            is_one = len(items) == 1 and items[0] in leading
            self.image.show_rows(self.image.rows, leading.index(items[0]) if is_one else None)
            self._show_dipole(group, items[0] if is_one else None)

    def _show_dipole(self, group: Group, item: int | None) -> None:
        """One component that is selected by itself shows its own."""
        evoked = self._controller.evoked
        if evoked and group in evoked.groups:
            dipole, title = group.dipole, "Dipole"
            if item is not None and evoked.component_dipoles:
                dipole, title = evoked.component_dipoles[item], "This component"
            colour = series_colour(evoked.groups.index(group))
            self.dipole.show_dipole(evoked.head, dipole, colour, evoked.no_dipole, title)

    def _draw(self) -> None:
        group, evoked = self._group, self._controller.evoked
        for view in self._views:
            view.setVisible(group is not None)
        if group is None or evoked is None or group not in evoked.groups:
            self.heading.setText("No group is selected")
            self.about.setText("Click one in the table or on the plot.")
            return
        cluster, trials, unit = evoked.groups.index(group), group.trials, group.trials.unit
        colour, waves = series_colour(cluster), group.waves / unit.factor
        verdict = (
            ("dropped", "kept") if group.is_decided else ("suggested to drop", "suggested to keep")
        )
        self.heading.setText(f"Group {cluster}, {verdict[group.is_kept]}")
        spread = 1000 * group.latencies.std(ddof=1)
        self.about.setText(f"{1000 * group.latency:.0f} ms (SD {spread:.0f}), {group.reason}")
        self.about.setToolTip(plain_tip(self.about.text()))
        numbers = trials.cut.numbers[group.components.rows[group.leading]]
        title = trials.plan.titled(f"{len(waves)} trials by latency, at {trials.channel_name}")
        self.image.show_rows(
            Rows(
                title,
                unit.symbol,
                waves,
                image_span(trials.plan.times),
                numbers,
                1000 * group.latencies,
            )
        )
        times, mean, deviation = 1000 * trials.plan.times, waves.mean(axis=0), np.std(waves, axis=0)
        band = Curve(times, mean + deviation, colour, lower=mean - deviation)
        title = trials.plan.titled(f"Mean, SD ({unit.symbol})")
        self.wave.show_curves([band, Curve(times, mean, colour)], title, "ms")
        self.wave.show_rules(x=milliseconds(trials.window))
        scalp = scalp_map(group.pattern, trials)
        self.map.show_map(scalp, "Mean map", unit.symbol, trials.plan.reference)
        self._show_dipole(group, None)
