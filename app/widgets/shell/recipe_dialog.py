"""The settings of a decomposition, or of a comparison of methods."""

from collections.abc import Callable

from PySide6.QtWidgets import QComboBox, QDoubleSpinBox, QFormLayout, QLayout, QSpinBox, QWidget

from ...core.ica.recipe import COMPARED, SCOPES, STUDY, Protocol, Recipe
from ...core.ica.unmix import METHODS
from .controls import having, label
from .dialogs import Form

_PROTOCOL = "protocol"
_PROTOCOL_FIELDS = {
    "sfreq": ("Resample to", " Hz"),
    "highpass": ("High-pass", " Hz"),
    "lowpass": ("Low-pass", " Hz"),
    "filter_seconds": ("Filter length", " s"),
    "segment_seconds": ("Segment", " s"),
    "fence": ("Fences", " × IQR"),
    "margin_seconds": ("Cut around far values", " s"),
    "most_lost": ("Drop above a lost share of", ""),
}


class RecipeDialog(Form):
    def __init__(
        self,
        window: QWidget,
        start: Callable[[Recipe], object],
        *,
        comparing: bool = False,
        for_later: bool = False,
    ) -> None:
        """``for_later`` only collects the settings, for single runs."""
        verb = "Compare" if comparing else "Decompose"
        super().__init__(window, *(("Settings", "OK") if for_later else (verb, verb)))
        self._start, self._comparing = start, comparing
        self.method, self.scope = QComboBox(), QComboBox()
        for box, options in (
            (self.method, METHODS),
            (self.scope, SCOPES | {_PROTOCOL: "Segments by the study protocol"}),
        ):
            for key, title in options.items():
                box.addItem(title, key)
        self.seed, self.repeats = QSpinBox(maximum=2**31 - 1), QSpinBox(minimum=1, maximum=100)
        self.repeats.setSpecialValueText("One; no stability index")
        self.count = having(
            QSpinBox(minimum=1, maximum=4096), specialValueText="As many as the data hold"
        )
        self._form = QFormLayout()
        for title, field in (
            ("&Method", self.method),
            ("&Fit to", self.scope),
            ("&Components", self.count),
            ("&Seed", self.seed),
            ("&Runs", self.repeats),
        ):
            self._form.addRow(title, field)
        self._form.setRowVisible(self.method, not comparing)
        self._form.setRowVisible(self.repeats, not for_later)
        self.settings: dict[str, QDoubleSpinBox] = {}
        for name, (title, unit) in _PROTOCOL_FIELDS.items():
            self.settings[name] = QDoubleSpinBox(maximum=10_000, decimals=3, suffix=unit)
            self.settings[name].setValue(getattr(STUDY.protocol, name))
            self._form.addRow(title, self.settings[name])
        self._about = label(role="muted")
        self.lay_out(self._form, self._about)
        if layout := self.layout():
            layout.setSizeConstraint(QLayout.SizeConstraint.SetFixedSize)
        self.scope.currentIndexChanged.connect(self._unfold)
        self._unfold()
        self.open()

    def submit(self) -> None:
        scope, protocol = self.scope.currentData(), None
        if scope == _PROTOCOL:
            scope, protocol = (
                "segment",
                Protocol(**{name: box.value() for name, box in self.settings.items()}),
            )
        compared = STUDY.methods if protocol else COMPARED
        methods = compared if self._comparing else (self.method.currentData(),)
        count = self.count.value() if self.count.value() > 1 else None
        self._start(
            Recipe(methods, self.seed.value(), count, scope, self.repeats.value(), protocol)
        )

    def _unfold(self) -> None:
        by_protocol = self.scope.currentData() == _PROTOCOL
        for box in self.settings.values():
            self._form.setRowVisible(box, by_protocol)
        self._about.setText(
            "Segments that are dropped are not cleaned."
            if by_protocol
            else "The fit uses a copy that is high-passed at 1 Hz."
        )
