"""``eegloupe report``."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace

from ..core.analyses.runner import write_report
from ..core.clinical.report import chosen_page, page_caption
from ..core.display.page import view_of
from ..core.errors import LoupeError
from ..core.review.log import Log
from ..core.review.reader_edits import REPORT_FIELDS, SetReportTexts
from ..widgets.launch import application
from .flags import add_anonymize, add_target, report_export
from .opening import add_review, finished_review
from .terminal import shown_progress


def add_arguments(parser: ArgumentParser) -> None:
    add_target(parser, [".html", ".pdf"])
    add_anonymize(parser)
    add_review(parser)
    add = parser.add_argument_group("the clinical report").add_argument
    add("--clinical", action="store_true", help="write the reader's report; a .pdf always is that")
    add(
        "--field", action="append", type=_field, default=[], metavar="NAME=TEXT",
        help=f"fill in one of {', '.join(REPORT_FIELDS)}",
    )  # fmt: skip
    add("--page", action="append", type=float, default=[], metavar="S", help="add 10 s from here")
    add("--montage", default="as-recorded", metavar="NAME", help="of those pages")
    add("--paper", type=str.lower, choices=("a4", "letter"), default="a4", help="default: a4")


def run(arguments: Namespace) -> None:
    how = {"anonymize": arguments.anonymize, "overwrite": arguments.force}
    is_clinical = arguments.clinical or arguments.output.suffix.lower() == ".pdf"
    if not is_clinical and (arguments.field or arguments.page):
        raise LoupeError("--field and --page are for the reader's report; add --clinical.")
    with finished_review(arguments) as log, shown_progress() as progress:
        if is_clinical:
            application(needs_display=False)
            from ..widgets.views.printed_report import write_clinical_report

            _fill_in(log, arguments)
            about = log.snapshot, arguments.output, progress
            written = write_clinical_report(*about, paper=arguments.paper, **how)
        else:
            written = write_report(log.snapshot, arguments.output, progress, **how)
    report_export(written)


def _fill_in(log: Log, arguments: Namespace) -> None:
    if arguments.field:
        log.apply(SetReportTexts.of(dict(arguments.field)))
    for start in arguments.page:
        view = view_of(log.snapshot, start=start, montage=arguments.montage)
        log.apply(chosen_page(log.snapshot, view, page_caption(log.snapshot, view)))


def _field(text: str) -> tuple[str, str]:
    name, sign, value = text.partition("=")
    if not sign:
        raise ArgumentTypeError(f"{text!r} is no field, such as impression=Normal")
    return name.strip().replace("-", "_"), value
