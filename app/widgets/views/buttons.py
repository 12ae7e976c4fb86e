"""Controls that several panels have: buttons for classes and notices, and drop-downs."""

from collections.abc import Sequence
from functools import lru_cache

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QColor, QIcon, QPainter, QPixmap
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QPushButton,
    QSizePolicy,
    QToolButton,
    QWidget,
)

from ...core.ica.decomposition import CLASSES
from ...core.recording.annotation_index import AnnotationIndex, event_counts
from ...core.recording.events import field_counts
from ...core.wording import counted
from ..base.actions import Actions
from ..base.controls import PanelChoice, column, having, plain_tip, row
from ..base.dialogs import show_notices
from ..base.session import Session
from ..base.theme import NAMED_COLOURS, class_colour

_REJECTED = "✕ Rejected"


def class_button(actions: Actions, action_id: str, text: str, colour: str) -> QToolButton:
    actions[action_id].setIcon(swatch(colour))
    button = actions.button(action_id, text, "chip")
    button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    button.setIconSize(QSize(8, 8))
    button.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
    button.setMinimumWidth(30)
    return button


def class_buttons(actions: Actions, prefix: str) -> QBoxLayout:
    """For components. The actions' ids are the prefix and a class's key."""
    buttons = row(spacing=3)
    for key, name in enumerate(CLASSES, 1):
        text = f"{key} {name.split()[0].capitalize()}"
        buttons.addWidget(class_button(actions, f"{prefix}{key}", text, class_colour(name)))
    return buttons


def reject_button(actions: Actions, action_id: str) -> QToolButton:
    def name(rejected: bool) -> None:
        actions[action_id].setIconText(_REJECTED if rejected else "Reject")

    button = actions.button(action_id, _REJECTED, "danger")
    button.setFixedWidth(button.fontMetrics().horizontalAdvance(_REJECTED) + 40)
    button.toggled.connect(name)
    name(button.isChecked())
    return button


def swatch(colour: str) -> QIcon:
    pixmap = QPixmap(32, 32)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(colour))
        painter.drawEllipse(pixmap.rect())
    return QIcon(pixmap)


class ColourChoice(QComboBox):
    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        for title, colour in NAMED_COLOURS.items():
            self.addItem(swatch(colour), title, colour)


class NoticeButton(QPushButton):
    def __init__(self) -> None:
        super().__init__()
        self.notices: Sequence[str] = ()
        self.setProperty("role", "flat")
        self.clicked.connect(lambda: show_notices(self, self.notices))
        self.offer(())

    def offer(self, notices: Sequence[str]) -> None:
        self.notices = notices
        self.setText(f"⚠ {counted(len(notices), 'notice')}")
        self.setToolTip(plain_tip("\n".join(notices)))
        self.setVisible(bool(notices))


_MOST_EVENTS = 200
_counts = lru_cache(maxsize=1)(event_counts)


class _Choice(PanelChoice):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(10)
        self._options: Sequence[tuple[str, object]] = ()

    def _fill(self, options: Sequence[tuple[str, object]], current: object) -> None:
        if options != self._options:
            self._options = options
            self.clear()
            for title, value in options:
                self.addItem(title, value)
        values = [value for _, value in options]
        self.setCurrentIndex(values.index(current) if current in values else 0)


class EventChoice(_Choice):
    def __init__(self, name: str, none: str = "") -> None:
        """With ``none``, that is offered first."""
        super().__init__(name)
        self._none = none

    def offer(self, annotations: AnnotationIndex, current: str | None) -> None:
        counts = list(_counts(annotations).items())[:_MOST_EVENTS]
        options: list[tuple[str, object]] = [(self._none, None)] if self._none else []
        options += [(f"{' '.join(text.split())} ({count:,})", text) for text, count in counts]
        if current is not None and current not in dict(counts):
            options.append((current, current))
        self._fill(options, current)


class ChannelChoice(_Choice):
    def offer(self, session: Session, current: int | None, unset: str) -> None:
        """``unset`` is offered first, and stands for no choice."""
        snapshot = session.snapshot
        named = [(snapshot.channels[pick].name, pick) for pick in snapshot.usable_channels()]
        self._fill([(unset, None), *named], current)


def chosen_events(*choices: EventChoice) -> tuple[str, ...]:
    texts = (choice.currentData() for choice in choices)
    return tuple(dict.fromkeys(text for text in texts if text is not None))


class EventList(QWidget):
    """Any number of conditions: ticked among the events and their fields, or typed."""

    def __init__(self) -> None:
        super().__init__()
        self.ticks = having(QListWidget(), accessibleName="Events")
        self.ticks.setMaximumHeight(140)
        self.typed = QLineEdit(placeholderText="Or by field, such as rt<0.5; rt>=0.5")
        self.typed.setAccessibleName("Events by field")
        self.setLayout(column(self.ticks, self.typed))
        self.setFocusProxy(self.ticks)
        self._offered: object = None

    def offer(self, annotations: AnnotationIndex, chosen: Sequence[str]) -> None:
        if (annotations, chosen) == self._offered:
            return
        self._offered = annotations, chosen
        counts = [*_counts(annotations).items(), *field_counts(annotations).items()][:_MOST_EVENTS]
        self.ticks.clear()
        for text, count in counts:
            item = QListWidgetItem(f"{' '.join(text.split())} ({count:,})", self.ticks)
            item.setData(Qt.ItemDataRole.UserRole, text)
            item.setCheckState(Qt.CheckState.Checked if text in chosen else Qt.CheckState.Unchecked)
        self.typed.setText("; ".join(text for text in chosen if text not in dict(counts)))

    def chosen(self) -> tuple[str, ...]:
        items = map(self.ticks.item, range(self.ticks.count()))
        ticked = (i for i in items if i.checkState() == Qt.CheckState.Checked)
        typed = filter(None, map(str.strip, self.typed.text().split(";")))
        return tuple(dict.fromkeys([*(i.data(Qt.ItemDataRole.UserRole) for i in ticked), *typed]))
