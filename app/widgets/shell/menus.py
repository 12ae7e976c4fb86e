"""Which commands stand in which menu."""

from functools import partial

from PySide6.QtWidgets import QMenu

from ...core.review.edits import SetHidden, SetOrder
from ..base.actions import Action, AnytimeAction, Choice, Entry, Menus, Option
from .annotation_commands import AnnotationCommands
from .display_commands import DisplayCommands
from .export_commands import ExportCommands
from .help import Palette, add_to_desktop, show_about, show_manual, show_shortcuts
from .navigation_commands import NavigationCommands
from .report_commands import report_entries
from .step_commands import StepCommands
from .trace_menu import show_trace_menu
from .window import MainWindow
from .workspace import Workspace


def build_menus(window: MainWindow) -> None:
    session, actions, traces = window.session, window.commands, window.traces
    display = DisplayCommands(window, session, traces)
    annotations = AnnotationCommands(window, session, traces)
    shared: Menus = {
        "&File": [
            *window.files.entries(),
            *annotations.file_entries(),
            None,
            *ExportCommands(window, session, traces).entries(),
            *report_entries(window, session),
            None,
            AnytimeAction("quit", "Quit", window.close, "Ctrl+Q"),
        ],
        "&Edit": _edit_entries(window),
        "&View": _look_entries(window),
        "&Go": NavigationCommands(window, session, traces).entries(),
        "A&nnotate": annotations.entries(),
        "&Analyse": [],
        "&Help": [
            AnytimeAction("manual", "Manual", lambda: show_manual(window, _page_for(window)), "F1"),
            AnytimeAction(
                "palette", "Find a command…", partial(Palette, window, actions), "Ctrl+Space Ctrl+L"
            ),
            AnytimeAction(
                "shortcuts", "Shortcuts", partial(show_shortcuts, window, actions), "? Shift+F1"
            ),
            Action("notices", "Notices about this recording", window.status.show_notices),
            AnytimeAction(
                "desktop", "Add to the desktop's applications", partial(add_to_desktop, session)
            ),
            AnytimeAction("about", "About EEG Loupe", partial(show_about, window)),
        ],
    }
    menus: dict[str, QMenu] = {}

    def shows_traces() -> bool:
        return window.workspace.needs_recording

    for title, entries in shared.items():
        menus[title] = window.menuBar().addMenu(title)
        in_scope = shows_traces if title in ("&Go", "A&nnotate") else lambda: True
        actions.add(menus[title], entries, title.replace("&", ""), in_scope)
        actions.show_only(menus[title], in_scope)
    actions.add(menus["&View"].addMenu("Workspace"), _workspace_entries(window), "View")
    actions.add(menus["&View"], display.entries(), "View", shows_traces)
    for section, unlisted in (("View", display.unlisted()), ("Annotate", annotations.own_marks())):
        for action in unlisted:
            actions.add_key(action, section, shows_traces)
    first_other = next(each for each in window.workspaces if not each.tab)
    for workspace in window.workspaces:
        for title, entries in workspace.global_menus().items():
            # Those under More stand together, or the menu would not fit a small screen.
            is_apart = bool(workspace.tab) or workspace is first_other
            actions.add(menus[title], entries, title.replace("&", ""), apart=is_apart)
        is_shown = partial(_is_shown, window, workspace)
        for title, entries in workspace.menus().items():
            if title not in shared:
                menus[title] = QMenu(title, window)
                window.menuBar().insertMenu(menus["&Help"].menuAction(), menus[title])
                actions.show_only(menus[title], is_shown)
            actions.add(menus[title], entries, workspace.title, is_shown)
    actions.add(menus["&Analyse"], StepCommands(session).entries(), "Analyse")
    traces.menu_requested.connect(partial(show_trace_menu, traces, actions, display))


def _page_for(window: MainWindow) -> str:
    workspace = window.workspace
    if workspace.needs_recording and not window.session.is_open:
        return "index.md"
    return f"{workspace.manual or workspace.name}.md"


def _is_shown(window: MainWindow, workspace: Workspace) -> bool:
    return window.workspace is workspace


def _edit_entries(window: MainWindow) -> list[Entry]:
    session = window.session

    def pending(back: bool) -> str:
        history = window.workspace.history()
        edit = history and (history.undoable if back else history.redoable)
        return edit.title if edit else ""

    def step(back: bool) -> None:
        history, title = window.workspace.history(), pending(back)
        if history and (history.undo() if back else history.redo()):
            session.say(f"{'Undid' if back else 'Redid'} {title}.")

    def escape() -> None:
        if session.jobs.shown():
            window.status.cancel_job()
        elif window.banner.isVisible() and session.view.onset is None:
            window.banner.dismiss()
        elif session.is_open:
            session.look(cursor=None, marked=None, trace=None, annotation=None, onset=None)

    def stepping(name: str, back: bool, keys: str, icon: str) -> Action:
        def title() -> str:
            return f"{name.capitalize()} {pending(back)}".strip()

        return AnytimeAction(
            name, title, partial(step, back), keys, partial(pending, back), icon=icon
        )

    return [
        stepping("undo", True, "Ctrl+Z", "arrow-u-up-left"),
        stepping("redo", False, "Ctrl+Shift+Z Ctrl+Y", "arrow-u-up-right"),
        AnytimeAction("escape", "Cancel, dismiss or deselect", escape, "Esc"),
        None,
        Action(
            "show_all",
            "Show all traces",
            lambda: session.apply(SetHidden(tuple(sorted(session.snapshot.state.hidden)), False)),
            enabled=lambda: session.snapshot.state.hidden,
        ),
        Action(
            "reset_order",
            "Restore the order of the traces",
            lambda: session.apply(SetOrder(session.view.montage.name, ())),
            enabled=lambda: dict(session.snapshot.state.orders).get(session.view.montage.name),
        ),
    ]


def _workspace_entries(window: MainWindow) -> list[Entry]:
    return [
        AnytimeAction(
            workspace.name,
            workspace.title,
            partial(window.show_workspace, workspace),
            f"Ctrl+{number}" if number < 10 else "",
            checked=partial(_is_shown, window, workspace),
        )
        for number, workspace in enumerate(window.workspaces, 1)
    ]


def _look_entries(window: MainWindow) -> list[Entry]:
    session = window.session

    def panels() -> list[Option | None]:
        page = window.page
        if page is None:
            return []
        toggles = [
            Option(dock.windowTitle(), dock.toggleViewAction().trigger, not dock.isHidden())
            for dock in page.docks
        ]
        return [*toggles, None, Option("Restore the layout", page.reset)]

    return [
        Choice("panels", "Panels", panels),
        AnytimeAction(
            "dark",
            "Dark theme",
            lambda: session.set_theme("light" if session.theme.name == "dark" else "dark"),
            "Ctrl+T",
            checked=lambda: session.theme.name == "dark",
        ),
    ]
