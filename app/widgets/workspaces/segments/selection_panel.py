"""The selected segments: their waveforms, their place on the scalp and in time, and their label."""

from collections.abc import Mapping

import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from ....core.analyses.segments.cluster_summary import WAVE_SECONDS, ClusterSummary, summary_of
from ....core.analyses.segments.cutting import Segments
from ....core.analyses.segments.edits import SEGMENT_CLASSES
from ....core.analyses.segments.labels import NONE
from ....core.arrays import Floats
from ....core.dsp.scalp import scalp_layout
from ....core.jobs import Progress
from ....core.wording import counted
from ...base.actions import Actions
from ...base.controls import Grow, column, fill_panel, having, label, plain_tip, row
from ...base.theme import WRAPPED, font
from ...views.buttons import class_button
from ...views.overview import Overview
from ...views.overview_picture import Shares
from ...views.plot_saving import offer_saving
from ...views.strokes import polygon
from ...views.ticks import round_step
from ...views.topomap import MapView, ScalpMap
from .controller import SegmentsController
from .looks import class_text, cluster_name, colour_of_class, colour_of_cluster

COLUMNS, ROWS = 4, 3
_SCALE_ROOM = 50
_HINT = "Click a cluster, or draw a lasso, on the map. Shift+Down takes the next cluster."
_JOB = "segment summary"


