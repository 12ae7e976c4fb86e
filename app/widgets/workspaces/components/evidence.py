"""More about one component: its ERP image, dipole, largest events, and what it would take."""

from functools import partial

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen, QShowEvent
from PySide6.QtWidgets import QWidget

from ....core.dsp.scalp import scalp_layout
from ....core.ica.inspection import ComponentEvidence, LargeEvent, smoothed_trials, smoothing
from ....core.recording.annotation_index import event_counts
from ....core.recording.units import Unit, display_unit
from ....core.review.component_requests import inspected
from ....core.wording import length_text
from ...base.controls import Grow, column, fill_panel, label, plain_tip, row
from ...base.session import Session
from ...base.theme import Align, set_type
from ...views.buttons import EventChoice
from ...views.component_looks import looks
from ...views.dipole_view import DipoleView
from ...views.plot_saving import offer_saving
from ...views.strokes import polygon
from ...views.topomap import MapView, ScalpMap
from ...views.trial_image import Rows, TrialImage, image_span

_FEWEST_TRIALS = 10
_MOST_IN_TIP = 24
_TITLE, _TEXTS = 16, 80


class LargestEvents(QWidget):
    """A row for each, on one scale."""

    picked = Signal(float)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.events: list[LargeEvent] = []
        self._title, self._unit = "", display_unit("V")
        self.setAccessibleName("Largest events")
        self.setToolTip("Click one to see it in the traces")
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setMinimumSize(170, 90)
        offer_saving(self, session)

    def show_events(self, events: list[LargeEvent], title: str, unit: Unit) -> None:
        self.events, self._title, self._unit = events, title, unit
        self.update()

    def lane(self, rank: int) -> QRectF:
        height = (self.height() - _TITLE) / len(self.events)
        return QRectF(0, _TITLE + rank * height, self.width(), height)

    def paintEvent(self, event: QPaintEvent) -> None:
        theme = self._session.theme
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            set_type(painter, theme.muted, 11)
            painter.drawText(QPointF(0, 11), self._title)
            for rank, (time, amplitude, wave) in enumerate(self.events):
                lane, size = self.lane(rank), abs(amplitude) / self._unit.factor
                set_type(painter, theme.muted, 10)
                text = f"{self._session.time_text(time)}  {size:.0f} {self._unit.symbol}"
                painter.drawText(lane, Align.AlignVCenter, text)
                known = np.isfinite(wave)
                x = np.linspace(_TEXTS, lane.right() - 4, len(wave))
                gain = 0.7 * lane.height() / (abs(self.events[0].amplitude) or 1)
                y = lane.center().y() + (gain if self._session.view.negative_up else -gain) * wave
                painter.setPen(QPen(QColor(theme.ink), 1))
                painter.drawPolyline(polygon(x[known], y[known]))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        for rank, each in enumerate(self.events):
            if self.lane(rank).contains(event.position()):
                self.picked.emit(each.time)


class EvidencePanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.found: ComponentEvidence | None = None
        self._found_for: object = None
        self._offered_for: object = None
        self.heading = label(role="heading")
        self.about = label(role="muted", size=11)
        self.about.setMinimumWidth(1)
        self.event_choice = EventChoice("Event of the ERP image", "Every second")
        self.image, self.dipole = TrialImage(session, "ERP image"), DipoleView(session)
        self.largest, self.taken = LargestEvents(session), MapView(session, "Variance taken")
        top = row(self.heading, Grow(self.about), label("Trials", "muted"), self.event_choice)
        views = (
            Grow(self.largest, 4),
            Grow(self.taken, 4),
            Grow(self.dipole, 5),
            Grow(self.image, 5),
        )
        fill_panel(self, column(top, Grow(row(*views, spacing=10)), margin=8, spacing=4))
        self.largest.picked.connect(self._go_to)
        self.image.picked.connect(lambda row: self.found and self._go_to(self.found.onsets[row]))
        self.event_choice.activated.connect(self._inspect)
        session.review_changed.connect(self._inspect)
        for signal in (session.selection_changed, session.hover_changed, session.theme_changed):
            signal.connect(self._show)

    def showEvent(self, event: QShowEvent) -> None:
        self._inspect()

    def _go_to(self, time: float) -> None:
        self._session.show_time(float(time), cursor=float(time))

    def _inspect(self) -> None:
        session, labelled = self._session, self._session.labelled
        if not self.isVisible() or labelled is None or not session.annotations_ready:
            return
        snapshot, notes, fit = session.snapshot, session.annotations, labelled.decomposition
        event = self.event_choice.currentData()
        if self._offered_for is not snapshot.recording:
            self._offered_for = snapshot.recording
            event = next((e for e, n in event_counts(notes).items() if n >= _FEWEST_TRIALS), None)
        self.event_choice.offer(notes, event)
        key = fit, snapshot.ica_input, snapshot.channels, notes, event
        if key != self._found_for:
            self._found_for, self.found = key, None
            work = partial(inspected, snapshot, fit, event)
            session.jobs.start("evidence", work, self._take, on_error=self._refuse)
        self._show()

    def _take(self, found: ComponentEvidence) -> None:
        self.found = found
        self._show()

    def _refuse(self, error: Exception) -> None:
        self._session.quietly(error)
        self.about.setText(str(error))

    def _show(self) -> None:
        session, labelled, found = self._session, self._session.labelled, self.found
        component = session.selection.current if session.hovered is None else session.hovered
        if not self.isVisible() or labelled is None or component is None:
            return
        self.heading.setText(f"IC {component}")
        for view in (self.image, self.dipole, self.largest, self.taken):
            view.setVisible(found is not None)
        if found is None:
            self.about.setText("Reading the signal…")
            return
        channels = [session.snapshot.channels[pick] for pick in labelled.decomposition.picks]
        name, unit = found.strongest[component], display_unit(channels[0].unit)
        reference = session.snapshot.signal("components").conditions.reference_of(channels[0])
        read = f"from {length_text(found.seconds)} spread over it" if found.is_sampled else ""
        self.about.setText(", ".join(filter(None, (f"as at {name}", reference, read))))
        self.largest.show_events(found.largest[component], "Largest events", unit)
        dipole = found.dipoles[component] if found.dipoles else None
        colour = looks(labelled)[component].colour
        self.dipole.show_dipole(found.head, dipole, colour, found.no_dipoles)

        trials = smoothed_trials(found.trials[component]) / unit.factor
        width = smoothing(len(trials))
        title = "ERP image" + (f", mean of {width} trials" if width > 1 else "")
        numbers = np.arange(1, len(trials) + 1)
        self.image.show_rows(Rows(title, unit.symbol, trials, image_span(found.times), numbers))

        shares, layout = 100 * found.taken[component], scalp_layout(channels)
        names, order = [channel.name for channel in channels], np.argsort(-shares)[:_MOST_IN_TIP]
        scalp = ScalpMap(layout, shares[layout.rows] if layout else shares, False, names)
        self.taken.show_map(scalp, f"Takes {shares[order[0]]:.0f} % of {names[order[0]]}", "%")
        listing = ", ".join(f"{names[n]} {shares[n]:.0f} %" for n in order)
        self.taken.setToolTip(
            plain_tip(f"Of each channel's variance, removing it takes: {listing}")
        )
