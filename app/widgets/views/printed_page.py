"""The page on paper or in a file, where a millimetre is a millimetre. Runs on any thread."""

import math
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QMarginsF, QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import (
    QColor,
    QImage,
    QPagedPaintDevice,
    QPageLayout,
    QPageSize,
    QPainter,
    QPdfWriter,
)

from ...core.atomic import staged
from ...core.display.page import arranged
from ...core.display.patient import moment_text, patient_parts
from ...core.display.view import View, main_type
from ...core.errors import LoupeError
from ...core.jobs import Progress
from ...core.output.anonymize import recording_scrubber
from ...core.output.export import check_targets
from ...core.recording.model import Span
from ...core.recording.units import display_unit
from ...core.review.snapshot import Snapshot
from ...core.wording import elapsed_text, listed
from ..base.theme import font, load_theme
from .annotation_flags import STRIP_HEIGHT
from .channel_page import ChannelPage
from .paper import AXIS_HEIGHT, GUTTER, RIGHT_MARGIN, Frame, draw_captions, draw_grid
from .polylines import draw_traces, page_image

PAGE_FORMATS = {".pdf": "PDF", ".png": "PNG image"}
PAPERS = {"a4": QPageSize.PageSizeId.A4, "letter": QPageSize.PageSizeId.Letter}
# The page is laid out in pixels of this size, and the painter scales them to its device.
PIXELS_A_MM = 4.0
MARGIN_MM = 8.0
_MOST_IMAGE_PIXELS = 12e6
_MM_AN_INCH = 25.4
# The width of a page whose length is given in seconds: 10 s is then 30 mm/s, and 30 s is 10 mm/s.
_STANDARD_MM = 300.0
_SIDES_MM = (GUTTER + RIGHT_MARGIN) / PIXELS_A_MM
_LANE_MM = (5.0, 9.0)
_MOST_LANES = 96
_LINE = 16
_HEADING = 3 * _LINE + 4
_TRIMMINGS_MM = (_HEADING + STRIP_HEIGHT + AXIS_HEIGHT) / PIXELS_A_MM


def printed_page(snapshot: Snapshot, view: View) -> ChannelPage:
    theme = replace(load_theme("light"), paper="#FFFFFF")
    view = replace(view, trace=None, annotation=None)
    told = recording_scrubber(snapshot.recording) if view.hides_patient else str
    shown, patient = arranged(snapshot, view.montage), patient_parts(snapshot.recording)
    return ChannelPage(snapshot, view, shown, theme, PIXELS_A_MM, told, patient)


def paper_size(paper: str) -> QPageSize:
    if paper not in PAPERS:
        raise LoupeError(f"There is no paper {paper!r}; use {listed(PAPERS, last='or')}.")
    return QPageSize(PAPERS[paper])


def fitted(page: ChannelPage, area: QSizeF) -> ChannelPage:
    """Slow the paper down until the page fits. Microvolts a millimetre stay as they are."""

    most = (area.width() - _SIDES_MM) / page.view.seconds
    # To three digits, so that the stated speed is the true one.
    step = 10.0 ** (math.floor(math.log10(most)) - 2)
    speed = min(_speed(page), math.floor(most / step) * step)
    return replace(page, view=replace(page.view, paper_speed=speed))


def landscape_area(paper: str) -> QSizeF:
    """Return what lies inside the margins, in millimetres."""
    size = paper_size(paper).size(QPageSize.Unit.Millimeter).transposed()
    return size - QSizeF(2 * MARGIN_MM, 2 * MARGIN_MM)


