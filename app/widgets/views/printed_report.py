"""The clinical report as PDF or HTML, with its chosen pages. Runs on any thread."""

import base64
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QBuffer, QMarginsF, QRectF, QSizeF, Qt
from PySide6.QtGui import (
    QAbstractTextDocumentLayout,
    QColor,
    QPageLayout,
    QPainter,
    QPalette,
    QPdfWriter,
    QTextCursor,
    QTextDocument,
    QTextFormat,
)

from ...core.atomic import staged
from ...core.clinical.report import ClinicalReport, as_seen
from ...core.errors import LoupeError
from ...core.jobs import Progress
from ...core.output.export import Exported, check_targets
from ...core.output.report.markup import Html, Section, joined, tag
from ...core.output.report.page import save_page as save_web_page
from ...core.review.snapshot import Snapshot
from ...core.review.state import ChosenPage
from ..base.theme import Align, font, set_type
from .channel_page import ChannelPage
from .printed_page import (
    MARGIN_MM,
    PIXELS_A_MM,
    begin_printing,
    check_pdf,
    draw_sheet,
    fitted,
    heading,
    landscape_area,
    paper_size,
    printed_page,
    sheet_image,
)

REPORT_FORMATS = {".pdf": "PDF", ".html": "Web page"}
_TITLE = "EEG report"
_FOOT = "Made with EEG Loupe, which is for research and teaching, and no certified medical device."
_INK, _MUTED = "#23262B", "#5D616A"
# All in the layout's pixels.
_INSET, _HEAD, _LINE = 36, 44, 22
_STYLE = f"""
h1 {{ font-size: 24px; }}
h2 {{ font-size: 15px; color: #3F51C9; margin-top: 16px; margin-bottom: 4px; }}
p, ul {{ margin-top: 3px; margin-bottom: 3px; }}
th {{ color: {_MUTED}; text-align: left; font-weight: 400; }}
td, th {{ padding: 2px 10px 2px 0; }}
"""


def check_report_path(snapshot: Snapshot, path: Path, *, overwrite: bool) -> None:
    if path.suffix.lower() not in (*REPORT_FORMATS, ".htm"):
        raise LoupeError(f"{path.name} names no format for a report; end it with .pdf or .html.")
    check_targets(snapshot.recording, [path], overwrite=overwrite)


def write_clinical_report(
    snapshot: Snapshot,
    path: Path,
    progress: Progress,
    *,
    paper: str = "a4",
    anonymize: bool = False,
    overwrite: bool = False,
) -> Exported:
    area = landscape_area(paper) - QSizeF(0, 2 * _LINE / PIXELS_A_MM)
    check_report_path(snapshot, path, overwrite=overwrite)
    report = ClinicalReport(snapshot, anonymize)
    sections = report.sections(progress.part(0, 0.3, "Measuring"))
    pages = [
        (
            f"Figure {number}. {report.quoted(page.caption)}".strip(),
            fitted(_drawn(report, page), area),
        )
        for number, page in enumerate(snapshot.state.report_pages, 1)
    ]
    drawing = progress.part(0.3, 1, "Drawing the pages")
    if path.suffix.lower() == ".pdf":
        with staged(path) as draft:
            _write_pdf(report, sections, pages, paper, area, draft, drawing)
            check_pdf(draft)
    else:
        figures = [_figure(*page, area, drawing) for page in drawing.each(pages)]
        shown = [Section("Pages", figures)] if figures else []
        save_web_page(path, _TITLE, report.patient_line, [*sections, *shown])
    return Exported(path, (), tuple(report.free_text))


def _drawn(report: ClinicalReport, chosen: ChosenPage) -> ChannelPage:
    snapshot, view = as_seen(report.snapshot, chosen)
    page = printed_page(snapshot, replace(view, hides_patient=report.anonymize))
    rows = [row for row, trace in enumerate(page.shown.traces) if trace.name in chosen.traces]
    return replace(
        page, shown=page.shown.rows(rows), told=report.quoted, patient=report.patient_parts
    )


