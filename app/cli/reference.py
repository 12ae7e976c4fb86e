"""``eegloupe reference``."""

import sys
from argparse import ArgumentParser, Namespace
from dataclasses import replace

from ..core.analyses.reference.contacts import checked_groups
from ..core.analyses.reference.estimates import Estimates, estimate_references, settings_of
from ..core.output.export import check_targets, export, export_targets
from ..core.output.outgoing import Outgoing
from ..core.output.reference_tables import scores_beside, write_scores
from ..core.recording.shaft_text import parse_shafts
from ..core.review.log import Log
from ..core.review.reference_checks import outdated
from ..core.review.reference_choice import METHODS, ReferenceSettings
from ..core.review.reference_edits import SetReferenceSettings, SetShafts
from ..core.wording import counted
from .flags import add_export, export_options, report_export
from .reviewing import add_review, add_to_review, open_review
from .terminal import shown_progress, tell


def add_arguments(parser: ArgumentParser) -> None:
    add_export(parser)
    add_review(parser)
    add = parser.add_argument_group("the reference").add_argument
    add("--method", choices=list(METHODS), help="default: the review's choice, otherwise r2")
    add(
        "--scope", choices=("all", "shaft"),
        help="one reference for all contacts (the default), or one for each shaft",
    )  # fmt: skip
    add(
        "--shaft", action="append", metavar="NAME:A1..A8",
        help="a shaft's contacts in order, once for each shaft; default: by the names",
    )  # fmt: skip
    add(
        "--fit-highpass", type=float, metavar="HZ",
        help="fit the weights on a high-passed copy, for contacts that drift; default: 0, off",
    )  # fmt: skip


def run(arguments: Namespace) -> None:
    is_new = bool(arguments.review and not arguments.review.exists())
    log, options = open_review(arguments, may_create=True), export_options(arguments)
    table = scores_beside(arguments.output)
    targets = [*export_targets(arguments.output), table]
    check_targets(log.recording, targets, overwrite=arguments.force)
    add_to_review(log, arguments)
    _apply_flags(log, arguments)
    checked_groups(log.snapshot, settings_of(log.snapshot))
    # Refuses a bad range or channel before the long work.
    Outgoing(log.snapshot, replace(options, with_reference=False))

    with shown_progress() as progress:
        estimates = estimate_references(log.snapshot, progress)
    earlier = log.state.reference
    method = arguments.method or (earlier.method if earlier else "r2")
    remarks = [f"{arguments.review} did not exist, so a new review was started."] * is_new
    if outdated(log.state):
        remarks.append("The review's reference no longer fitted the contacts, and was found anew.")
    if not (earlier and earlier.subtracts_as(estimates.choices[method])):
        log.apply(estimates.removal(method))
    tell([*log.recording.notices, *remarks, *estimates.contact_notices])
    with shown_progress() as progress:
        exported = export(
            log.snapshot, arguments.output, options, progress, overwrite=arguments.force
        )
    write_scores(table, estimates, method)
    print(_summary(estimates, method), file=sys.stderr)
    report_export(exported)
    print(table)


def _apply_flags(log: Log, arguments: Namespace) -> None:
    state, held = log.state, settings_of(log.snapshot)
    settings = held
    if arguments.scope:
        settings = replace(settings, per_shaft=arguments.scope == "shaft")
    if arguments.fit_highpass is not None:
        settings = replace(settings, highpass=arguments.fit_highpass or None)
    shafts = parse_shafts("\n".join(arguments.shaft), state.channels) if arguments.shaft else None
    if (
        (state.reference and arguments.method not in (None, state.reference.method))
        or (state.analysis(ReferenceSettings) and settings != held)
        or (state.shafts and shafts not in (None, state.shafts))
    ):
        # For this export only: a flag must not erase the decisions in a person's review.
        log.detach()
    if shafts not in (None, state.shafts):
        log.apply(SetShafts(shafts))
    if settings != held:
        log.apply(SetReferenceSettings(settings))


def _summary(estimates: Estimates, method: str) -> str:
    chosen = estimates.choices[method]
    count = sum(len(group.contacts) for group in chosen.groups)
    low, *_, high = sorted(2 * [1e6 * group.scores[method].rms for group in estimates.groups])
    size = f"{low:.3g}" if low == high else f"{low:.3g} to {high:.3g}"
    return f"Removed {chosen.title} ({size} µV RMS) from {counted(count, 'contact')}."
