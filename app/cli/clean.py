"""``eegloupe clean``."""

import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from itertools import groupby
from pathlib import Path
from typing import Any

from ..core.atomic import together
from ..core.cleaning.components import ComponentRemoval
from ..core.cleaning.pipeline_file import PipelineFile
from ..core.cleaning.step import Step, step_among
from ..core.errors import LoupeError
from ..core.explore.items import ItemSet
from ..core.ica.recipe import Recipe
from ..core.ica.runs import IcaRun
from ..core.ica.unmix import METHODS
from ..core.output.cleaning_files import (
    write_components,
    write_detailed_components,
    write_ica,
    write_repairs,
)
from ..core.output.export import check_targets, export_targets, noted
from ..core.output.export_source import ExportSource
from ..core.output.tables import write_items
from ..core.registry import STEPS
from ..core.review.component_edits import SetRejected, active_run
from ..core.review.component_requests import (
    accepted_suggestions,
    held_run,
    imported_ica,
    new_thresholds,
    run_in_use,
)
from ..core.review.log import Log, this_person
from ..core.review.requests import add_steps, in_order
from ..core.settings import changed_settings
from ..core.wording import counted, listed
from .flags import (
    add_export,
    add_recipe,
    export_options,
    exported_as_asked,
    protocol_of,
    report_export,
)
from .opening import add_review, open_review
from .terminal import shown_progress, tell


def add_arguments(parser: ArgumentParser) -> None:
    add_export(parser)
    add_review(parser)
    parser.add_argument(
        "--pipeline", type=Path, metavar="standard|F.toml",
        help="standard: take out each common artifact where and when it is; or a file with "
        f"steps of the kinds {listed(STEPS, limit=99)}",
    )  # fmt: skip
    add = parser.add_argument_group("components").add_argument
    add("--method", choices=list(METHODS), help="default: infomax")
    add(
        "--reject", type=_rejection, metavar="auto|none|0,3",
        help="default: the review's decisions if it has any, otherwise auto",
    )  # fmt: skip
    add("--ica", type=Path, metavar="F", help="load this -ica.fif or EEGLAB set instead of fitting")
    add("--save-ica", type=Path, metavar="F", help="also write the ICA as MNE's -ica.fif")
    add("--atlas", type=Path, metavar="F", help="take suggestions from this atlas.loupe first")
    add(
        "--threshold", action="append", type=_threshold, metavar="CLASS=P",
        help="auto rejects this class from this probability on, or with 0 never; default: 0.9",
    )  # fmt: skip
    add("--details", action="store_true", help="add dipoles and more to components.tsv")
    add("--fit-highpass", type=float, metavar="HZ", help="of the copy that is fitted; default: 1")
    add("--fit-lowpass", type=float, metavar="HZ")
    add_recipe(parser, scope="whole", repeats="1")


def run(arguments: Namespace) -> None:
    with open_review(arguments, may_create=True) as log:
        options, output = export_options(arguments, log.snapshot), arguments.output
        steps = _steps(log, arguments)
        has_components = step_among(steps, ComponentRemoval) is not None
        wanted = {
            "components": has_components,
            "repairs": arguments.pipeline,
            "items": arguments.atlas,
        }
        tables = {n: output.with_name(f"{output.stem}_{n}.tsv") for n in wanted if wanted[n]}
        others = [*tables.values(), *filter(None, [arguments.save_ica])]
        check_targets(log.recording, [*export_targets(output), *others], overwrite=arguments.force)
        ExportSource(log.snapshot, options)  # Refuses a bad range or channel before the long work.
        ordering, steps, notices = in_order(log.state, steps)
        log.apply(*ordering)
        notices, items, kept = [*log.recording.notices, *notices], None, log
        for _, run in groupby(steps, lambda step: isinstance(step, ComponentRemoval)):
            if isinstance(first := (group := [*run])[0], ComponentRemoval):
                log, items = _remove_components(log, first, arguments)
                notices += active_run(log.state).notices
            else:
                with shown_progress() as progress:
                    notices += add_steps(log, group, progress)
        with together():
            with shown_progress() as progress:
                exported = exported_as_asked(log.snapshot, arguments, progress)
            if has_components:
                used = active_run(log.state)
                what, anonymize = (used.pieces, tables["components"]), options.anonymize
                if arguments.details:
                    with shown_progress() as progress:
                        write_detailed_components(
                            log.snapshot, *what, progress, anonymize=anonymize
                        )
                else:
                    write_components(*what, anonymize=anonymize)
                print(_summary(used), file=sys.stderr)
                if arguments.save_ica:
                    write_ica(
                        log.snapshot, used.pieces[0], arguments.save_ica, overwrite=arguments.force
                    )
            if arguments.pipeline:
                write_repairs(log.snapshot, tables["repairs"])
                summary = "; ".join(log.snapshot.cleaning_summary()) or "nothing needed repair"
                print(f"Cleaned: {summary}.", file=sys.stderr)
            if items:
                write_items(tables["items"], items)
        exported = noted(kept, exported)
        tell(notice for notice in dict.fromkeys(notices) if notice not in exported.notices)
    report_export(exported)
    print(*others, sep="\n")


