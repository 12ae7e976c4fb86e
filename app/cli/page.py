"""``eegloupe page``."""

from argparse import ArgumentParser, Namespace

from ..core.display.page import view_of
from ..core.display.view import MODES
from ..widgets.launch import application
from .flags import add_anonymize, add_target
from .opening import add_review, open_review
from .terminal import shown_progress, tell

_SETTINGS = (
    *("start", "seconds", "montage", "scale", "highpass", "lowpass", "notch", "show"),
    *("positive_up", "clock", "causal", "anonymize"),
)


def add_arguments(parser: ArgumentParser) -> None:
    add_target(parser, (".pdf", ".png"))
    add_review(parser)
    add = parser.add_argument_group("the page").add_argument
    add("--start", type=float, default=0.0, metavar="S", help="from this second")
    add("--seconds", type=float, default=10.0, metavar="S", help="on 300 mm; default: 10")
    add("--montage", default="as-recorded", metavar="NAME", help="such as double-banana")
    add("--scale", type=float, metavar="UV", help="µV a millimetre; default: 7 for EEG")
    add("--highpass", type=float, default=1.0, metavar="HZ", help="default: 1; 0 is off")
    add("--lowpass", type=float, default=70.0, metavar="HZ", help="default: 70; 0 is off")
    add("--notch", type=float, metavar="HZ")
    add("--show", choices=MODES, default="cleaned", help="default: cleaned")
    add("--positive-up", action="store_true")
    add("--clock", action="store_true", help="label the axis with the time of day")
    add("--causal", action="store_true", help="filter as a clinical machine does")
    add(
        "--paper",
        type=str.lower,
        choices=("a4", "letter"),
        help="fit one sheet; default: true scale",
    )
    add_anonymize(parser)


def run(arguments: Namespace) -> None:
    application(needs_display=False)
    from ..widgets.views.printed_page import printed_page, save_page

    with open_review(arguments) as log, shown_progress() as progress:
        page = printed_page(
            log.snapshot,
            view_of(log.snapshot, **{name: getattr(arguments, name) for name in _SETTINGS}),
        )
        save_page(
            page, arguments.output, progress, overwrite=arguments.force, paper=arguments.paper
        )
    tell([*log.recording.notices, *filter(None, [page.shown.notice])])
    print(arguments.output)
