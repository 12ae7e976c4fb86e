"""The context menus of the channel traces, with the commands for channels."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, cast

from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QMenu, QWidget

from ...core.display.view import HIGHPASSES, LOWPASSES, SCALES
from ...core.dsp.filters import Band
from ...core.dsp.montages import Trace
from ...core.recording.model import CHANNEL_TYPES
from ...core.recording.units import display_unit
from ...core.review.edits import SetBad, SetHidden, SetType
from ...core.review.requests import corrected_unit
from ...core.wording import listed
from ..base.actions import Actions, Option, one_of
from ..base.controls import literal, passing_menu
from ..base.session import Session
from ..base.theme import NAMED_COLOURS
from ..views.channel_traces import ChannelTraces
from .display_commands import DisplayCommands

_UNITS = ("nV", "µV", "mV", "V")
_ON_AN_ANNOTATION = ("rename_annotation", "delete_annotation", "fit_annotation")
_ON_THE_PAGE = ("annotate", "annotate_channel", "mark_B")


def channel_options(session: Session, traces: Sequence[Trace]) -> dict[str, list[Option | None]]:
    """Return the plain options under "", and the submenus under their titles."""
    state, apply = session.snapshot.state, session.log.apply
    names = tuple(trace.name for trace in traces)
    hidden = state.hidden.issuperset(names)
    options: list[Option | None] = [
        Option(
            f"Hide {listed(names, limit=3)}", partial(apply, SetHidden(names, not hidden)), hidden
        ),
        None,
    ]
    actives = tuple(dict.fromkeys(trace.channel for trace in traces))
    # A bipolar trace does not say which of its two electrodes is at fault.
    groups = [(index,) for index in traces[0].electrodes] if len(traces) == 1 else [actives]
    for group in groups:
        who = listed((state.channels[index].name for index in group), limit=3)
        bad = all(state.channels[index].bad for index in group)
        repaired = state.interpolated.issuperset(group)
        options += [
            Option(f"Mark {who} bad", partial(apply, SetBad(group, not bad)), bad),
            Option(
                f"Interpolate {who}", partial(apply, SetBad(group, True, not repaired)), repaired
            ),
        ]
    types = {state.channels[index].type for index in actives}
    return {
        "": options,
        "Type": [
            Option(kind.upper(), partial(apply, SetType(actives, kind)), types == {kind})
            for kind in CHANNEL_TYPES
        ],
        "The file's numbers are in": [
            Option(unit, partial(apply, corrected_unit(session.snapshot, actives, unit)))
            for unit in _UNITS
        ],
    }


def style_options(session: Session, traces: Sequence[Trace]) -> dict[str, list[Option | None]]:
    """As ``channel_options``, for how these traces alone are drawn."""
    first, who = traces[0], listed((trace.name for trace in traces), limit=3)
    style, unit = session.view.style_of(first), display_unit(first.unit).symbol
    band = session.view.band(first.type, style.band)
    nyquist = session.snapshot.channels[first.channel].sfreq / 2

    def restyle(field: str, value: Any) -> None:
        view = session.view
        for trace in traces:
            view = view.with_style(trace.name, view.style_of(trace)._replace(**{field: value}))
        session.look(view)

    def cutoffs(title: str, field: str, values: Sequence[float | None]) -> list[Option | None]:
        def use(value: float | None) -> None:
            restyle("band", replace(Band(band.highpass, band.lowpass), **cast(Any, {field: value})))

        titles = {v: f"{title} {f'{v:g} Hz' if v else 'off'}" for v in values if (v or 0) < nyquist}
        return one_of(titles, getattr(band, field), use)

    usual = "As the others"
    scales = {None: usual} | {scale: f"{scale} {unit}/mm" for scale in SCALES}
    colours = {None: usual} | {colour: name for name, colour in NAMED_COLOURS.items()}
    reset = partial(session.look, styles={})
    return {
        f"Sensitivity of {who}": one_of(scales, style.scale, partial(restyle, "scale")),
        f"Filters of {who}": [
            Option(usual, partial(restyle, "band", None), style.band is None),
            *(None, *cutoffs("High-pass", "highpass", HIGHPASSES)),
            *(None, *cutoffs("Low-pass", "lowpass", LOWPASSES)),
        ],
        f"Colour of {who}": one_of(colours, style.colour, partial(restyle, "colour")),
        "": [
            Option(
                f"Invert {who}", partial(restyle, "inverted", not style.inverted), style.inverted
            ),
            *([Option("Draw all traces alike", reset)] if session.view.styles else []),
        ],
    }


def channel_menu(parent: QWidget, session: Session, actions: Actions, traces: list[Trace]) -> QMenu:
    menu = passing_menu(parent)
    for title, options in (channel_options(session, traces) if traces else {}).items():
        actions.fill(menu.addMenu(literal(title)) if title else menu, options)
    menu.addSeparator()
    for title, options in (style_options(session, traces) if traces else {}).items():
        actions.fill(menu.addMenu(literal(title)) if title else menu, options)
    menu.addSeparator()
    menu.addActions([actions["show_all"], actions["reset_order"]])
    return menu


def show_trace_menu(
    view: ChannelTraces, actions: Actions, display: DisplayCommands, place: QPoint, on_names: bool
) -> None:
    session = view.session
    chosen = [trace for trace in view.derivation().traces if trace.name == session.view.trace]
    if on_names or not view.lane_count():
        menu = channel_menu(view, session, actions, chosen)
        if chosen:
            menu.addActions([actions[action_id] for action_id in actions.on_traces])
        if chosen and (kind := chosen[0].type) in session.view.scales:
            menu.addSeparator()
            actions.fill(menu.addMenu(f"Sensitivity of all {kind.upper()}"), display.scales(kind))
            actions.fill(
                menu.addMenu(f"Filters of all {kind.upper()}"), display.filters.bands(kind)
            )
    else:
        menu = passing_menu(view)
        for group in (
            _ON_AN_ANNOTATION if session.view.annotation else (),
            _ON_THE_PAGE,
            actions.on_traces,
            ("save_page",),
        ):
            menu.addActions([actions[action_id] for action_id in group])
            menu.addSeparator()
    menu.popup(place)