def save_page(
    page: ChannelPage, path: Path, progress: Progress, *, overwrite: bool, paper: str | None = None
) -> None:
    """Without ``paper`` the sheet is as large as the page, and a PDF takes more for many traces."""
    suffix, count = path.suffix.lower(), len(page.shown.traces)
    if suffix not in PAGE_FORMATS:
        raise LoupeError(f"{path.name} names no format for a page; end it with .pdf or .png.")
    if suffix == ".png" and count > 4 * _MOST_LANES:
        raise LoupeError(f"{count} traces are too many for one image; hide some, or save a PDF.")
    check_targets(page.snapshot.recording, [path], overwrite=overwrite)
    lanes = min(count, _MOST_LANES) if suffix == ".pdf" else count
    height = max(min(lanes * _LANE_MM[1], 180), (lanes + 1) * _LANE_MM[0]) + _TRIMMINGS_MM
    area = QSizeF(page.view.seconds * _speed(page) + _SIDES_MM, height)
    if paper:
        page = fitted(page, area := landscape_area(paper))
    with staged(path) as draft:
        if suffix == ".png":
            # For PNG, Qt's "quality" only trades size for speed.
            if not sheet_image(page, area, progress).save(str(draft), "PNG", 80):  # type: ignore[call-overload]
                raise OSError("the image could not be stored")
            return
        writer, size = QPdfWriter(str(draft)), area + QSizeF(2 * MARGIN_MM, 2 * MARGIN_MM)
        if paper:
            writer.setPageSize(paper_size(paper))
            writer.setPageOrientation(QPageLayout.Orientation.Landscape)
        else:
            exactly = QPageSize.SizeMatchPolicy.ExactMatch
            writer.setPageSize(QPageSize(size, QPageSize.Unit.Millimeter, matchPolicy=exactly))
        writer.setPageMargins(QMarginsF(0, 0, 0, 0))
        _draw_sheets(page, writer, area, MARGIN_MM, progress, is_one=bool(paper))
        del writer  # Closes the file before it is renamed.
        check_pdf(draft)


def check_pdf(path: Path) -> None:
    """Qt does not tell when the disk is full."""
    if b"%%EOF" not in path.read_bytes()[-32:]:
        raise OSError("the PDF could not be stored whole")


def sheet_image(page: ChannelPage, area: QSizeF, progress: Progress, ratio: int = 3) -> QImage:
    """``ratio`` is the most pixels for each of the layout's; a tall sheet gets fewer."""
    size = (area + QSizeF(2 * MARGIN_MM, 2 * MARGIN_MM)) * PIXELS_A_MM
    ratio = min(ratio, max(int((_MOST_IMAGE_PIXELS / size.width() / size.height()) ** 0.5), 1))
    image = QImage((size * ratio).toSize(), QImage.Format.Format_RGB32)
    image.setDotsPerMeterX(round(1000 * PIXELS_A_MM * ratio))
    image.setDotsPerMeterY(round(1000 * PIXELS_A_MM * ratio))
    image.fill(Qt.GlobalColor.white)
    with QPainter(image) as painter:
        painter.scale(ratio, ratio)
        painter.translate(MARGIN_MM * PIXELS_A_MM, MARGIN_MM * PIXELS_A_MM)
        draw_sheet(painter, page, page.view.page, area, progress, ratio=ratio)
    return image


def print_page(
    page: ChannelPage, printer: QPagedPaintDevice, progress: Progress, *, fits: bool = False
) -> None:
    """Unless it ``fits`` the page to the paper, what is too much goes on further sheets."""
    layout = printer.pageLayout()
    area = layout.paintRect(layout.Unit.Millimeter).size() - QSizeF(4, 4)
    _draw_sheets(fitted(page, area) if fits else page, printer, area, 2, progress, is_one=fits)


def begin_printing(device: QPagedPaintDevice, margin: float) -> QPainter:
    """Return a painter in the layout's pixels, from the corner of the margins. End it after use."""
    painter = QPainter()
    if not painter.begin(device):
        raise LoupeError("The page cannot be printed; check the printer or the file's folder.")
    scale = device.logicalDpiX() / _MM_AN_INCH / PIXELS_A_MM
    painter.scale(scale, scale)
    painter.translate(margin * PIXELS_A_MM, margin * PIXELS_A_MM)
    return painter


