"""The context menus of the channel traces."""

from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QMenu, QWidget

from ...core.dsp.montages import Trace
from ..views.channel_traces import ChannelTraces
from .actions import Actions
from .channel_commands import channel_options
from .display_commands import DisplayCommands
from .session import Session

_ON_AN_ANNOTATION = ("rename_annotation", "delete_annotation", "fit_annotation")
_ON_THE_PAGE = ("annotate", "annotate_channel", "mark_B")


def channel_menu(parent: QWidget, session: Session, actions: Actions, traces: list[Trace]) -> QMenu:
    menu = QMenu(parent)
    menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    for title, options in (channel_options(session, traces) if traces else {}).items():
        actions.fill(menu.addMenu(title) if title else menu, options)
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
            menu.addAction(actions["vigilance_inspect"])
        if chosen and (kind := chosen[0].type) in session.view.scales:
            menu.addSeparator()
            actions.fill(menu.addMenu(f"Sensitivity of {kind.upper()}"), display.scales(kind))
            actions.fill(menu.addMenu(f"Filters of {kind.upper()}"), display.filters.bands(kind))
    else:
        menu = QMenu(view)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        for group in (
            _ON_AN_ANNOTATION if session.view.annotation else (),
            _ON_THE_PAGE,
            ("vigilance_inspect",),
            ("save_page",),
        ):
            menu.addActions([actions[action_id] for action_id in group])
            menu.addSeparator()
    menu.popup(place)
