"""``eegloupe page``."""

import math
from argparse import ArgumentParser, Namespace
from dataclasses import replace

from ..core.display.view import MODES, PAGE_SECONDS, View, main_type
from ..core.dsp.filters import Band
from ..core.dsp.saved_montages import find_montage
from ..core.errors import LoupeError
from ..core.review.snapshot import Snapshot
from ..widgets.launch import application
from .flags import add_target
from .opening import add_review, open_review
from .terminal import shown_progress, tell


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


def run(arguments: Namespace) -> None:
    application(needs_display=False)
    from ..widgets.views.printed_page import printed_page, save_page

    with open_review(arguments) as log, shown_progress() as progress:
        page = printed_page(log.snapshot, _view(log.snapshot, arguments))
        save_page(page, arguments.output, progress, overwrite=arguments.force)
    tell([*log.recording.notices, *filter(None, [page.shown.notice])])
    print(arguments.output)


def _view(snapshot: Snapshot, arguments: Namespace) -> View:
    duration, kind = snapshot.recording.duration, main_type(snapshot.channels)
    if not 0 <= arguments.start < duration or not 0.1 <= arguments.seconds <= PAGE_SECONDS[-1]:
        raise LoupeError(
            f"A page of {arguments.seconds:g} s from {arguments.start:g} s is impossible; start "
            f"within {duration:g} s, and show 0.1 to {PAGE_SECONDS[-1]} s."
        )
    view = View(
        start=arguments.start,
        seconds=arguments.seconds,
        montage=find_montage(arguments.montage),
        mode=arguments.show,
        negative_up=not arguments.positive_up,
        clock_time=arguments.clock,
    )
    if arguments.scale is not None:
        if not 0 < arguments.scale < math.inf:
            raise LoupeError(f"A scale of {arguments.scale:g} is impossible; give one above zero.")
        view = view.with_scale(kind, arguments.scale)
    view = view.with_band(kind, Band(arguments.highpass or None, arguments.lowpass or None))
    return replace(view, notch=Band(notch=arguments.notch or None).notch)