def _figure(caption: str, page: ChannelPage, area: QSizeF, progress: Progress) -> Html:
    buffer = QBuffer()
    sheet_image(page, area, progress, ratio=2).save(buffer, "PNG")  # type: ignore[call-overload]
    source = f"data:image/png;base64,{base64.b64encode(buffer.data().data()).decode()}"
    about = ". ".join([caption.rstrip("."), *heading(page, page.view.page)[1:]])
    return tag("figure", tag("img", src=source, alt=caption), tag("figcaption", f"{about}."))


def _write_pdf(
    report: ClinicalReport,
    sections: Sequence[Section],
    pages: Sequence[tuple[str, ChannelPage]],
    paper: str,
    area: QSizeF,
    path: Path,
    progress: Progress,
) -> None:
    writer = QPdfWriter(str(path))
    writer.setTitle(_TITLE)
    writer.setPageSize(paper_size(paper))
    writer.setPageMargins(QMarginsF(0, 0, 0, 0))
    wide = landscape_area(paper) * PIXELS_A_MM
    upright = QRectF(_INSET, _INSET / 2, wide.height() - 2 * _INSET, wide.width() - _INSET)
    body = upright.adjusted(0, _HEAD, 0, -_HEAD)
    text = _document(sections, body.size())
    count = text.pageCount() + len(pages)
    painter = begin_printing(writer, MARGIN_MM)
    try:
        for number in range(text.pageCount()):
            if number:
                writer.newPage()
            set_type(painter, _INK, 11, bold=True)
            painter.drawText(upright, Qt.TextFlag.TextWordWrap, report.patient_line)
            _draw_text(painter, text, body, number)
            _draw_foot(painter, upright, f"Sheet {number + 1} of {count}")
        writer.setPageOrientation(QPageLayout.Orientation.Landscape)
        for number, (caption, page) in enumerate(progress.each(pages), text.pageCount() + 1):
            writer.newPage()
            draw_sheet(painter, page, page.view.page, area, progress)
            under = QRectF(0, area.height() * PIXELS_A_MM, wide.width(), 2 * _LINE)
            set_type(painter, _INK, 12, bold=True)
            painter.drawText(under, Qt.TextFlag.TextWordWrap, caption)
            _draw_foot(painter, under, f"Sheet {number} of {count}")
    finally:
        painter.end()


def _document(sections: Sequence[Section], size: QSizeF) -> QTextDocument:
    text = QTextDocument()
    text.setUseDesignMetrics(True)
    text.setDefaultFont(font(13))
    text.setDefaultStyleSheet(_STYLE)
    text.setDocumentMargin(0)
    html = joined(tag("h1", _TITLE), *(joined(tag("h2", s.title), *s.body) for s in sections))
    text.setHtml(html.replace("<table>", '<table width="100%" cellspacing="0">'))
    text.setPageSize(size)
    # Qt has no rule that keeps a heading with its text.
    block, layout = text.begin(), text.documentLayout()
    while block.isValid():
        is_last = layout.blockBoundingRect(block).top() % size.height() > size.height() - 80
        if block.blockFormat().headingLevel() and is_last:
            style = block.blockFormat()
            style.setPageBreakPolicy(QTextFormat.PageBreakFlag.PageBreak_AlwaysBefore)
            QTextCursor(block).setBlockFormat(style)
        block = block.next()
    return text


def _draw_text(painter: QPainter, text: QTextDocument, body: QRectF, number: int) -> None:
    context = QAbstractTextDocumentLayout.PaintContext()
    context.clip = QRectF(0, number * body.height(), body.width(), body.height())
    context.palette.setColor(QPalette.ColorRole.Text, QColor(_INK))  # Also in the dark theme.
    painter.save()
    painter.translate(body.left(), body.top() - context.clip.top())
    painter.setClipRect(context.clip)
    text.documentLayout().draw(painter, context)
    painter.restore()


def _draw_foot(painter: QPainter, area: QRectF, sheet: str) -> None:
    set_type(painter, _MUTED, 9)
    painter.drawText(area, Align.AlignBottom, _FOOT)
    painter.drawText(area, Align.AlignBottom | Align.AlignRight, sheet)