class WaveGallery(QWidget):
    """A click on a waveform shows it on the traces."""

    def __init__(self, controller: SegmentsController) -> None:
        super().__init__()
        self._controller = controller
        self.waves: Mapping[int, Floats] = {}
        self._text = ""
        self.setAccessibleName("Gallery")
        self.setToolTip("Members from the first to the last. Click one to see it on the traces.")
        self.setMinimumSize(240, 90)
        offer_saving(self, controller.session)
        for signal in (controller.current_changed, controller.session.theme_changed):
            signal.connect(self.update)

    def show_waves(self, waves: Mapping[int, Floats], text: str = "") -> None:
        self.waves, self._text = waves, text
        self.update()

    def tile(self, place: int) -> QRectF:
        columns = COLUMNS if len(self.waves) > COLUMNS else min(len(self.waves), 2)
        rows = -(-len(self.waves) // columns)
        width, height = (self.width() - _SCALE_ROOM) / columns, self.height() / rows
        box = QRectF(place % columns * width, place // columns * height, width, height)
        return box.adjusted(1, 1, -1, -1)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        for place, item in enumerate(self.waves):
            if self.tile(place).contains(event.position()):
                self._controller.go_to(item)

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, segments = self._controller.session.theme, self._controller.segments
        with QPainter(self) as painter:
            painter.setPen(QColor(theme.muted))
            if not self.waves or segments is None:
                flags = WRAPPED
                painter.drawText(self.rect().adjusted(12, 0, -12, 0), flags, self._text)
                return
            extent = float(np.quantile([np.ptp(wave) for wave in self.waves.values()], 0.9))
            gain = (self.tile(0).height() - 12) / max(extent, 1e-6)
            painter.setFont(font(9))
            for place, item in enumerate(self.waves):
                self._draw_tile(painter, self.tile(place), item, gain, segments)
            self._draw_scale(painter, gain, segments.source.unit.symbol)

    def _draw_tile(
        self, painter: QPainter, tile: QRectF, item: int, gain: float, segments: Segments
    ) -> None:
        session, wave = self._controller.session, self.waves[item]
        theme, view = session.theme, session.view
        painter.save()
        painter.setClipRect(tile)
        painter.fillRect(
            tile, QColor(theme.tint if item == self._controller.current else theme.window)
        )
        when = session.time_text(segments.onsets[item])
        painter.drawText(tile.adjusted(3, 0, 0, 0), f"{segments.channel_name(item)} · {when}")
        across = (np.arange(len(wave)) - len(wave) / 2) / segments.source.sfreq / WAVE_SECONDS
        down = (wave - (wave.max() + wave.min()) / 2) * (gain if view.negative_up else -gain)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(QColor(theme.ink), 0))
        centre = tile.center()
        painter.drawPolyline(polygon(centre.x() + across * tile.width(), centre.y() + 5 + down))
        painter.restore()

    def _draw_scale(self, painter: QPainter, gain: float, unit: str) -> None:
        session, size = self._controller.session, round_step(0.3 * self.tile(0).height() / gain)
        seconds = next((s for s in (0.5, 0.2) if s * self.tile(0).width() < 80), 0.1)
        width = seconds / WAVE_SECONDS * self.tile(0).width()
        left, bottom = self.width() - _SCALE_ROOM + 3, self.height() - 14
        for bar in (QRectF(left, bottom, 1.5, -size * gain), QRectF(left, bottom, width, 1.5)):
            painter.fillRect(bar.normalized(), QColor(session.theme.text))
        sign = "−" if session.view.negative_up else "+"
        painter.drawText(QPointF(left - 2, bottom - size * gain - 3), f"{sign}{size:g} {unit}")
        painter.drawText(QPointF(left, bottom + 12), f"{seconds:g} s")


class SelectionPanel(QWidget):
    def __init__(
        self, controller: SegmentsController, actions: Actions, overview: Overview
    ) -> None:
        super().__init__()
        self._controller, self._overview = controller, overview
        self._by_time: Floats = np.zeros(0)
        self.is_in_use = False
        """Whether the workspace is shown, and so may have a row in the overview."""
        self.heading = having(label(role="heading"), minimumWidth=1)
        self.member = having(label(role="muted", size=11), minimumWidth=1)
        self.gallery = WaveGallery(controller)
        self.scalp = MapView(controller.session, "Place on the scalp")
        self.scalp.setFixedWidth(158)
        single = actions.button("segments_one_at_a_time", "One at a time", "chip")
        steps = actions.button("segments_previous"), actions.button("segments_next")
        titles = column(self.heading, self.member, spacing=0)
        top, middle = row(Grow(titles), *steps, single, spacing=2), row(self.gallery, self.scalp)
        fill_panel(self, top, Grow(middle), row(*_chips(actions), spacing=3), margin=5, spacing=4)
        controller.selection_changed.connect(self._on_selection)
        for signal in (controller.labels_changed, controller.current_changed):
            signal.connect(self._describe)
        for signal in (controller.looks_changed, controller.session.theme_changed):
            signal.connect(self.show_in_time)
        self._on_selection()

    def show_in_time(self) -> None:
        controller, cluster = self._controller, self._controller.cluster()
        is_plain = cluster is None or controller.by_class
        colour = controller.session.theme.accent if is_plain else colour_of_cluster(cluster or 0)
        is_wanted = self.is_in_use and not controller.table
        self._overview.show_shares(Shares("Selected", self._by_time, colour) if is_wanted else None)

    def _on_selection(self) -> None:
        controller = self._controller
        segments = self._controller.segments
        items = self._controller.chosen
        self._describe()
        self._by_time = np.zeros(0)
        self.scalp.show_map(None)
        self.show_in_time()
        if segments is None or not len(items):
            controller.session.jobs.cancel(_JOB)
            self.gallery.show_waves({}, "A table holds no waveforms." if len(items) else _HINT)
            return
        self.gallery.show_waves({})

        def work(progress: Progress) -> tuple[ClusterSummary, ScalpMap]:
            summary = summary_of(segments, items, COLUMNS * ROWS, progress)
            channels, shares = segments.source.channels, 100 * summary.by_channel
            layout, names = scalp_layout(channels), [channel.name for channel in channels]
            if layout and shares[layout.rows].sum() < shares.sum() / 2:
                layout = None  # A map would hide the channels that matter.
            scalp = ScalpMap(layout, shares[layout.rows] if layout else shares, False, names)
            scalp.prepare()
            return summary, scalp

        def fail(error: Exception) -> None:
            self.gallery.show_waves({}, controller.session.quietly(error))

        controller.session.jobs.start(_JOB, work, self._show, on_error=fail)

    def _show(self, found: tuple[ClusterSummary, ScalpMap]) -> None:
        summary, scalp = found
        self.gallery.show_waves(summary.waves)
        most = np.argsort(-summary.by_channel)[:5]
        title = f"Most often on {scalp.names[most[0]]}" if scalp.layout else "By channel"
        self.scalp.show_map(scalp, title, "% time")
        shares = (f"{scalp.names[n]}: {summary.by_channel[n]:.1%}" for n in most)
        self.scalp.setToolTip(plain_tip("\n".join(shares)))
        self._by_time = summary.by_time
        self.show_in_time()

    def _describe(self) -> None:
        controller = self._controller
        explored = self._controller.result
        items = self._controller.chosen
        if explored is None or not len(items):
            self.heading.setText("Nothing is selected")
            self.member.setText("")
            return
        cluster, labelling = controller.cluster(), explored.labelling
        parts = (
            "" if cluster is None else cluster_name(cluster),
            counted(len(items), "segment" if explored.segments else "row"),
            class_text(labelling, items),
        )
        self.heading.setText("  ·  ".join(filter(None, parts)))
        if (item := controller.current) is None:
            return
        about = [f"{int(np.searchsorted(items, item)) + 1:,} of {len(items):,}"]
        if segments := explored.segments:
            session, onset = controller.session, segments.onsets[item]
            when = session.time_text(onset, decimals=1)
            about.append(f"{segments.channel_name(item)} at {when}")
        if (code := labelling.decided[item]) != NONE:
            about.append(
                labelling.classes[code] + (" (accepted)" if labelling.accepted[item] else "")
            )
        elif (code := labelling.suggested[item]) != NONE:
            about.append(f"{labelling.classes[code]}? {labelling.shares[item]:.0%} of the votes")
        self.member.setText("  ·  ".join(about))
        self.member.setToolTip(plain_tip(self.member.text()))


def _chips(actions: Actions) -> list[QWidget]:
    return [
        class_button(
            actions, f"segments_label_{key}", f"{key} {name.capitalize()}", colour_of_class(key - 1)
        )
        for key, name in enumerate((*SEGMENT_CLASSES, "own…"), 1)
    ]
