"""The light and the dark look, and the colours of classes and of images."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from string import Template
from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QIcon, QImage, QPainter, QPalette
from PySide6.QtWidgets import QApplication, QWidget

from ...core.arrays import Floats
from ...core.folders import resource

# ColorBrewer's RdBu, and viridis: both stay ordered for colour-blind readers.
DIVERGING = ("#1B5A9C", "#4393C3", "#A7D0E4", "#F7F7F5", "#F7B799", "#D6604D", "#A51429")
SEQUENTIAL = ("#440154", "#443A83", "#31688E", "#21908D", "#35B779", "#8FD744", "#FDE725")
# Okabe and Ito's, then some of Paul Tol's. All show on both themes.
_SERIES = (
    *("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00"),
    *("#AA4499", "#999933", "#44AA99", "#CC6677", "#7A68C9", "#A6761D"),
)
NAMED_COLOURS = dict(
    zip(
        ("Blue", "Orange", "Green", "Pink", "Sky", "Red", "Purple", "Olive", "Teal"),
        _SERIES,
        strict=False,
    )
)

Align = Qt.AlignmentFlag
CENTRE, RIGHT = Align.AlignCenter, Align.AlignRight | Align.AlignVCenter
WRAPPED = CENTRE | Qt.TextFlag.TextWordWrap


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
    return _icon_font().icon(f"ph.{name}", color=colour, color_disabled=disabled)


@cache
def _icon_font() -> Any:
    """``qtawesome.icon`` would load a dozen fonts, and on Windows install them for the user."""
    import qtawesome

    folder = Path(qtawesome.__file__).with_name("fonts")
    files = (max(folder.glob(pattern)).name for pattern in ("phosphor*.ttf", "phosphor*.json"))
    return qtawesome.IconicFont(("ph", *files, str(folder)))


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


@cache
def _table(anchors: Sequence[str]) -> np.ndarray:
    channels = np.array([QColor(anchor).getRgb() for anchor in anchors]).T
    places = np.linspace(0, len(anchors) - 1, 256)
    red, green, blue = (
        np.interp(places, range(len(anchors)), c).astype(np.uint32) for c in channels[:3]
    )
    return 0xFF000000 | red << 16 | green << 8 | blue


def colour_image(values: Floats, anchors: Sequence[str]) -> QImage:
    """Colour rows × columns of values from 0 to 1. NaN is transparent."""
    pixels = _table(anchors)[(np.nan_to_num(values).clip(0, 1) * 255).astype(np.uint8)]
    pixels[np.isnan(values)] = 0
    height, width = values.shape
    return QImage(pixels.tobytes(), width, height, QImage.Format.Format_ARGB32_Premultiplied).copy()


def draw_colour_bar(
    painter: QPainter, bar: QRectF, anchors: Sequence[str], texts: Sequence[str]
) -> None:
    """The texts stand to its right at even steps, from the top to the bottom."""
    painter.drawImage(bar, colour_image(np.linspace(1, 0, 64)[:, None], anchors))
    for text, y in zip(
        texts, np.linspace(bar.top() + 4, bar.bottom() - 4, len(texts)), strict=True
    ):
        painter.drawText(
            QRectF(bar.right() + 3, y - 8, 60, 16), Qt.AlignmentFlag.AlignVCenter, text
        )


def series_colour(index: int) -> str:
    """For clusters, recordings and other things whose colours mean only that they differ."""
    return _SERIES[index % len(_SERIES)]


def set_type(painter: QPainter, colour: str, pixels: int, **style: bool) -> None:
    painter.setPen(QColor(colour))
    painter.setFont(font(pixels, **style))


def draw_upright(painter: QPainter, foot: QPointF, length: float, text: str) -> None:
    """Draw the title of a vertical axis, from its lower end up."""
    painter.save()
    painter.translate(foot)
    painter.rotate(-90)
    painter.drawText(QRectF(0, 0, length, 14), CENTRE, text)
    painter.restore()
