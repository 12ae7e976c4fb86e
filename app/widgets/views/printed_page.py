"""The page on paper or in a file, where a millimetre is a millimetre. Runs on any thread."""

import math
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QMarginsF, QRectF, QSizeF, Qt
from PySide6.QtGui import QColor, QImage, QPagedPaintDevice, QPageSize, QPainter, QPdfWriter

from ...core.atomic import staged
from ...core.display.clock import time_text
from ...core.display.page import arranged
from ...core.display.view import View, main_type
from ...core.errors import LoupeError
from ...core.jobs import Progress
from ...core.output.export import check_targets
from ...core.recording.model import Span
from ...core.recording.units import display_unit
from ...core.review.snapshot import Snapshot
from ..base.theme import Align, font, load_theme
from .annotation_flags import STRIP_HEIGHT
from .channel_page import ChannelPage
from .paper import AXIS_HEIGHT, GUTTER, RIGHT_MARGIN, Frame, draw_captions, draw_grid
from .polylines import draw_traces

PAGE_FORMATS = {".pdf": "PDF", ".png": "PNG image"}
# The page is laid out in pixels of this size, and the painter scales them to its device.
_PIXELS_A_MM = 4.0
_IMAGE_PIXELS_A_MM = 12
_MM_AN_INCH = 25.4
# The width of a page whose length is given in seconds: 10 s is then 30 mm/s, and 30 s is 10 mm/s.
_STANDARD_MM = 300.0
_LANE_MM = (5.0, 9.0)
_MOST_LANES = 96
_HEADING = 40
_MARGIN_MM = 8.0


def printed_page(snapshot: Snapshot, view: View) -> ChannelPage:
    theme = replace(load_theme("light"), paper="#FFFFFF")
    view = replace(view, trace=None, annotation=None)
    return ChannelPage(snapshot, view, arranged(snapshot, view.montage), theme, _PIXELS_A_MM)


def save_page(page: ChannelPage, path: Path, progress: Progress, *, overwrite: bool) -> None:
    """Write one sheet that is as large as the page needs; a PDF takes more for many channels."""
    suffix, count = path.suffix.lower(), len(page.shown.traces)
    if suffix not in PAGE_FORMATS:
        raise LoupeError(f"{path.name} names no format for a page; end it with .pdf or .png.")
    if suffix == ".png" and count > 4 * _MOST_LANES:
        raise LoupeError(f"{count} traces are too many for one image; hide some, or save a PDF.")
    check_targets(page.snapshot.recording, [path], overwrite=overwrite)
    lanes = min(count, _MOST_LANES) if suffix == ".pdf" else count
    width = page.view.seconds * _speed(page) + (GUTTER + RIGHT_MARGIN) / _PIXELS_A_MM
    height = max(min(lanes * _LANE_MM[1], 180), (lanes + 1) * _LANE_MM[0]) + _trimmings_mm()
    size = QSizeF(width + 2 * _MARGIN_MM, height + 2 * _MARGIN_MM)
    with staged(path) as draft:
        if suffix == ".pdf":
            writer = QPdfWriter(str(draft))
            exactly = QPageSize.SizeMatchPolicy.ExactMatch
            writer.setPageSize(QPageSize(size, QPageSize.Unit.Millimeter, matchPolicy=exactly))
            writer.setPageMargins(QMarginsF(0, 0, 0, 0))
            _draw_sheets(page, writer, QSizeF(width, height), _MARGIN_MM, progress)
            del writer  # Closes the file before it is renamed.
            return
        image = QImage((size * _IMAGE_PIXELS_A_MM).toSize(), QImage.Format.Format_RGB32)
        image.setDotsPerMeterX(1000 * _IMAGE_PIXELS_A_MM)
        image.setDotsPerMeterY(1000 * _IMAGE_PIXELS_A_MM)
        image.fill(Qt.GlobalColor.white)
        with QPainter(image) as painter:
            _scale(painter, _IMAGE_PIXELS_A_MM, _MARGIN_MM)
            _draw_sheet(painter, page, page.view.page, height, progress)
        if not image.save(str(draft), "PNG"):  # type: ignore[call-overload]
            raise OSError("the image could not be stored")


