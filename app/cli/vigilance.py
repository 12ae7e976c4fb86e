"""``eegloupe vigilance``, which also inspects one span and tabulates a filter."""

from argparse import ArgumentParser, Namespace
from collections.abc import Mapping
from typing import Any

from ..core.analyses.runner import request
from ..core.analyses.vigilance.edits import SetAnalysisFilters
from ..core.analyses.vigilance.frames import choose_leads
from ..core.analyses.vigilance.inspection import inspect_span
from ..core.analyses.vigilance.span_signal import inspected_channel, inspected_component
from ..core.analyses.vigilance.tables import (
    FILTER_TABLE,
    SPAN_TABLES,
    write_filter,
    write_inspections,
)
from ..core.dsp.filter_design import parse_design, realized
from ..core.errors import LoupeError
from ..core.output.export import check_folder
from ..core.recording.model import Span
from ..core.review.log import Log
from .analysis import AnalysisCommand
from .opening import open_review
from .terminal import shown_progress, tell

_COMMAND = AnalysisCommand("vigilance")


def add_arguments(parser: ArgumentParser) -> None:
    _COMMAND.add_arguments(parser)
    add = parser.add_argument_group("one span, in place of the timeline").add_argument
    add(
        "--inspect", type=float, nargs=2, metavar=("T1", "T2"),
        help="write each channel's spectra, AR models and dynamics between these seconds",
    )  # fmt: skip
    add("--component", type=int, metavar="N", help="inspect this component of the review instead")


def run(arguments: Namespace) -> None:
    given, folder = _COMMAND.given(arguments), arguments.output
    _check_flags(arguments, given)
    design = None if str(arguments.filter).lower() == "none" else parse_design(arguments.filter)
    with open_review(arguments) as log:
        if design:
            realized(design, log.recording.sfreq)
            check_folder(log.recording, folder, [FILTER_TABLE], overwrite=arguments.force)
        if arguments.inspect:
            _inspect(log, arguments, given)
        else:
            _COMMAND.analyse(log, arguments)
        if design:
            print(write_filter(folder / FILTER_TABLE, design, log.recording.sfreq))


def _check_flags(arguments: Namespace, given: Mapping[str, Any]) -> None:
    if not arguments.inspect and (arguments.component is not None or arguments.dynamics_filter):
        raise LoupeError("--component and --dynamics-filter are for one span; add --inspect T1 T2.")
    if arguments.inspect and given.keys() - {"channels", "filter", "dynamics_filter"}:
        raise LoupeError(
            "--epoch, --reactions and their like are for the timeline; leave out --inspect."
        )
    if arguments.component is not None and "channels" in given:
        raise LoupeError("Both --component and --channels are given; choose one.")


def _inspect(log: Log, arguments: Namespace, given: dict[str, Any]) -> None:
    asked = request(log.snapshot, _COMMAND.analysis, given)
    log.apply(*(edit for edit in asked.edits if isinstance(edit, SetAnalysisFilters)))
    check_folder(log.recording, arguments.output, SPAN_TABLES, overwrite=arguments.force)
    snapshot, span, run = log.snapshot, Span(*arguments.inspect), log.state.run
    if arguments.component is None:
        picks = asked.settings.channels
        if "channels" not in given:
            picks = choose_leads(snapshot, picks).channels
        signals = [inspected_channel(snapshot, index) for index in picks]
    elif run is None:
        raise LoupeError("There are no components; give a --review that has a decomposition.")
    else:
        decomposition = run.pieces[run.piece_at(sum(span) / 2)].decomposition
        signals = [inspected_component(snapshot, decomposition, arguments.component)]
    with shown_progress() as progress:
        shares = progress.part(0, 1, "Inspecting").split(len(signals))
        found = [inspect_span(snapshot, what, span, None, next(shares)) for what in signals]
    notices = (text for each in found for text in (*each.notices, each.no_dynamics) if text)
    tell(dict.fromkeys([*log.recording.notices, *notices]))
    print(*write_inspections(arguments.output, found), sep="\n")
