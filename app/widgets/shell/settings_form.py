"""A form that is made from the declaration of settings."""

from collections.abc import Callable, Collection, Mapping
from typing import Any, NamedTuple

from PySide6.QtWidgets import QCheckBox, QDoubleSpinBox, QFormLayout, QLineEdit, QSpinBox, QWidget

from ...core.errors import LoupeError
from ...core.recording.model import Span
from ...core.settings import Setting, Settings, configured, declared
from ..base.controls import column, having, keyed_choice, label, row
from ..base.dialogs import Form
from ..base.session import Session
from ..views.buttons import ChannelChoice, EventChoice, EventList, chosen_events

_FARTHEST_MS = 600_000
_LONGEST_TICK = 12
_LARGEST = 2**31 - 1


class Field(NamedTuple):
    widget: QWidget
    read: Callable[[], Any]


class SettingsForm(Form):
    def __init__(
        self,
        session: Session,
        title: str,
        verb: str,
        settings: Settings,
        start: Callable[[Any], object],
        *,
        hidden: Collection[str] = (),
        proposals: Mapping[str, Any] | None = None,
    ) -> None:
        """``proposals`` stand in the fields of spans that are left to the program."""
        super().__init__(session.window, title, verb)
        self._session, self._settings, self._start = session, settings, start
        self._hidden, self._proposals = hidden, proposals or {}
        self.fields: dict[str, Field] = {}
        """By the setting's name; "clustering.count" for one inside another."""
        self._conditions: dict[str, tuple[str, Collection[object]]] = {}
        self.rows = QFormLayout()
        self._add_rows(settings, "")
        self._first_read = {name: field.read() for name, field in self.fields.items()}
        self._unfold()
        self.lay_out(self.rows)
        self.setMinimumWidth(360)
        self.open()

    def submit(self) -> None:
        self._start(self._read(self._settings, ""))

    def _add_rows(self, settings: Settings, prefix: str) -> None:
        for name, setting in declared(settings).items():
            value, key = getattr(settings, name), prefix + name
            if isinstance(value, Settings):
                self._add_rows(value, f"{key}.")
            elif key not in self._hidden:
                self.fields[key] = field = self._field(key, setting, value)
                having(field.widget, accessibleName=setting.name, toolTip=setting.help)
                self.rows.addRow(setting.title, field.widget)
                if setting.only_with:
                    self._conditions[key] = prefix + setting.only_with[0], setting.only_with[1:]

    def _read(self, settings: Settings, prefix: str) -> Settings:
        """A field that was not touched keeps its value, which it may not be able to show whole."""
        changes: dict[str, Any] = {}
        for name, setting in declared(settings).items():
            value, key = getattr(settings, name), prefix + name
            if isinstance(value, Settings):
                changes[name] = self._read(value, f"{key}.")
            elif not self._applies(key):
                changes[name] = setting.default
            elif key in self.fields and self.fields[key].read() != self._first_read[key]:
                changes[name] = self.fields[key].read()
        session = self._session
        return configured(settings, changes, session.snapshot.channels if session.is_open else ())

    def _applies(self, key: str) -> bool:
        other, values = self._conditions.get(key, (None, ()))
        return other is None or self.fields[other].read() in values

    def _unfold(self) -> None:
        for key in self._conditions:
            self.rows.setRowVisible(self.fields[key].widget, self._applies(key))

    def _field(self, key: str, setting: Setting, value: Any) -> Field:
        if setting.choices:
            unset = {None: setting.unset} if setting.unset else {}
            box = keyed_choice({**unset, **setting.choices}, value)
            box.currentIndexChanged.connect(self._unfold)
            return Field(box, box.currentData)
        if setting.refers_to == "events":
            return _events_field(self._session, setting, value)
        if setting.refers_to == "channels":
            return _channels_field(self._session, setting, value)
        if setting.type is Span:
            span = SpanField(setting, value, self._proposals.get(key, Span(0.0, 1.0)))
            return Field(span, span.value)
        if setting.type in (int, float):
            return _number_field(setting, value)
        if setting.type == tuple[float, ...]:
            return _numbers_field(setting, value)
        if setting.type is bool:
            tick = QCheckBox()
            tick.setChecked(value)
            return Field(tick, tick.isChecked)
        line = QLineEdit(value or "")
        return Field(line, line.text)


def _number_field(setting: Setting, value: float | None) -> Field:
    """Where None is allowed, it stands one step below the range."""
    box: Any = (
        QSpinBox() if setting.type is int else QDoubleSpinBox(decimals=3, singleStep=setting.step)
    )
    low = max(setting.low, -_LARGEST)
    if setting.unset:
        low = 0 if setting.type is float and low > 0 else low - setting.type(setting.step)
    box.setRange(setting.type(low), setting.type(min(setting.high, _LARGEST)))
    box.setSpecialValueText(setting.unset)
    box.setSuffix(f" {setting.unit}".rstrip())
    box.setValue(box.minimum() if value is None else min(value, box.maximum()))
    return Field(
        box, lambda: None if setting.unset and box.value() == box.minimum() else box.value()
    )


def _numbers_field(setting: Setting, values: tuple[float, ...]) -> Field:
    def read() -> list[float]:
        words = line.text().replace(",", " ").split()
        try:
            return [float(word) for word in words]
        except ValueError:
            raise LoupeError(f"{setting.name} takes numbers, such as 12.5 80.") from None

    line = QLineEdit(" ".join(f"{value:.10g}" for value in values))
    line.setPlaceholderText(f"{setting.unset}; or numbers in {setting.unit}")
    return Field(line, read)


def _channels_field(session: Session, setting: Setting, value: Any) -> Field:
    channels = session.snapshot.channels
    if setting.type is int:
        box = ChannelChoice(setting.name)
        box.offer(session, value, setting.unset)
        return Field(box, lambda: None if box.currentData() is None else box.currentText())
    line = QLineEdit(", ".join(channels[index].name for index in value))
    line.setPlaceholderText(setting.unset or "Names, with commas between them")
    return Field(line, lambda: [name.strip() for name in line.text().split(",") if name.strip()])


def _events_field(session: Session, setting: Setting, events: tuple[str, ...]) -> Field:
    if setting.high > 2:
        many = EventList()
        many.offer(session.annotations, events)
        return Field(many, many.chosen)
    choices = EventChoice("Event"), EventChoice("Second event", "No second event")
    for choice, event in zip(choices, (*events, None, None), strict=False):
        choice.offer(session.annotations, event)
    both = QWidget()
    both.setLayout(column(*choices))
    both.setFocusProxy(choices[0])
    return Field(both, lambda: chosen_events(*choices))


class SpanField(QWidget):
    """Two times in milliseconds, or else what the setting is without them."""

    def __init__(self, setting: Setting, span: Span | None, shown: Span) -> None:
        super().__init__()
        name, is_short = setting.name, 0 < len(setting.unset) <= _LONGEST_TICK
        self.automatic = QCheckBox(setting.unset if is_short else "Automatic")
        self.automatic.setToolTip(setting.unset)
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
