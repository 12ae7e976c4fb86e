"""``eegloupe evoked``."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ..core.analyses.evoked.plan import event_counts, refuse_averages
from ..core.analyses.evoked.requests import configured
from ..core.analyses.evoked.result import find_evoked
from ..core.errors import LoupeError
from ..core.output.evoked_tables import check_folder, write_evoked
from ..core.recording.channels import find_channels
from ..core.recording.model import Span
from ..core.review.evoked_edits import EvokedSettings, evoked_review
from ..core.review.snapshot import Snapshot
from ..core.wording import listed
from .flags import add_folder
from .reviewing import add_review, add_to_review, open_review
from .terminal import shown_progress, tell


def add_arguments(parser: ArgumentParser) -> None:
    add_review(parser)
    add_folder(parser)
    add = parser.add_argument_group("the analysis (times are seconds from the event)").add_argument
    span: dict[str, Any] = {"nargs": 2, "type": float, "metavar": ("T1", "T2")}
    add("--event", action="append", metavar="E", help="its text; give it twice for two conditions")
    add("--window", **span, help="where the response peaks; default: around the average's peak")
    add("--channel", metavar="NAME", help="where amplitudes are measured; default: the strongest")
    add("--trial", **span, help="default: -0.2 0.8, or the whole epoch in a file of epochs")
    add("--highpass", type=float, metavar="HZ", help="default: 0, which is off")
    add("--lowpass", type=float, metavar="HZ", help="default: 30; 0 is off")
    add("--components", type=int, metavar="N", help="of each trial; default: 6")
    add(
        "--whitening",
        type=int,
        metavar="N",
        help="order of the prediction; default: 0, which is off",
    )


def run(arguments: Namespace) -> None:
    log = open_review(arguments, may_create=bool(arguments.event))
    add_to_review(log, arguments)
    tell(log.recording.notices)
    edit = configured(log.snapshot, _settings(arguments, log.snapshot))
    check_folder(log.recording, arguments.output, overwrite=arguments.force)
    if edit.settings != evoked_review(log.state).settings:
        log.apply(edit)
    with shown_progress() as progress:
        result = find_evoked(log.snapshot, progress)
    written, notices = write_evoked(
        result, log.recording, arguments.output, overwrite=arguments.force
    )
    if edit.settings.window is None:
        start, stop = result.trials.window
        notices.append(f"The window from {start:.3g} to {stop:.3g} s is proposed from the average.")
    tell([*result.notices, *notices])
    print(*written, sep="\n")


def _settings(arguments: Namespace, snapshot: Snapshot) -> EvokedSettings:
    """The review's settings, as far as no flag replaces them."""
    refuse_averages(snapshot.recording)
    stored = evoked_review(snapshot.state).settings
    if not stored and not arguments.event:
        known = listed(map(repr, event_counts(snapshot.annotations())), limit=8, last="or")
        remedy = f"use --event with {known}" if known else "import some with --annotations"
        raise LoupeError(f"No event is chosen; {remedy}.")
    changes: dict[str, Any] = {}
    converters: dict[str, Callable[[Any], object]] = {
        "window": lambda times: Span(*times),
        "trial": lambda times: Span(*times),
        "channel": lambda name: find_channels(snapshot.channels, [name])[0],
        "highpass": lambda hertz: hertz or None,
        "lowpass": lambda hertz: hertz or None,
        "components": int,
        "whitening": int,
    }
    for name, convert in converters.items():
        if (given := getattr(arguments, name)) is not None:
            changes[name] = convert(given)
    if arguments.event:
        changes["events"] = tuple(dict.fromkeys(arguments.event))
    return replace(stored, **changes) if stored else EvokedSettings(**changes)