def print_page(page: ChannelPage, printer: QPagedPaintDevice, progress: Progress) -> None:
    """What does not fit the paper goes on further sheets; nothing is shrunk."""
    layout = printer.pageLayout()
    area = layout.paintRect(layout.Unit.Millimeter).size()
    _draw_sheets(page, printer, area - QSizeF(4, 4), 2, progress)


def _draw_sheets(
    page: ChannelPage, device: QPagedPaintDevice, area: QSizeF, margin: float, progress: Progress
) -> None:
    room = (area.width() - (GUTTER + RIGHT_MARGIN) / _PIXELS_A_MM) / _speed(page) + 1e-6
    seconds = page.view.seconds if room >= page.view.seconds else math.floor(room) or room
    lanes = max(int((area.height() - _trimmings_mm()) / _LANE_MM[0] - 1 + 1e-6), 1)
    count, (start, stop) = len(page.shown.traces), page.view.page
    sheets = [
        (
            Span(start + part * seconds, min(start + (part + 1) * seconds, stop)),
            range(first, min(first + lanes, count)),
        )
        for part in range(math.ceil(page.view.seconds / seconds - 1e-9))
        for first in range(0, max(count, 1), lanes)
    ]
    painter = QPainter()
    if not painter.begin(device):
        raise LoupeError("The page cannot be printed; check the printer or the file's folder.")
    try:
        _scale(painter, device.logicalDpiX() / _MM_AN_INCH, margin)
        for number, (span, rows) in enumerate(progress.each(sheets)):
            if number:
                device.newPage()
            _draw_sheet(
                painter, replace(page, shown=page.shown.rows(rows)), span, area.height(), progress
            )
    finally:
        painter.end()


def _scale(painter: QPainter, device_pixels_a_mm: float, margin: float) -> None:
    painter.scale(device_pixels_a_mm / _PIXELS_A_MM, device_pixels_a_mm / _PIXELS_A_MM)
    painter.translate(margin * _PIXELS_A_MM, margin * _PIXELS_A_MM)


def _draw_sheet(
    painter: QPainter, page: ChannelPage, span: Span, height_mm: float, progress: Progress
) -> None:
    width = round((span.stop - span.start) * _speed(page) * _PIXELS_A_MM) + GUTTER + RIGHT_MARGIN
    frame = Frame(
        width, round(height_mm * _PIXELS_A_MM) - _HEADING, STRIP_HEIGHT, AXIS_HEIGHT, span
    )
    sheet = page.sheet(frame, page.signals(), 2.0)
    painter.save()
    painter.setPen(QColor(page.theme.text))
    for line, text in enumerate(_heading(page, span)):
        painter.setFont(font(12, bold=not line))
        painter.drawText(
            QRectF(0, 17 * line, 4000, 17), Align.AlignLeft | Qt.TextFlag.TextSingleLine, text
        )
    painter.translate(0, _HEADING)
    draw_grid(painter, frame, page.snapshot.recording, page.theme, clock=sheet.clock)
    page.draw_spans(painter, sheet, page.snapshot.annotations().overlapping(span))
    painter.save()
    painter.setClipRect(frame.plot)
    draw_traces(painter, sheet, progress, pen_width=0.7)
    painter.restore()
    draw_captions(painter, sheet, page.captions(sheet), page.theme)
    page.draw_labels(painter, sheet)
    painter.restore()


def _heading(page: ChannelPage, span: Span) -> tuple[str, str]:
    view, recording, channels = page.view, page.snapshot.recording, page.snapshot.channels
    kind = main_type(channels)
    unit = display_unit(next((channel.unit for channel in channels if channel.type == kind), "V"))
    when = f"from {time_text(recording, span.start, clock=False)}"
    if recording.start:
        when += f" (clock {time_text(recording, span.start, clock=True)})"
    steps = page.snapshot.cleaning_summary() if view.mode != "raw" else []
    settings = (
        view.montage.name,
        f"{view.scales[kind]:g} {unit.symbol}/mm",
        f"{_speed(page):.3g} mm/s",
        str(view.band(kind).at_rate(recording.sfreq)) or "unfiltered",
        "negative up" if view.negative_up else "positive up",
        *steps,
    )
    return f"{recording.name}, {when}", " · ".join(settings)


def _speed(page: ChannelPage) -> float:
    return page.view.paper_speed or _STANDARD_MM / page.view.seconds


def _trimmings_mm() -> float:
    return (_HEADING + STRIP_HEIGHT + AXIS_HEIGHT) / _PIXELS_A_MM
