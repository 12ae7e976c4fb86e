"""The public functions that draw with Qt, and need no display for it."""

from pathlib import Path
from typing import Any

from ..api.arguments import PathLike
from ..api.review import Review, log_of
from ..core.display.page import view_of
from ..core.jobs import Progress
from ..core.output.export import Exported
from .launch import application


def save_page(
    review: Review,
    path: PathLike,
    *,
    paper: str | None = None,
    overwrite: bool = False,
    **page: Any,
) -> Exported:
    """Write one page of traces.

    Parameters
    ----------
    review : Review
    path, overwrite
        As for ``Review.export``, but the path ends with .pdf or .png.
    paper : {"a4", "letter"}, optional
        Fit the page to one such sheet. By default the sheet is as large as true scale needs.
    **page
        ``anonymize``, and the settings of ``Review.add_report_page``.
    """
    application(needs_display=False)
    from .views import printed_page

    snapshot = log_of(review).snapshot
    drawn = printed_page.printed_page(snapshot, view_of(snapshot, **page))
    printed_page.save_page(drawn, Path(path), Progress(), overwrite=overwrite, paper=paper)
    return Exported(Path(path), tuple(filter(None, [drawn.shown.notice])), ())


def save_clinical_report(
    review: Review,
    path: PathLike,
    *,
    paper: str = "a4",
    anonymize: bool = False,
    overwrite: bool = False,
) -> Exported:
    """Write the reader's report under the headings of SCORE, with its chosen pages.

    Parameters
    ----------
    review : Review
    path, anonymize, overwrite
        As for ``Review.export``, but the path ends with .pdf or .html.
    paper : {"a4", "letter"}
    """
    application(needs_display=False)
    from .views.printed_report import write_clinical_report

    how = {"anonymize": anonymize, "overwrite": overwrite}
    return write_clinical_report(
        log_of(review).snapshot, Path(path), Progress(), paper=paper, **how
    )
