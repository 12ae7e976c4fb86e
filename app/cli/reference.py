"""``eegloupe reference``, which removes an estimate and exports the signal."""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..core.analyses.reference.analysis import ANALYSIS, SCORE_COLUMNS, removal_of, score_rows
from ..core.analyses.reference.before_after import spectra_table
from ..core.analyses.reference.edits import METHODS, ReferenceSettings
from ..core.analyses.reference.estimates import Estimates
from ..core.analyses.reference.step import ReferenceRemoval, removal_in
from ..core.analyses.runner import run_analysis
from ..core.jobs import Progress
from ..core.output.export import check_targets, export_targets, noted
from ..core.output.export_source import ExportSource
from ..core.output.tables import write_table
from ..core.recording.shafts import parse_shafts
from ..core.review.edits import SetShafts, SetStep
from ..core.review.log import Log
from ..core.settings import configured, declared
from ..core.wording import counted
from .flags import add_export, export_options, exported_as_asked, report_export
from .opening import add_review, open_review
from .settings import add_settings, given_settings
from .terminal import shown_progress, tell

_SETTINGS = declared(ReferenceSettings)


def add_arguments(parser: ArgumentParser) -> None:
    add_export(parser)
    add_review(parser)
    add_settings(parser, "the estimates", _SETTINGS)
    add = parser.add_argument_group("the reference").add_argument
    add("--method", choices=list(METHODS), help="default: the review's choice, otherwise r2")
    add("--spectra", action="store_true", help="also write each contact's, before and after")
    add(
        "--shaft", action="append", metavar="NAME:A1..A8",
        help="a shaft's contacts in order, once for each shaft; default: by the names",
    )  # fmt: skip


def run(arguments: Namespace) -> None:
    given = given_settings(arguments, _SETTINGS)
    table, spectra = (
        arguments.output.with_name(f"{arguments.output.stem}_{name}.tsv")
        for name in ("reference", "spectra")
    )
    tables = [table, spectra] if arguments.spectra else [table]
    with open_review(arguments, may_create=True) as log, shown_progress() as progress:
        options = export_options(arguments, log.snapshot)
        targets = [*export_targets(arguments.output), *tables]
        check_targets(log.recording, targets, overwrite=arguments.force)
        log = _with_shafts(log, arguments, given)
        # Refuses a bad range or channel before the long work.
        ExportSource(log.snapshot, replace(options, with_reference=False))
        estimates = run_analysis(log, ANALYSIS, given, progress.part(0, 0.7)).result
        earlier, notices = removal_in(log.state), [*log.recording.notices]
        removal = removal_of(estimates, arguments.method or (earlier.method if earlier else "r2"))
        if earlier and earlier.outdated(estimates.signal):
            notices.append(
                "The review's reference no longer fitted the contacts, and was found anew."
            )
        if not (earlier and earlier.subtracts_as(removal)):
            log.apply(SetStep(removal))
        writing = progress.part(0.7, 1)
        exported = noted(log, exported_as_asked(log.snapshot, arguments, writing))
        write_table(table, SCORE_COLUMNS, score_rows(replace(estimates, removed=removal.method)))
        if arguments.spectra:
            write_table(spectra, *spectra_table(estimates, Progress()))
    tell([*notices, *estimates.contact_notices, *estimates.unhelpful(removal.method)])
    print(_summary(estimates, removal), file=sys.stderr)
    report_export(exported)
    print(*tables, sep="\n")


def _with_shafts(log: Log, arguments: Namespace, given: Mapping[str, Any]) -> Log:
    """Flags that contradict a person's review hold for this export only, and erase nothing."""
    state, removal, held = log.state, removal_in(log.state), ANALYSIS.settings_in(log.state)
    shafts = parse_shafts("\n".join(arguments.shaft), state.channels) if arguments.shaft else None
    if (
        (removal and arguments.method not in (None, removal.method))
        or (held and configured(held, given) != held)
        or (state.shafts and shafts not in (None, state.shafts))
    ):
        log = log.copy()
    if shafts not in (None, state.shafts):
        log.apply(SetShafts(shafts))
    return log


def _summary(estimates: Estimates, removal: ReferenceRemoval) -> str:
    method, count = removal.method, len(removal.picks)
    low, *_, high = sorted(2 * [1e6 * group.scores[method].rms for group in estimates.groups])
    size = f"{low:.3g}" if low == high else f"{low:.3g} to {high:.3g}"
    return f"Removed {removal.name} ({size} µV RMS) from {counted(count, 'contact')}."