def _steps(log: Log, arguments: Namespace) -> list[Step]:
    if arguments.ica and _given(arguments):
        raise LoupeError("--ica loads a finished ICA; leave out the flags that say how to fit one.")
    if not arguments.pipeline:
        return [ComponentRemoval(**_given(arguments))]
    if arguments.ica or _given(arguments):
        raise LoupeError("With --pipeline, its file says how to decompose; leave out those flags.")
    pipeline = PipelineFile.read(arguments.pipeline)
    pipeline.check_against(log.snapshot.signal())
    steps = pipeline.steps(log.state.channels)
    flags = [
        name
        for name in ("reject", "save_ica", "atlas", "threshold", "details")
        if getattr(arguments, name)
    ]
    if flags and not step_among(steps, ComponentRemoval):
        raise LoupeError(
            f"--{flags[0].replace('_', '-')} is for the step components, which "
            f"{arguments.pipeline.name} does not have; add the step, or leave out the flag."
        )
    return steps


def _rejection(text: str) -> str | tuple[int, ...]:
    if text in ("auto", "none"):
        return text
    try:
        return tuple(int(word) for word in text.split(","))
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is neither auto, none nor numbers such as 0,3") from None


def _threshold(text: str) -> tuple[str, float]:
    name, _, value = text.partition("=")
    try:
        return "_".join(name.replace("-", " ").split()), float(value)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is no threshold, such as eye=0.8") from None


def _given(arguments: Namespace) -> dict[str, Any]:
    """Return the fields of the step that the flags set."""
    protocol = protocol_of(arguments)
    fields = {
        "method": arguments.method,
        "seed": arguments.seed,
        "n_components": arguments.components,
        "scope": "segment" if protocol else arguments.scope,
        "repeats": arguments.repeats,
        "protocol": protocol,
        "highpass": arguments.fit_highpass,
        "lowpass": arguments.fit_lowpass,
    }
    return {name: value for name, value in fields.items() if value is not None}


def _remove_components(
    log: Log, step: ComponentRemoval, arguments: Namespace
) -> tuple[Log, ItemSet | None]:
    """A review's own decomposition is used, unless another is asked for.

    Returns the review to export from, and the components' places in the atlas, if one is given.
    """
    wanted = step.wanted
    thresholds = new_thresholds(
        log.state, changed_settings(step.thresholds) | dict(arguments.threshold or ())
    )
    log.apply(*thresholds)
    held = None if arguments.ica else held_run(log.state, wanted)
    is_whole = Recipe(**wanted).scope == "whole" if held is None else log.state.runs[held].is_whole
    if not is_whole and (arguments.save_ica or isinstance(arguments.reject, tuple)):
        raise LoupeError(
            "Each piece has components of its own, so numbers and --save-ica do not apply; use "
            "--reject auto, or label them in the window."
        )
    consult_atlas = None
    if arguments.atlas:
        from .atlas import consultation

        consult_atlas = consultation(arguments.atlas)
    with shown_progress() as progress:
        if arguments.ica:
            log.apply(imported_ica(log.snapshot, arguments.ica, progress))
        else:
            log.apply(*run_in_use(log.snapshot, step, progress, afresh=bool(arguments.pipeline)))
    reject = arguments.reject or (
        None if active_run(log.state).is_decided and not thresholds else "auto"
    )
    items = consult_atlas(log) if consult_atlas else None
    if reject == "auto":
        with shown_progress() as progress:
            log.apply(edit := accepted_suggestions(log.snapshot, progress))
        tell(edit.notices)
    elif reject is not None:
        # For this export only: a flag must not erase the decisions in a person's review.
        log = log.copy()
        for index, piece in enumerate(active_run(log.state).pieces):
            log.apply(SetRejected(tuple(piece.rejected), False, this_person(), index))
        if isinstance(reject, tuple):
            log.apply(SetRejected(reject, True, this_person()))
    return log, items


def _summary(run: IcaRun) -> str:
    removed = [
        f"{i} ({p.decisions[i].label or 'unlabelled'})" for p in run.pieces for i in p.rejected
    ]
    total = sum(len(p.decisions) for p in run.pieces)
    settled = sum(p.decomposition.converged for p in run.pieces)
    count = f"Removed {len(removed)} of {total} components"
    if not run.is_whole:
        return f"{run.title}: {settled} of {counted(len(run.pieces), 'piece')} converged. {count}."
    fit = ""
    if settled and run.first.iterations:
        fit = f"{run.title} converged in {counted(run.first.iterations, 'iteration')}. "
    return f"{fit}{count}: {listed(removed, limit=20)}." if removed else f"{fit}{count}."
