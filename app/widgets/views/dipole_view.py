"""A dipole in the head, seen from three sides."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from ...core.dsp.dipole_fields import BRAIN_RADIUS
from ...core.dsp.dipoles import MOST_RESIDUAL, Dipole, Head
from ..base.controls import plain_tip
from ..base.session import Session
from ..base.theme import CENTRE, WRAPPED, Align, faded, font, set_type
from .plot_saving import offer_saving

# The head's axes that run to the right and upward on the screen.
_VIEWS = {"above": (0, 1), "behind": (0, 2), "the right": (1, 2)}
_ARROW = 0.4
_HINT = f"x is right, y front, z up. Accepted under {100 * MOST_RESIDUAL:g} % residual variance."


def dipole_text(dipole: Dipole, title: str = "Dipole") -> tuple[str, str]:
    place = ", ".join(str(round(1000 * each)) for each in dipole.position).replace("-", "−")
    verdict = "" if dipole.is_accepted else ", not accepted"
    return (
        f"{title} at ({place}) mm, {1e9 * np.linalg.norm(dipole.moment):.0f} nA·m",
        f"Residual variance {100 * dipole.residual_variance:.1f} %{verdict}",
    )


class DipoleView(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.head: Head | None = None
        self.dipole: Dipole | None = None
        self.text = self._colour = ""
        self.setAccessibleName("Dipole")
        self.setMinimumSize(190, 90)
        offer_saving(self, session)

    def show_dipole(
        self, head: Head | None, dipole: Dipole | None, colour: str, why: str, title: str = "Dipole"
    ) -> None:
        """``why`` there is none."""
        self.head, self.dipole, self._colour = head, dipole, colour
        self.text = "\n".join(dipole_text(dipole, title)) if dipole else why
        self.setAccessibleDescription(self.text)
        self.setToolTip(plain_tip(_HINT if dipole else why))
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, area = self._session.theme, QRectF(self.rect())
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            set_type(painter, theme.muted, 11)
            if self.head is None or self.dipole is None:
                painter.drawText(area, WRAPPED, self.text)
                return
            place, fit = dipole_text(self.dipole)
            painter.drawText(area, Align.AlignHCenter, place)
            painter.setPen(QColor(theme.muted if self.dipole.is_accepted else theme.warning))
            painter.drawText(area.adjusted(0, 14, 0, 0), Align.AlignHCenter, fit)
            width = area.width() / len(_VIEWS)
            radius = min(width, area.height() - 46) / 2.3
            painter.setFont(font(10))
            for index, (name, axes) in enumerate(_VIEWS.items()):
                centre = QPointF((index + 0.5) * width, (area.height() + 18) / 2)
                painter.setPen(QColor(theme.muted))
                under = QRectF(index * width, centre.y() + radius + 3, width, 13)
                painter.drawText(under, CENTRE, f"From {name}")
                painter.save()
                painter.translate(centre)
                painter.scale(radius, -radius)
                self._draw_head(painter, axes, 1 / radius)
                self._draw_dipole(painter, list(axes), 1 / radius)
                painter.restore()

    def _draw_head(self, painter: QPainter, axes: tuple[int, int], pixel: float) -> None:
        theme = self._session.theme
        painter.setPen(QPen(QColor(theme.muted), pixel))
        if axes[0] == 0:
            for side in (-1, 1):
                painter.drawEllipse(QPointF(side, -0.15 if axes[1] == 2 else 0), 0.1, 0.2)
        noses = {
            1: ((-0.15, 0.98), (0, 1.15), (0.15, 0.98)),
            2: ((1, 0), (1.13, -0.33), (0.92, -0.38)),
        }
        if 1 in axes:
            painter.drawPolyline([QPointF(*corner) for corner in noses[axes[1]]])
        painter.setBrush(QColor(theme.paper))
        painter.drawEllipse(QPointF(), 1, 1)
        painter.setPen(QPen(faded(theme.faint, 0.6), pixel))
        painter.drawEllipse(QPointF(), BRAIN_RADIUS, BRAIN_RADIUS)
        for end in (QPointF(BRAIN_RADIUS, 0), QPointF(0, BRAIN_RADIUS)):
            painter.drawLine(-end, end)

    def _draw_dipole(self, painter: QPainter, axes: list[int], pixel: float) -> None:
        assert self.head is not None
        assert self.dipole is not None
        place = ((self.dipole.position - self.head.centre) / self.head.radius)[axes]
        way = (self.dipole.moment / (np.linalg.norm(self.dipole.moment) or 1))[axes]
        painter.setPen(QPen(QColor(self._colour), 2 * pixel, c=Qt.PenCapStyle.RoundCap))
        painter.drawLine(QPointF(*place), QPointF(*(place + _ARROW * way)))
        is_solid = self.dipole.is_accepted
        painter.setBrush(QColor(self._colour if is_solid else self._session.theme.paper))
        painter.drawEllipse(QPointF(*place), 3 * pixel, 3 * pixel)
