"""All settings of the single-trial analysis."""

from PySide6.QtWidgets import QCheckBox, QDoubleSpinBox, QSpinBox, QWidget

from ....core.analyses.evoked.plan import USUAL_TRIAL
from ....core.recording.model import Span
from ....core.review.evoked_edits import MOST_COMPONENTS, MOST_WHITENING, EvokedSettings
from ...shell.controls import having, label, row
from ...shell.dialogs import Form, fields
from .choices import ChannelChoice, EventChoice, chosen_events
from .study import EvokedStudy

_FARTHEST_MS = 600_000


class SpanField(QWidget):
    """Two times in milliseconds, or else automatic."""

    def __init__(self, name: str, span: Span | None, shown: Span) -> None:
        super().__init__()
        self.automatic = QCheckBox("Automatic")
        self.automatic.setAccessibleName(f"{name}: automatic")
        self.ends = [
            QDoubleSpinBox(minimum=-_FARTHEST_MS, maximum=_FARTHEST_MS, decimals=1, suffix=" ms")
            for _ in range(2)
        ]
        for box, end, time in zip(self.ends, ("start", "end"), span or shown, strict=True):
            box.setAccessibleName(f"{name}: {end}")
            box.setSingleStep(10)
            box.setValue(1000 * time)
            box.valueChanged.connect(lambda: self.automatic.setChecked(False))
        self.automatic.setChecked(span is None)
        self.setLayout(row(self.ends[0], label("to"), self.ends[1], self.automatic))
        self.setFocusProxy(self.ends[0])

    def value(self) -> Span | None:
        times = (round(box.value() / 1000, 4) for box in self.ends)
        return None if self.automatic.isChecked() else Span(*times)


class SettingsDialog(Form):
    def __init__(self, window: QWidget, study: EvokedStudy, settings: EvokedSettings) -> None:
        super().__init__(window, "Settings of the single trials", "Analyse the trials")
        self._study, session, trials = study, study.session, study.trials
        self.events = EventChoice("Event"), EventChoice("Second event", "No second event")
        for choice, event in zip(self.events, (*settings.events, None), strict=False):
            choice.offer(session.annotations, event)
        self.channel = ChannelChoice()
        self.channel.offer(session, settings.channel)
        self.peaks = SpanField(
            "Window", settings.window, trials.window if trials else Span(0.2, 0.5)
        )
        self.trial = SpanField("Trial", settings.trial, trials.plan.span if trials else USUAL_TRIAL)
        self.highpass, self.lowpass = (
            having(
                QDoubleSpinBox(maximum=100_000, suffix=" Hz"),
                specialValueText="Off",
                value=at or 0.0,
            )
            for at in (settings.highpass, settings.lowpass)
        )
        self.components = QSpinBox(minimum=2, maximum=MOST_COMPONENTS, value=settings.components)
        self.whitening = having(
            QSpinBox(maximum=MOST_WHITENING, value=settings.whitening), specialValueText="Off"
        )
        form = fields(
            ("&Event", self.events[0], "The trials are cut around it"),
            ("&Second event", self.events[1], "Analysed together with the first, and overlaid"),
            ("&Window", self.peaks, "Components that peak in it are selected"),
            ("&Trial", self.trial, "Outside the window, it is the baseline"),
            ("&Channel", self.channel, "Amplitudes are measured here; its type is analysed"),
            ("&High-pass", self.highpass, "For recordings that drift"),
            ("&Low-pass", self.lowpass, "Raise it for early, brief responses"),
            ("C&omponents", self.components, "Of each trial; many need long trials"),
            ("Wh&itening order", self.whitening, "Linear prediction, against strong rhythms"),
        )
        self.lay_out(form)
        self.open()

    def submit(self) -> None:
        self._study.start(
            EvokedSettings(
                chosen_events(*self.events),
                self.peaks.value(),
                self.channel.currentData(),
                self.trial.value(),
                self.highpass.value() or None,
                self.lowpass.value() or None,
                self.components.value(),
                self.whitening.value(),
            )
        )
