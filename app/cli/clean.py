"""``eegloupe clean``."""

import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path

from ..core.errors import LoupeError
from ..core.ica.unmix import METHODS
from ..core.output.components_table import table_beside, write_components
from ..core.output.export import check_targets, export, export_targets
from ..core.output.ica_file import write_ica
from ..core.output.outgoing import Outgoing
from ..core.review import requests
from ..core.review.edits import AcceptSuggestions, SetRejected
from ..core.review.log import Log, this_person
from ..core.review.state import Judged
from ..core.wording import listed
from .flags import add_export, export_options, report_export
from .reviewing import add_review, add_to_review, open_review
from .terminal import shown_progress, tell


def add_arguments(parser: ArgumentParser) -> None:
    add_export(parser)
    add_review(parser)
    add = parser.add_argument_group("components").add_argument
    add("--method", choices=list(METHODS), help="default: infomax")
    add("--seed", type=int, metavar="N", help="default: 0")
    add(
        "--reject", type=_rejection, metavar="auto|none|0,3",
        help="default: the review's decisions if it has any, otherwise auto",
    )  # fmt: skip
    add("--ica", type=Path, metavar="F", help="load this -ica.fif or EEGLAB set instead of fitting")
    add("--save-ica", type=Path, metavar="F", help="also write the ICA as MNE's -ica.fif")


def run(arguments: Namespace) -> None:
    if arguments.ica and (arguments.method or arguments.seed is not None):
        raise LoupeError("--ica loads a finished ICA; leave out --method and --seed.")
    log, options = open_review(arguments, may_create=True), export_options(arguments)
    recording = log.recording
    table = table_beside(arguments.output)
    targets = [*export_targets(arguments.output), table, *filter(None, [arguments.save_ica])]
    check_targets(recording, targets, overwrite=arguments.force)
    add_to_review(log, arguments)
    Outgoing(log.snapshot, options)  # Refuses a bad range or channel before the long work.

    _decompose(log, arguments)
    _decide(log, arguments.reject)
    judged = log.state.judged
    assert judged is not None
    tell([*recording.notices, *judged.decomposition.notices])
    with shown_progress() as progress:
        exported = export(
            log.snapshot, arguments.output, options, progress, overwrite=arguments.force
        )
    write_components(judged, table, anonymize=options.anonymize)
    print(_summary(judged), file=sys.stderr)
    report_export(exported)
    print(table)
    if arguments.save_ica:
        write_ica(log.snapshot, judged, arguments.save_ica, overwrite=arguments.force)
        print(arguments.save_ica)


def _rejection(text: str) -> str | tuple[int, ...]:
    if text in ("auto", "none"):
        return text
    try:
        return tuple(int(word) for word in text.split(","))
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is neither auto, none nor numbers such as 0,3") from None


def _decompose(log: Log, arguments: Namespace) -> None:
    """A review's own decomposition stays, unless the flags ask for another."""
    held = log.state.judged.decomposition if log.state.judged else None
    with shown_progress() as progress:
        if arguments.ica:
            log.apply(requests.imported_ica(log.snapshot, arguments.ica, progress))
        elif (
            not held
            or arguments.method not in (None, held.method)
            or arguments.seed not in (None, held.seed)
        ):
            method, seed = arguments.method or "infomax", arguments.seed or 0
            log.apply(requests.decomposed(log.snapshot, progress, method=method, seed=seed))


def _decide(log: Log, reject: str | tuple[int, ...] | None) -> None:
    judged = log.state.judged
    assert judged is not None
    undecided = not any(d.label or d.rejection_origin for d in judged.decisions)
    if reject == "auto" or (reject is None and undecided):
        log.apply(AcceptSuggestions())
    elif reject is not None:
        # For this export only: a flag must not erase the decisions in a person's review.
        log.detach()
        wanted = reject if isinstance(reject, tuple) else ()
        log.apply(SetRejected(tuple(judged.rejected), False, this_person()))
        log.apply(SetRejected(wanted, True, this_person()))


def _summary(judged: Judged) -> str:
    removed = (f"{i} ({judged.decisions[i].label or 'unlabelled'})" for i in judged.rejected)
    count = f"Removed {len(judged.rejected)} of {len(judged.decisions)} components"
    return f"{count}: {listed(removed, limit=20)}." if judged.rejected else f"{count}."
