"""Saving any plot as PNG or SVG, from its context menu."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QAction, QColor, QImage, QPainter
from PySide6.QtWidgets import QWidget

from ...core.atomic import staged
from ...core.errors import LoupeError
from ..base.saving import ask_to_save_file
from ..base.session import Session

_KINDS = {".png": "PNG image", ".svg": "SVG drawing"}
_SHARPNESS = 3


def offer_saving(plot: QWidget, session: Session) -> None:
    def ask() -> None:
        ending = f"_{plot.accessibleName().lower().replace(' ', '-')}.png"
        save = partial(save_plot, plot, session=session)
        ask_to_save_file(session, "Save plot", ending, _KINDS, save, plot)

    action = QAction("Save plot as…", plot)
    action.triggered.connect(ask)
    plot.addAction(action)
    plot.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)


def save_plot(plot: QWidget, path: Path, session: Session) -> None:
    from PySide6.QtSvg import QSvgGenerator

    if path.suffix.lower() not in _KINDS:
        raise LoupeError(f"{path.name} names no picture format; end it with .png or .svg.")
    with staged(path) as draft:
        device: QImage | QSvgGenerator
        if path.suffix.lower() == ".svg":
            device = QSvgGenerator()
            device.setFileName(str(draft))
            device.setViewBox(plot.rect())
            device.setSize(plot.size())
            device.setResolution(plot.logicalDpiX())
        else:
            device = QImage(plot.size() * _SHARPNESS, QImage.Format.Format_RGB32)
            device.setDevicePixelRatio(_SHARPNESS)
        with QPainter(device) as painter:
            painter.fillRect(plot.rect(), QColor(session.theme.panel))
            QWidget.render(plot, painter, QPoint(), renderFlags=QWidget.RenderFlag.DrawChildren)
        if isinstance(device, QImage) and not device.save(str(draft)):
            raise OSError("the image could not be stored")
        del device  # Closes the SVG file before it is renamed.
        if path.suffix.lower() == ".svg" and not draft.read_bytes().rstrip().endswith(b"</svg>"):
            raise OSError("the drawing was cut short")  # Qt does not tell of a full disk.
    session.say(f"Saved {path}.")
