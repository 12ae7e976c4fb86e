"""``eegloupe clean``."""

import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path
from typing import Any

from ..core.analyses.cohort.flow import consult
from ..core.analyses.cohort.journal import Journal
from ..core.analyses.cohort.state import AtlasState
from ..core.errors import LoupeError
from ..core.explore.items import ItemSet
from ..core.ica.recipe import Recipe
from ..core.ica.unmix import METHODS
from ..core.output.components_table import table_beside, write_components
from ..core.output.export import check_targets, export, export_targets
from ..core.output.ica_file import write_ica
from ..core.output.outgoing import Outgoing
from ..core.output.tables import write_items
from ..core.review.component_edits import AcceptSuggestions, SetRejected, UseRun, active_run
from ..core.review.component_requests import decomposed, imported_ica
from ..core.review.log import Log, this_person
from ..core.review.state import Run
from ..core.wording import counted, listed
from .flags import add_export, export_options, report_export
from .recipes import add_recipe, protocol_of
from .reviewing import add_review, add_to_review, open_review
from .terminal import shown_progress, tell


def add_arguments(parser: ArgumentParser) -> None:
    add_export(parser)
    add_review(parser)
    add = parser.add_argument_group("components").add_argument
    add("--method", choices=list(METHODS), help="default: infomax")
    add(
        "--reject", type=_rejection, metavar="auto|none|0,3",
        help="default: the review's decisions if it has any, otherwise auto",
    )  # fmt: skip
    add("--ica", type=Path, metavar="F", help="load this -ica.fif or EEGLAB set instead of fitting")
    add("--save-ica", type=Path, metavar="F", help="also write the ICA as MNE's -ica.fif")
    add("--atlas", type=Path, metavar="F", help="take suggestions from this atlas.loupe first")
    add_recipe(parser, scope="whole", repeats="1")


def run(arguments: Namespace) -> None:
    if arguments.ica and _given(arguments):
        raise LoupeError("--ica loads a finished ICA; leave out the flags that say how to fit one.")
    is_new = bool(arguments.review and not arguments.review.exists())
    log, options = open_review(arguments, may_create=True), export_options(arguments)
    recording = log.recording
    table = table_beside(arguments.output)
    targets = [*export_targets(arguments.output), table, *filter(None, [arguments.save_ica])]
    places = arguments.output.with_name(f"{arguments.output.stem}_items.tsv")
    atlas = Journal(arguments.atlas, may_create=False).state.finished() if arguments.atlas else None
    check_targets(recording, targets + [places] * bool(atlas), overwrite=arguments.force)
    add_to_review(log, arguments)
    Outgoing(log.snapshot, options)  # Refuses a bad range or channel before the long work.

    _decompose(log, arguments)
    reject = arguments.reject or (None if _is_decided(log) else "auto")
    items = _consult(atlas, log) if atlas else None
    _decide(log, reject)
    used = active_run(log.state)
    started = [f"{arguments.review} did not exist, so a new review was started."] * is_new
    tell([*recording.notices, *started, *used.notices])
    with shown_progress() as progress:
        exported = export(
            log.snapshot, arguments.output, options, progress, overwrite=arguments.force
        )
    write_components(used.pieces, table, anonymize=options.anonymize)
    print(_summary(used), file=sys.stderr)
    report_export(exported)
    print(table)
    if items:
        write_items(places, items)
        print(places)
    if arguments.save_ica:
        write_ica(log.snapshot, used.pieces[0], arguments.save_ica, overwrite=arguments.force)
        print(arguments.save_ica)


def _rejection(text: str) -> str | tuple[int, ...]:
    if text in ("auto", "none"):
        return text
    try:
        return tuple(int(word) for word in text.split(","))
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is neither auto, none nor numbers such as 0,3") from None


def _given(arguments: Namespace) -> dict[str, Any]:
    """Return the fields of the recipe that the flags set."""
    protocol = protocol_of(arguments)
    fields = {
        "methods": arguments.method and (arguments.method,),
        "seed": arguments.seed,
        "n_components": arguments.components,
        "scope": "segment" if protocol else arguments.scope,
        "repeats": arguments.repeats,
        "protocol": protocol,
    }
    return {name: value for name, value in fields.items() if value is not None}


def _fits(run: Run, given: dict[str, Any]) -> bool:
    first, is_measured = run.first, run.pieces[0].stability is not None
    held = {
        "methods": (first.method,),
        "seed": first.seed,
        "n_components": first.n_components,
        "scope": run.scope,
        "protocol": run.protocol,
    }
    return all(
        held[name] == value if name in held else is_measured or value == 1
        for name, value in given.items()
    )


def _decompose(log: Log, arguments: Namespace) -> None:
    """A review's own decomposition is used, unless the flags ask for one that it does not hold."""
    given, state = _given(arguments), log.state
    order = (
        [state.active, *reversed(range(len(state.runs)))]
        if state.runs and not arguments.ica
        else []
    )
    held = next((index for index in order if _fits(state.runs[index], given)), None)
    recipe = Recipe(**given)
    is_whole = recipe.scope == "whole" if held is None else state.runs[held].is_whole
    if not is_whole and (arguments.save_ica or isinstance(arguments.reject, tuple)):
        raise LoupeError(
            "Each piece has components of its own, so numbers and --save-ica do not apply; use "
            "--reject auto, or label them in the window."
        )
    with shown_progress() as progress:
        if arguments.ica:
            log.apply(imported_ica(log.snapshot, arguments.ica, progress))
        elif held is None:
            log.apply(decomposed(log.snapshot, recipe, progress))
        elif held != state.active:
            log.apply(UseRun(held))


def _is_decided(log: Log) -> bool:
    pieces = active_run(log.state).pieces
    return any(d.label or d.rejection_origin for piece in pieces for d in piece.decisions)


def _consult(atlas: AtlasState, log: Log) -> ItemSet:
    with shown_progress() as progress:
        edit, items = consult(atlas, log, progress)
    if edit.decisions:
        log.apply(edit)
    methods = {member.method for member in atlas.cohort.members.values()}
    foreign = [
        f"The atlas was not made with {active_run(log.state).title}, so it may fit less well."
    ]
    tell(foreign * (active_run(log.state).first.method not in methods))
    print(
        f"The atlas suggested labels for {counted(len(edit.decisions), 'component')}.",
        file=sys.stderr,
    )
    return items


def _decide(log: Log, reject: str | tuple[int, ...] | None) -> None:
    pieces = active_run(log.state).pieces
    if reject == "auto":
        log.apply(AcceptSuggestions())
    elif reject is not None:
        # For this export only: a flag must not erase the decisions in a person's review.
        log.detach()
        for index, piece in enumerate(pieces):
            log.apply(SetRejected(tuple(piece.rejected), False, this_person(), index))
        if isinstance(reject, tuple):
            log.apply(SetRejected(reject, True, this_person()))


def _summary(run: Run) -> str:
    removed = [
        f"{i} ({p.decisions[i].label or 'unlabelled'})" for p in run.pieces for i in p.rejected
    ]
    total, settled = (
        sum(len(p.decisions) for p in run.pieces),
        sum(p.decomposition.converged for p in run.pieces),
    )
    count = f"Removed {len(removed)} of {total} components"
    if not run.is_whole:
        return f"{run.title}: {settled} of {counted(len(run.pieces), 'piece')} converged. {count}."
    fit = f"{run.title} converged in {counted(run.first.iterations, 'iteration')}. " * bool(
        settled and run.first.iterations
    )
    return f"{fit}{count}: {listed(removed, limit=20)}." if removed else f"{fit}{count}."
