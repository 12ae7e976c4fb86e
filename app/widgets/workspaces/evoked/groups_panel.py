"""All groups: on the plot of latency and amplitude, and in a table."""

import numpy as np
from PySide6.QtWidgets import QWidget

from ....core.analyses.evoked.result import Evoked
from ...base.actions import Actions
from ...base.controls import column, label, panel, row, styled
from ...base.theme import series_colour
from ...views.item_map import ItemMap
from ...views.map_points import Looks
from ...views.table import TableView
from .controller import EvokedController

_COLUMNS = ("#", "Trials", "ms", "RV", "Verdict")
_VERDICTS = {True: ("Dropped", "Kept"), False: ("drop?", "keep?")}


class GroupsPanel(QWidget):
    def __init__(self, controller: EvokedController, actions: Actions) -> None:
        super().__init__()
        self._controller = controller
        self.map = ItemMap(
            controller.session,
            "Latency and amplitude",
            controller,
            clusters_first=True,
            overlapping=True,
        )
        self.map.waiting_text = "No component peaks in the window."
        self.map.setToolTip(
            "Each point is a component of a trial. A click selects its group, Ctrl adds another, "
            "and a double click opens the trial. Hollow: suggested. Crossed: dropped."
        )
        self.table = TableView("Groups", _COLUMNS, (32, 40, 35, 39, 58))
        self.table.setToolTip(
            "RV: the dipole's residual variance. With a ?, the verdict is suggested"
        )
        self.table.offer_saving(controller.session)
        self.problem = label(role="warning", wrap=True)
        buttons = (
            actions.button(f"evoked_{verb}", verb.title(), "chip")
            for verb in ("keep", "drop", "merge", "reset")
        )
        self._side = panel(column(self.table, row(*buttons, spacing=3), spacing=3))
        self._side.setFixedWidth(218)
        styled(self, "panel").setLayout(
            row(self.problem, self.map, self._side, margin=4, spacing=2)
        )
        self.map.activated.connect(controller.open_item)
        self.table.rows_chosen.connect(self._on_rows)
        controller.changed.connect(self._follow_result)
        controller.selection_changed.connect(self._follow_selection)
        controller.session.theme_changed.connect(self._follow_result)
        self._follow_result()

    def _follow_result(self) -> None:
        outcome, evoked = self._controller.result, self._controller.evoked
        self.problem.setText(outcome.problem if outcome else "")
        self.problem.setVisible(evoked is None)
        for part in (self.map, self._side):
            part.setVisible(evoked is not None)
        if evoked is None:
            self.map.show_items(None)
            self.table.show_rows(0, lambda _: ())
            return
        trials = evoked.trials
        axes = "Latency (ms)", f"At {trials.channel_name} ({trials.unit.symbol})"
        self.map.show_items(evoked.items, axes)
        self.map.show_looks(self._looks(evoked))
        self.table.show_swatches([*map(series_colour, range(len(evoked.groups)))])
        self.table.show_rows(len(evoked.groups), lambda cluster: _cells(evoked, cluster))
        self._follow_selection()

    def _looks(self, evoked: Evoked) -> Looks:
        groups, count = evoked.groups, len(evoked.groups)
        kinds = evoked.items.clusters % (count + 1)
        return Looks(
            [*(f"group {cluster}" for cluster in range(count)), "in no group"],
            [*map(series_colour, range(count)), self._controller.session.theme.faint],
            kinds,
            np.array([*(group.is_decided for group in groups), False])[kinds],
            np.array([*(group.is_decided and not group.is_kept for group in groups), False])[kinds],
        )

    def _on_rows(self) -> None:
        current = self.table.currentIndex().row()
        self._controller.select_groups(sorted(self.table.chosen_rows(), key=lambda n: n == current))

    def _follow_selection(self) -> None:
        self.table.choose_rows(self._controller.clusters)


def _cells(evoked: Evoked, cluster: int) -> tuple[str, ...]:
    group = evoked.groups[cluster]
    return (
        str(cluster),
        str(len(group.leading)),
        f"{1000 * group.latency:.0f}",
        f"{100 * group.dipole.residual_variance:.0f} %" if group.dipole else "–",
        _VERDICTS[group.is_decided][group.is_kept],
    )
