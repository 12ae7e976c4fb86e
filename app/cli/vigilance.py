"""``eegloupe vigilance``."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace
from pathlib import Path

from ..core.analyses.vigilance.inspection import Inspection, inspect_span
from ..core.analyses.vigilance.leads import choose_leads
from ..core.analyses.vigilance.reactions import imported_reactions
from ..core.analyses.vigilance.span_signal import inspected_channel, inspected_component
from ..core.analyses.vigilance.timeline import vigilance_timeline
from ..core.atomic import make_folder
from ..core.dsp.filter_design import parse_design, realized
from ..core.errors import LoupeError
from ..core.jobs import Progress
from ..core.output import vigilance_tables as tables
from ..core.output.export import check_targets
from ..core.recording.channels import find_channels
from ..core.recording.model import Span
from ..core.review.edits import Edit
from ..core.review.log import Log
from ..core.review.snapshot import Snapshot
from ..core.review.vigilance_edits import (
    SetAnalysisFilters,
    SetVigilance,
    VigilanceSettings,
    vigilance_of,
)
from .flags import add_folder
from .opening import names
from .reviewing import add_review, add_to_review, open_review
from .terminal import shown_progress, tell

_FILTER_FLAGS = {"filter": "spectra", "dynamics_filter": "dynamics"}


def add_arguments(parser: ArgumentParser) -> None:
    add_review(parser)
    add_folder(parser)
    add = parser.add_argument
    add("--channels", type=names, metavar="A,B", help="default: those at the back of the head")
    add("--epoch", type=float, metavar="S", help="the length of an epoch; default: 3")
    add("--reactions", type=Path, metavar="F", help="learn from a table of reaction times")
    add(
        "--filter", metavar="DESIGN",
        help="FAMILY,KIND,ORDER,EDGES or none; its responses go to filter.tsv; "
        "default: butterworth,lowpass,10,35",
    )  # fmt: skip
    add = parser.add_argument_group("one span, in place of the timeline").add_argument
    add(
        "--inspect", type=float, nargs=2, metavar=("T1", "T2"),
        help="write each channel's spectra, AR models and dynamics between these seconds",
    )  # fmt: skip
    add("--component", type=int, metavar="N", help="inspect this component of the review instead")
    add("--dynamics-filter", metavar="DESIGN", help="default: butterworth,lowpass,10,15")


def run(arguments: Namespace) -> None:
    _check_flags(arguments)
    log, folder = open_review(arguments), arguments.output
    edits = _edits(log, arguments)
    has_design = arguments.filter and arguments.filter.lower() != "none"
    targets = [*(tables.SPAN_TABLES if arguments.inspect else tables.TIMELINE_TABLES)]
    targets += [tables.FILTER_TABLE] * bool(has_design)
    make_folder(folder)
    check_targets(log.recording, [folder / name for name in targets], overwrite=arguments.force)
    tell(log.recording.notices)
    add_to_review(log, arguments)
    # Settings that turn out not to work must not stay in the review.
    snapshot = log.snapshot.after(edits)
    with shown_progress() as progress:
        if arguments.inspect:
            found = _inspections(snapshot, arguments, progress)
            notices = [text for each in found for text in (*each.notices, each.no_dynamics) if text]
            written = tables.write_inspections(folder, found)
        else:
            result = vigilance_timeline(snapshot, progress)
            notices, written = result.notices, tables.write_timeline(folder, result)
    for edit in edits:
        log.apply(edit)
    if has_design:
        design, sfreq = parse_design(arguments.filter), log.recording.sfreq
        written.append(tables.write_filter(folder / tables.FILTER_TABLE, design, sfreq))
    tell(dict.fromkeys(notices))
    print(*written, sep="\n")


def _check_flags(arguments: Namespace) -> None:
    if not arguments.inspect and (arguments.component is not None or arguments.dynamics_filter):
        raise LoupeError("--component and --dynamics-filter are for one span; add --inspect T1 T2.")
    if arguments.inspect and (arguments.epoch is not None or arguments.reactions):
        raise LoupeError("--epoch and --reactions are for the timeline; leave out --inspect.")
    if arguments.component is not None and arguments.channels:
        raise LoupeError("Both --component and --channels are given; choose one.")


def _edits(log: Log, arguments: Namespace) -> list[Edit]:
    kept, edits = vigilance_of(log.state), list[Edit]()
    filters = kept.filters
    for flag, purpose in _FILTER_FLAGS.items():
        if (text := getattr(arguments, flag)) is not None:
            design = None if text.lower() == "none" else parse_design(text)
            if design:
                realized(design, log.recording.sfreq)
            filters = replace(filters, **{purpose: design})
    edits += [SetAnalysisFilters(filters)] * (filters != kept.filters)
    if arguments.inspect:
        return edits
    settings = kept.settings or VigilanceSettings()
    if arguments.epoch is not None:
        settings = replace(settings, epoch=arguments.epoch)
    if arguments.channels:
        picks = find_channels(log.state.channels, arguments.channels)
        settings = replace(settings, channels=tuple(dict.fromkeys(picks)))
    edits += [SetVigilance(settings)] * (settings != kept.settings)
    if arguments.reactions:
        edit, notices = imported_reactions(log.recording, arguments.reactions)
        edits += [edit] * (edit.reactions != kept.reactions)
        tell(notices)
    return edits


def _inspections(snapshot: Snapshot, arguments: Namespace, progress: Progress) -> list[Inspection]:
    span, run = Span(*arguments.inspect), snapshot.state.run
    if arguments.component is not None:
        if run is None:
            raise LoupeError("There are no components; give a --review that has a decomposition.")
        decomposition = run.pieces[run.piece_at(sum(span) / 2)].decomposition
        signals = [inspected_component(snapshot, decomposition, arguments.component)]
    else:
        settings = vigilance_of(snapshot.state).settings or VigilanceSettings()
        picks = find_channels(snapshot.channels, arguments.channels or ())
        picks = picks or choose_leads(snapshot, settings.channels).channels
        signals = [inspected_channel(snapshot, index) for index in picks]
    steps = progress.part(0, 1, "Inspecting").split(len(signals))
    return [inspect_span(snapshot, what, span, None, next(steps)) for what in signals]
