"""Every trial's response by the matched filter, in the order of the trials."""

from PySide6.QtWidgets import QWidget

from ....core.analyses.evoked.report import responses_text
from ...base.controls import Grow, fill_panel, label
from ...base.theme import series_colour
from ...views.curve_plot import Curve, CurvePlot
from .controller import EvokedController


class ResponsePanel(QWidget):
    def __init__(self, controller: EvokedController) -> None:
        super().__init__()
        self._controller = controller
        self.plot = CurvePlot(controller.session, "Response of every trial")
        self.about = label(role="muted", wrap=True, size=11)
        fill_panel(self, Grow(self.plot), self.about, margin=6, spacing=2)
        controller.changed.connect(self._follow_result)
        self._follow_result()

    def _follow_result(self) -> None:
        evoked, curves = self._controller.evoked, list[Curve]()
        if evoked:
            trials, sizes = evoked.trials, evoked.responses.sizes
            # The first event is often the rare one, so it is drawn last.
            for place, event in reversed([*enumerate(trials.settings.events)]):
                own = trials.used & (trials.events == event)
                colour = series_colour(place)
                curves.append(
                    Curve(trials.cut.numbers[own], sizes[own], colour, name=event, style="dots")
                )
        self.plot.show_curves(curves, "Response, where 1 is the first event's mean", "trial")
        self.plot.show_rules(y=[0])
        self.about.setText(responses_text(evoked) if evoked else "")
