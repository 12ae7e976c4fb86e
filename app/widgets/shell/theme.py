"""The light and the dark look."""

import json
from dataclasses import asdict, dataclass
from functools import cache
from string import Template
from typing import Any

from PySide6.QtGui import QColor, QFont, QIcon, QPalette
from PySide6.QtWidgets import QApplication, QWidget

from ...core.folders import resource


@dataclass(frozen=True)
class Theme:
    name: str
    window: str
    panel: str
    paper: str
    raised: str
    border: str
    hover: str
    text: str
    muted: str
    faint: str
    accent: str
    on_accent: str
    tint: str
    grid: str
    minor_grid: str
    ink: str
    left: str
    right: str
    aux: str
    removed: str
    warning: str
    warning_tint: str
    note: str


@cache
def _definitions() -> dict[str, Any]:
    return json.loads(resource("themes.json").read_text("utf-8"))


def load_theme(name: str) -> Theme:
    name = "dark" if name == "dark" else "light"
    return Theme(name, **_definitions()[name])


def class_colour(label: str) -> str:
    """Each class keeps one Okabe–Ito colour, in both themes."""
    return _definitions()["classes"][label]


def faded(colour: str, opacity: float) -> QColor:
    result = QColor(colour)
    result.setAlphaF(opacity)
    return result


def font(pixels: int, *, bold: bool = False, italic: bool = False) -> QFont:
    """For painted views: sized in pixels, so that it scales with a painter's transform."""
    result = QFont()
    result.setPixelSize(pixels)
    result.setWeight(QFont.Weight.DemiBold if bold else QFont.Weight.Normal)
    result.setItalic(italic)
    return result


def icon(name: str, colour: str, disabled: str) -> QIcon:
    import qtawesome

    return qtawesome.icon(f"ph.{name}", color=colour, color_disabled=disabled)


def apply_theme(window: QWidget, theme: Theme) -> None:
    role = QPalette.ColorRole
    palette = QPalette(QColor(theme.raised), QColor(theme.window))
    for roles, colour in (
        ((role.WindowText, role.Text, role.ButtonText, role.ToolTipText), theme.text),
        ((role.Base, role.ToolTipBase), theme.raised),
        ((role.AlternateBase,), theme.window),
        ((role.Highlight, role.Link, role.Accent), theme.accent),
        ((role.HighlightedText,), theme.on_accent),
        ((role.PlaceholderText,), theme.muted),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(theme.faint))
    QApplication.setPalette(palette)
    window.setStyleSheet(
        Template(resource("style.qss").read_text("utf-8")).substitute(asdict(theme))
    )
