"""The plain average, its maps at the cursor, and the trials that it hides."""

import numpy as np
from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QWidget

from ....core.analyses.evoked.trials import Trials, field_power
from ....core.arrays import Floats, Ints
from ....core.recording.model import Span
from ...base.controls import Grow, claims_keys, column, fill_panel, label, row
from ...base.theme import series_colour
from ...views.buttons import ChannelChoice, EventChoice, chosen_events
from ...views.curve_plot import Curve, CurvePlot
from ...views.topomap import MapView
from ...views.trial_image import ImageBlock, Rows, TrialImage, image_span, milliseconds
from .controller import EvokedController, scalp_map

_STEPS = {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1}
_FAINT = "48"  # An opacity, as pyqtgraph reads it after a colour.
_HINT = (
    "Drag the window or its edges. A click, or Left and Right, move the cursor of the maps; with "
    "Shift, the keys move the window."
)


def butterfly(times: Floats, values: Floats, colour: str) -> Curve:
    """One curve with breaks, as hundreds of curves would be slow to lay out."""
    apart = np.pad(values, ((0, 0), (0, 1)), constant_values=np.nan).ravel()
    return Curve(np.tile(np.r_[times, times[-1]], len(values)), apart, colour, style="thin")


class AveragePanel(QWidget):
    def __init__(self, controller: EvokedController) -> None:
        super().__init__()
        self._controller, session = controller, controller.session
        self.time: float | None = None
        """Of the cursor, from the event."""
        self._shown: Trials | None = None
        self._order: Ints = np.zeros(0, int)
        self._cursor: float | None = None
        self.events = EventChoice("Event"), EventChoice("Second event, overlaid", "No second event")
        self.channel = ChannelChoice("Channel at which amplitudes are measured")
        self.plot, self.image = CurvePlot(session, "Average"), TrialImage(session, "Trials")
        self.maps = [MapView(session, name) for name in ("Map at the cursor", "Second map")]
        for view in self.maps:
            view.setFixedWidth(150)
            view.setMaximumHeight(130)
        self.plot.setToolTip(_HINT)
        self.plot.setContentsMargins(0, 0, 41, 0)  # Its time axis lies above the image's.
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName("Average and cursor")
        first, second = map(Grow, self.events)
        head = row(first, label("with", "muted"), second, label("at", "muted"), Grow(self.channel))
        plots = column(Grow(self.plot, 3), Grow(self.image, 2), spacing=0)
        fill_panel(self, head, row(plots, column(*self.maps)), margin=6, spacing=4)
        for choice in self.events:
            choice.activated.connect(lambda: self._change(events=chosen_events(*self.events)))
        self.channel.activated.connect(lambda: self._change(channel=self.channel.currentData()))
        self.plot.clicked.connect(self._on_click)
        self.plot.span_dragged.connect(self._on_drag)
        self.image.picked.connect(lambda place: controller.open_trial(int(self._order[place])))
        controller.changed.connect(self._follow_result)
        session.theme_changed.connect(self._draw)
        session.view_changed.connect(self._follow_cursor)
        self._follow_result()

    def event(self, event: QEvent) -> bool:
        return claims_keys(event, *_STEPS) or super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        trials, step = self._shown, _STEPS.get(Qt.Key(event.key()))
        if trials is None or step is None:
            super().keyPressEvent(event)
        elif event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            start, stop = trials.plan.span
            self._on_drag(
                Span(*(e + 10 * step * (stop - start) for e in milliseconds(trials.window)))
            )
        else:
            self._move_cursor((self.time or 0) + step / trials.plan.sfreq)

    def _change(self, **changes: object) -> None:
        if not self._controller.change(**changes):
            self._draw()

    def _on_click(self, time: float) -> None:
        self.setFocus()
        self._move_cursor(time / 1000)

    def _on_drag(self, span: Span) -> None:
        if trials := self._shown:
            start, stop = np.clip(np.round(span, 1) / 1000, *trials.plan.span).round(4).tolist()
            self._change(window=Span(start, stop))

    def _follow_result(self) -> None:
        earlier, trials = self._shown, self._controller.trials
        if trials is not earlier:
            self._shown = trials
            if not (earlier and trials and earlier.cut is trials.cut):
                self.time = None
            self._draw()

    def _draw(self) -> None:
        trials, session = self._shown, self._controller.session
        if trials is None:
            return
        settings, unit, name = trials.settings, trials.unit, trials.channel_name
        for choice, event in zip(self.events, (*settings.events, None), strict=False):
            choice.offer(session.annotations, event)
        unset = f"{name} (strongest)" if settings.channel is None else "The strongest"
        self.channel.offer(session, settings.channel, unset)
        title = trials.plan.titled(unit.symbol)
        self.plot.show_curves(
            self._curves(trials), title, "ms", x_range=image_span(trials.plan.times)
        )
        self.plot.mark(milliseconds(trials.window), movable=True)
        parts = [np.flatnonzero(trials.used & (trials.events == e)) for e in settings.events]
        self._order = np.concatenate(parts)
        blocks = tuple(ImageBlock(len(part), series_colour(n)) for n, part in enumerate(parts))
        rows = Rows(
            trials.plan.titled(f"{len(self._order)} trials at {name}"),
            unit.symbol,
            trials.data[self._order, trials.channel] / unit.factor,
            image_span(trials.plan.times),
            trials.cut.numbers[self._order],
            blocks=blocks if len(blocks) > 1 else (),
        )
        self.image.show_rows(rows)
        self._move_cursor(trials.peak_time if self.time is None else self.time)

    def _curves(self, trials: Trials) -> list[Curve]:
        theme = self._controller.session.theme
        times = 1000 * trials.plan.times
        events = trials.settings.events
        behind, ahead = [], []
        for event, average in trials.averages.items():
            shown, is_alone = average / trials.unit.factor, len(events) == 1
            colour = theme.text if is_alone else series_colour(events.index(event))
            behind.append(butterfly(times, shown, (theme.muted if is_alone else colour) + _FAINT))
            power = field_power(shown, trials.plan.channels, axis=0)
            name = trials.channel_name if is_alone else " ".join(event.split())[:14]
            ahead.append(Curve(times, shown[trials.channel], colour, name=name))
            is_last = event == list(trials.averages)[-1]
            ink, name = theme.accent if is_alone else colour, "field power" if is_last else ""
            ahead.append(Curve(times, power, ink, name=name, style="dashed"))
        return behind + ahead

    def _follow_cursor(self) -> None:
        """The cursor of the traces, where it lies in a trial."""
        trials, cursor = self._shown, self._controller.session.view.cursor
        if trials and cursor is not None and cursor != self._cursor:
            start, stop = trials.plan.span
            since = cursor - trials.onsets
            if len(inside := since[(since >= start) & (since < stop)]):
                self._move_cursor(float(inside[-1]))
        self._cursor = cursor

    def _move_cursor(self, time: float) -> None:
        if (trials := self._shown) is None:
            return
        sample = int(np.abs(trials.plan.times - time).argmin())
        self.time = float(trials.plan.times[sample])
        self.plot.show_rules(x=[1000 * self.time])
        events, when = trials.settings.events, f"{1000 * self.time:.0f} ms".replace("-", "−")
        self.maps[1].setVisible(len(events) > 1)
        for view, event in zip(self.maps, events, strict=False):
            title = f"{' '.join(event.split())[:14]} at {when}" if len(events) > 1 else f"At {when}"
            if (average := trials.averages.get(event)) is None:
                view.show_map(None, "No trial is left")
            else:
                scalp = scalp_map(average[:, sample], trials)
                view.show_map(scalp, title, trials.unit.symbol, trials.plan.reference)