def _draw_sheets(
    page: ChannelPage,
    device: QPagedPaintDevice,
    area: QSizeF,
    margin: float,
    progress: Progress,
    *,
    is_one: bool,
) -> None:
    room = (area.width() - _SIDES_MM) / _speed(page) + 1e-6
    seconds = page.view.seconds if room >= page.view.seconds else math.floor(room) or room
    count, (start, stop) = len(page.shown.traces), page.view.page
    lanes = max(
        count if is_one else int((area.height() - _TRIMMINGS_MM) / _LANE_MM[0] - 1 + 1e-6), 1
    )
    sheets = [
        (
            Span(start + part * seconds, min(start + (part + 1) * seconds, stop)),
            range(first, min(first + lanes, count)),
        )
        for part in range(math.ceil(page.view.seconds / seconds - 1e-9))
        for first in range(0, max(count, 1), lanes)
    ]
    painter = begin_printing(device, margin)
    try:
        for number, (span, rows) in enumerate(progress.each(sheets)):
            if number:
                device.newPage()
            draw_sheet(painter, replace(page, shown=page.shown.rows(rows)), span, area, progress)
    finally:
        painter.end()


def draw_sheet(
    painter: QPainter,
    page: ChannelPage,
    span: Span,
    area: QSizeF,
    progress: Progress,
    *,
    ratio: int | None = None,
) -> None:
    """The traces are vectors, or with a ``ratio`` so many pixels for each of the layout's."""
    width = round((span.stop - span.start) * _speed(page) * PIXELS_A_MM) + GUTTER + RIGHT_MARGIN
    height = round(area.height() * PIXELS_A_MM) - _HEADING
    frame = Frame(width, height, STRIP_HEIGHT, AXIS_HEIGHT, span)
    sheet = page.sheet(frame, page.signals(), ratio or 2.0)
    painter.save()
    painter.setPen(QColor(page.theme.text))
    for line, text in enumerate(heading(page, span)):
        painter.setFont(font(12 if line == 0 else 11, bold=line == 0))
        room = round(area.width() * PIXELS_A_MM)
        shown = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, room)
        painter.drawText(QRectF(0, _LINE * line, 4000, _LINE), Qt.TextFlag.TextSingleLine, shown)
    painter.translate(0, _HEADING)
    if ratio:
        painter.drawImage(QPointF(), page_image(sheet, progress))
    else:
        draw_grid(painter, frame, page.snapshot.recording, page.theme, clock=sheet.clock)
        painter.save()
        painter.setClipRect(frame.inked)
        draw_traces(painter, sheet, progress, pen_width=0.7)
        painter.restore()
    page.draw_spans(painter, sheet, page.snapshot.annotations().overlapping(span))
    draw_captions(painter, sheet, page.captions(sheet), page.theme)
    page.draw_labels(painter, sheet)
    painter.restore()


def heading(page: ChannelPage, span: Span) -> tuple[str, str, str]:
    """Return who and when; how it is shown; and whether it is cleaned."""
    view, recording, channels = page.view, page.snapshot.recording, page.snapshot.channels
    kind = main_type(channels)
    unit = display_unit(next((channel.unit for channel in channels if channel.type == kind), "V"))
    who = [*page.patient, moment_text(recording, span.start), recording.name]
    who = ["Anonymized"] if view.hides_patient else who
    band = view.band(kind).at_rate(recording.sfreq)
    settings = (
        view.montage.name,
        f"{view.scales[kind]:g} {unit.symbol}/mm",
        f"{_speed(page):.3g} mm/s",
        band.label,
        f"notch {band.notch:g} Hz" if band.notch else "notch off",
        "negative up" if view.negative_up else "positive up",
    )
    place = f"from {elapsed_text(span.start, 0 if span.start % 1 == 0 else 2)}"
    return " · ".join(filter(None, (*who, place))), " · ".join(settings), cleaning_text(page)


def cleaning_text(page: ChannelPage) -> str:
    if page.view.mode == "raw" or not page.snapshot.is_cleaned:
        return "Not cleaned"
    what = {"both": "Cleaned, over the raw signal in orange", "removed": "Only what was removed"}
    return f"{what.get(page.view.mode, 'Cleaned')}: {'; '.join(page.snapshot.cleaning_summary())}"


def _speed(page: ChannelPage) -> float:
    return page.view.paper_speed or _STANDARD_MM / page.view.seconds
