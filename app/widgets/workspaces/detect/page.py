"""The Findings workspace's panels: the ranked list with its reasons, and the map."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QHideEvent, QPainter, QShowEvent
from PySide6.QtWidgets import QWidget

from ....core.analyses.detect.decisions import CANDIDATE, DISMISSED
from ....core.analyses.detect.edits import KINDS, NO_DIAGNOSIS, NOT_NORMAL
from ....core.dsp.montages import Trace
from ....core.explore.selection import Selection
from ....core.wording import counted, length_text, listed
from ...base.actions import Actions
from ...base.controls import Grow, PanelChoice, column, fill_panel, label, plain_tip, row
from ...base.theme import class_colour
from ...shell.workspace import ACROSS, DOWN, DockPage, stack_as_tabs
from ...views.buttons import NoticeButton
from ...views.channel_traces import ChannelTraces
from ...views.item_map import ItemMap
from ...views.map_clusters import Badge
from ...views.map_points import Looks
from ...views.paper import Sheet, draw_bar
from ...views.table import TableView
from .controller import FindingsController
from .spike_panel import SpikePanel
from .trend_strip import TrendStrip

_MOST_SHOWN_CHOSEN, _MOST_ON_TRACES = 500, 200


class CandidatePanel(QWidget):
    def __init__(self, controller: FindingsController, actions: Actions) -> None:
        super().__init__()
        self._controller, self._actions = controller, actions
        self._rows = controller.listed()
        self.kind = PanelChoice("Kind", {None: "All kinds", **{kind: kind for kind in KINDS}})
        self.kind.activated.connect(lambda: controller.list_only(self.kind.currentData()))
        self.progress, self.notices = label(role="muted", size=11), NoticeButton()
        self.progress.setMinimumWidth(1)
        columns = "Time", "Kind", "Score", "Channels"
        self.table = TableView("Candidates", columns, (70, 100, 44))
        self.table.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.table.offer_saving(controller.session)
        self.table.show_swatches(lambda place: class_colour(self._cells(place)[1].split()[0]))
        self.table.rows_chosen.connect(
            lambda: controller.select(Selection.of(self._rows[self.table.chosen_rows()]))
        )
        self.reason = label(wrap=True, size=12, lines=4)
        buttons = (
            actions.button(f"detect_{name}", text, role)
            for name, text, role in (
                ("confirm", "Y Confirm", "primary"),
                ("dismiss", "X Dismiss", "chip"),
                ("next", "↓ Next", "chip"),
                ("cluster", "K Cluster", "chip"),
            )
        )
        top = row(self.kind, Grow(self.progress), self.notices, margin=4)
        below = column(self.reason, row(*buttons, None, spacing=3), margin=6, spacing=2)
        fill_panel(self, top, Grow(self.table), below, spacing=0)
        controller.changed.connect(self.refresh)
        controller.selection_changed.connect(self._describe)

    def refresh(self) -> None:
        controller, result = self._controller, self._controller.result
        self._rows = controller.listed()
        self.table.show_rows(len(self._rows), self._cells)
        self.notices.offer(result.items.notices[1:] if result is not None else ())
        if result is not None:
            text = (
                f"{(result.statuses[self._rows] == CANDIDATE).sum():,} of {len(self._rows):,} open"
            )
            if result.found.until is not None:
                text += f", up to {controller.session.time_text(result.found.until)}"
            self.progress.setText(text)
        self._describe()

    def _cells(self, place: int) -> tuple[str, ...]:
        result, at = self._controller.result, self._rows[place]
        assert result is not None
        each, status = result.candidate(at), result.statuses[at]
        sign = {CANDIDATE: "?", DISMISSED: "✕"}.get(status, "✓")
        when, score = (
            self._controller.session.time_text(each.span.start),
            result.items.columns["score"][at],
        )
        return when, f"{each.kind} {sign}", f"{score:.2f}", ", ".join(each.channels)

    def _describe(self) -> None:
        controller, result = self._controller, self._controller.result
        chosen, current = controller.selection.items, controller.selection.current
        self._actions["detect_dismiss"].setIconText(
            "X Restore" if controller.is_dismissed() else "X Dismiss"
        )
        if result is None:
            return
        places = {at: place for place, at in enumerate(self._rows.tolist())} if chosen else {}
        self.table.choose_rows([places[at] for at in chosen[-_MOST_SHOWN_CHOSEN:] if at in places])
        if current is None:
            is_empty = not len(result) and controller.is_complete(result)
            text = NOT_NORMAL if is_empty else f"{NO_DIAGNOSIS} ↓ shows the first."
        elif len(chosen) > 1:
            kinds = Counter(result.items.labels[at] for at in chosen)
            counts = listed(counted(count, f"{kind} candidate") for kind, count in kinds.items())
            text = f"{counts}. Y or X decides those that are open."
        else:
            each, status = result.candidate(current), result.statuses[current].capitalize()
            text = f"{status}, {length_text(each.seconds)}. {each.reason}"
        self.reason.setText(text)
        self.reason.setToolTip(plain_tip(text))


class FindingsPage(DockPage):
    def __init__(
        self,
        controller: FindingsController,
        actions: Actions,
        traces: ChannelTraces,
        strip: TrendStrip,
        share: float,
    ) -> None:
        session = controller.session
        super().__init__(session, "Findings", below=strip, share=share)
        self._controller, self._traces, self.trends = controller, traces, strip
        self.candidates = CandidatePanel(controller, actions)
        self.map = ItemMap(session, "Map of candidates", controller, clusters_first=True)
        self.spikes = SpikePanel(controller, actions)
        self.dock("Candidates", self.candidates).setTitleBarWidget(QWidget())
        on_map, self._spike_dock = self.dock("Map", self.map), self.dock("Spikes", self.spikes)
        stack_as_tabs(self, on_map, self._spike_dock)
        self.spikes.new_example.connect(self._spike_dock.raise_)
        controller.changed.connect(self._refresh)
        controller.selection_changed.connect(traces.update)
        self.candidates.refresh()
        self._refresh()

    def size_docks(self, width: int, height: int) -> None:
        self.resizeDocks(self.docks[:1], [max(380, width // 4)], ACROSS)
        self.resizeDocks(self.docks[:2], [3 * height // 5, 2 * height // 5], DOWN)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if self._draw not in self._traces.overlays:
            self._traces.overlays.append(self._draw)

    def hideEvent(self, event: QHideEvent) -> None:
        if self._draw in self._traces.overlays:
            self._traces.overlays.remove(self._draw)

    def _refresh(self) -> None:
        result = self._controller.result
        self._traces.update()
        self.map.waiting_text = "No candidates."
        self.map.show_items(result.items if result else None)
        if result:
            items, statuses = result.items, result.statuses
            kinds = [str(kind) for kind in items.labels]
            clusters, firsts, counts = np.unique(
                items.clusters, return_index=True, return_counts=True
            )
            badges = {
                int(cluster): Badge(f"{kinds[first]} {count}")
                for cluster, first, count in zip(clusters, firsts, counts, strict=True)
            }
            looks = Looks.of(kinds, class_colour, statuses != CANDIDATE, statuses == DISMISSED)
            self.map.show_looks(looks, badges)

    def _draw(self, painter: QPainter, sheet: Sheet, _: Sequence[Trace]) -> None:
        if not (result := self._controller.result):
            return
        items, page, chosen = result.items, sheet.frame.page, self._controller.selection.current
        is_seen = (items.onsets < page.stop) & (items.onsets + items.durations > page.start)
        for at in np.flatnonzero(is_seen)[:_MOST_ON_TRACES].tolist()[::-1]:
            each, status = result.candidate(at), result.statuses[at]
            if status == CANDIDATE or at == chosen:
                text = f"{each.kind}?" if status == CANDIDATE else f"{each.kind}, {status}"
                draw_bar(painter, sheet, each.span, text, class_colour(each.kind), at == chosen)
