"""One repair in detail: before and after, its scalp map, and its reason."""

from collections import Counter

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from ....core.dsp.scalp import scalp_layout
from ....core.jobs import Progress
from ....core.review.repairs import BeforeAndAfter
from ....core.wording import counted, length_text, listed
from ...base.actions import Actions
from ...base.controls import Grow, fill_panel, label, plain_tip, row
from ...views.curve_plot import Curve, CurvePlot
from ...views.topomap import MapView, ScalpMap
from .controller import CleanController
from .looks import repair_title


class RepairInspector(QWidget):
    def __init__(self, controller: CleanController, actions: Actions) -> None:
        super().__init__()
        self._controller, session = controller, controller.session
        self._plotted: object = None
        self.heading = label(role="heading")
        self.heading.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.reason = label(role="muted", wrap=True, lines=3, size=12)
        self.plot, self.map = (
            CurvePlot(session, "Before and after"),
            MapView(session, "Removed field"),
        )
        self._restore = actions.button("restore", "Restore", "primary")
        self._others = actions.button("repairs_bad", "Mark bad", "chip")
        self._actions = actions
        buttons = row(self._restore, self._others, None)
        fill_panel(
            self,
            self.heading,
            self.reason,
            Grow(self.plot),
            Grow(self.map),
            buttons,
            margin=8,
            spacing=3,
        )
        for signal in (session.review_changed, session.theme_changed, controller.selection_changed):
            signal.connect(self._refresh)

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _refresh(self) -> None:
        if not self.isVisible():
            return
        controller, session, repairs = (
            self._controller,
            self._controller.session,
            self._controller.repairs,
        )
        current, rows = controller.selection.current, controller.selection.indices
        self._actions["restore"].setIconText(self._actions["restore"].text())
        for widget in (self.plot, self.map):
            widget.setVisible(current is not None)
        if current is None:
            self.heading.setText(counted(len(repairs), "repair"))
            self.reason.setText(
                "Click a tag on the traces, or a cluster on the map. ↓ goes through them."
            )
            return
        (start, stop), title = repairs.span(current), repair_title(repairs, current)
        when = f"{session.time_text(start, decimals=1)}, for {length_text(stop - start)}"
        text = f"{when}: {repairs.reason(current)}."
        if len(rows) > 1:
            title = listed(
                f"{count} × {name}" for name, count in Counter(repairs.labels[rows]).items()
            )
            text = f"One of them, at {text}"
        self.heading.setText(f"{title[:1].upper()}{title[1:]}")
        self.reason.setText(text)
        self.reason.setToolTip(plain_tip(text))
        step, number = repairs.source(current)
        if (key := (step.findings, number, session.theme)) == self._plotted:
            return
        self._plotted, view, channels = (
            key,
            session.view,
            [session.snapshot.channels[i] for i in step.picks],
        )

        def work(_: Progress) -> tuple[BeforeAndAfter, ScalpMap]:
            layout, pattern = (
                scalp_layout(channels),
                1e6 * step.findings.patterns[number].astype(float),
            )
            values = layout.weights(pattern[:, None])[:, 0] if layout else pattern
            scalp = ScalpMap(layout, values, names=[channel.name for channel in channels])
            scalp.prepare()
            band = view.band("eeg").at_rate(session.recording.sfreq)
            return repairs.before_and_after(current, view.start + view.seconds / 2, band), scalp

        session.jobs.start("repair", work, self._show, on_error=session.quietly)

    def _show(self, result: tuple[BeforeAndAfter, ScalpMap]) -> None:
        (name, times, before, after), scalp = result
        theme, x = self._controller.session.theme, times - times[0]
        curves = [
            Curve(x, 1e6 * before, theme.removed, name="before"),
            Curve(x, 1e6 * after, theme.ink, name="after", style="thin"),
        ]
        self.plot.show_curves(curves, f"{name} (µV ↑)", "s")
        self.map.show_map(scalp, unit="µV")
