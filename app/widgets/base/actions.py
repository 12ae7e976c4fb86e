"""Commands as data. Menus, toolbars and the shortcut sheet are all built from them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, ClassVar, NamedTuple

from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu, QToolButton, QWidget

from ...core.display.view import View
from .controls import literal, plain_tip, styled
from .session import Session
from .theme import icon


@dataclass(frozen=True)
class Action:
    id: str
    title: str | Callable[[], str]
    run: Callable[[], object]
    keys: str = ""
    """With spaces between them."""
    enabled: Callable[[], object] | None = None
    """Asked only while a recording is open, if it needs one."""
    checked: Callable[[], bool] | None = None
    icon: str | None = None
    needs_recording: ClassVar[bool] = True


class AnytimeAction(Action):
    needs_recording = False


class Option(NamedTuple):
    title: str
    choose: Callable[[], object]
    checked: bool | None = None
    obstacle: str | None = None
    """Why it cannot be chosen."""
    key: str = ""


def one_of(
    titles: Mapping[Any, str], current: object, use: Callable[[Any], object]
) -> list[Option | None]:
    return [Option(title, partial(use, key), key == current) for key, title in titles.items()]


@dataclass(frozen=True)
class Choice:
    """A list that is worked out when it opens: a submenu, or a drop-down on a toolbar."""

    id: str
    title: str
    options: Callable[[], Sequence[Option | None]]
    """None is a separator."""
    current: Callable[[], str] = str
    needs_recording: bool = True


Entry = Action | Choice | None
Menus = dict[str, list[Entry]]

_ROLES = {"quit": QAction.MenuRole.QuitRole, "about": QAction.MenuRole.AboutRole}


def _always() -> bool:
    return True


class Actions(QObject):
    def __init__(self, window: QWidget, session: Session) -> None:
        super().__init__(window)
        self._window, self._session = window, session
        self._actions: dict[str, tuple[Action, QAction, Callable[[], bool]]] = {}
        self._choices: dict[str, Choice] = {}
        self._submenus: list[tuple[Choice, QMenu]] = []
        self._menus: list[tuple[QMenu, Callable[[], bool]]] = []
        self._drop_downs: list[tuple[Choice, QToolButton]] = []
        self.by_section: dict[str, list[Action]] = {}
        self.on_traces: list[str] = []
        """The workspaces' commands that also stand in the context menus of the traces."""
        self._refreshed_for: View | None = None
        self._ways = False, False
        """Whether Back and Forward lead anywhere."""
        for signal in (session.review_changed, session.selection_changed, session.jobs.changed):
            signal.connect(self.refresh)
        session.view_changed.connect(self._follow_view)

    def __getitem__(self, action_id: str) -> QAction:
        return self._actions[action_id][1]

    def add(
        self,
        menu: QMenu,
        entries: Iterable[Entry],
        section: str,
        in_scope: Callable[[], bool] = _always,
        *,
        apart: bool = True,
    ) -> None:
        """Entries are hidden out of their scope, so a key can mean one thing in each workspace."""
        if apart:
            menu.addSeparator()
        for entry in entries:
            if entry is None:
                menu.addSeparator()
            elif isinstance(entry, Choice):
                self._choices[entry.id] = entry
                submenu = self._choice_menu(entry, menu)
                menu.addMenu(submenu)
                self._submenus.append((entry, submenu))
                self.show_only(submenu, in_scope)
            else:
                menu.addAction(self.add_key(entry, section, in_scope))

    def show_only(self, menu: QMenu, in_scope: Callable[[], bool]) -> None:
        self._menus.append((menu, in_scope))

    def add_key(
        self, action: Action, section: str, in_scope: Callable[[], bool] = _always
    ) -> QAction:
        """Register an action that need not stand in a menu."""
        made = QAction(self._window)
        # macOS would move whatever reads like "Settings…" into the application's own menu.
        made.setMenuRole(_ROLES.get(action.id, QAction.MenuRole.NoRole))
        if not callable(action.title):
            _name(made, action)
        made.setCheckable(action.checked is not None)
        made.setShortcuts([QKeySequence(key) for key in action.keys.split()])
        made.triggered.connect(partial(self._run, action.run))
        self._window.addAction(made)
        self._actions[action.id] = (action, made, in_scope)
        self.by_section.setdefault(section, []).append(action)
        return made

    def button(self, action_id: str, text: str = "", role: str | None = None) -> QToolButton:
        """Return a button for an action: with ``text``, or else only its icon."""
        action, made, _ = self._actions[action_id]
        button = styled(QToolButton(), role or ("" if text else "flat"))
        made.setIconText(text or title_of(action))
        button.setDefaultAction(made)
        button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        style = Qt.ToolButtonStyle
        button.setToolButtonStyle(style.ToolButtonTextOnly if text else style.ToolButtonIconOnly)
        button.setAccessibleName(title_of(action))
        button.setObjectName(action_id)
        if not text:
            button.setFixedSize(30, 26)
        return button

    def drop_down(self, choice_id: str) -> QToolButton:
        choice, button = self._choices[choice_id], QToolButton()
        button.setMenu(self._choice_menu(choice, button))
        button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        button.setToolTip(choice.title)
        button.setAccessibleName(choice.title)
        button.setObjectName(choice_id)
        button.setMaximumWidth(300)
        self._drop_downs.append((choice, button))
        return button

    def fill(self, menu: QMenu, options: Iterable[Option | None]) -> None:
        menu.setToolTipsVisible(True)
        for option in options:
            if option is None:
                menu.addSeparator()
                continue
            made = menu.addAction(literal(option.title) + (f"\t{option.key}" if option.key else ""))
            made.setCheckable(option.checked is not None)
            made.setChecked(bool(option.checked))
            made.setEnabled(option.obstacle is None)
            made.setToolTip(plain_tip(option.obstacle or ""))
            made.triggered.connect(partial(self._run, option.choose))

    def refresh(self) -> None:
        is_open, self._refreshed_for = self._session.is_open, self._session.view
        for action, made, in_scope in self._actions.values():
            is_offered = in_scope()
            ready = is_open or not action.needs_recording
            made.setVisible(is_offered)
            made.setEnabled(ready and is_offered and (not action.enabled or bool(action.enabled())))
            if action.checked:
                made.setChecked(ready and action.checked())
            if callable(action.title):
                _name(made, action)
        for menu, in_scope in self._menus:
            menu.menuAction().setVisible(in_scope())
        for choice, submenu in self._submenus:
            submenu.setEnabled(is_open or not choice.needs_recording)
        for choice, button in self._drop_downs:
            button.setEnabled(is_open or not choice.needs_recording)
            button.setText(f"{literal(choice.current() if is_open else '') or choice.title} ▾")

    def show_icons(self) -> None:
        """Icon fonts take a tenth of a second to load, so this waits for the first page."""
        theme = self._session.theme
        for action, made, _ in self._actions.values():
            if action.icon:
                made.setIcon(icon(action.icon, theme.text, theme.faint))

    def _choice_menu(self, choice: Choice, parent: QWidget) -> QMenu:
        menu = QMenu(choice.title, parent)

        def rebuild() -> None:
            menu.clear()
            self.fill(menu, choice.options())

        menu.aboutToShow.connect(rebuild)
        return menu

    def _run(self, run: Callable[[], object], *_: object) -> None:
        view = self._session.view
        self._session.acted.emit()
        self._session.attempt(run)
        if self._session.view is view:  # Otherwise the change of view has seen to it.
            self.refresh()

    def _follow_view(self) -> None:
        """Hardly any command depends on where the page starts, so paging skips the refresh."""
        view, earlier = self._session.view, self._refreshed_for
        self._refreshed_for = view
        visited = self._session.visited
        ways, self._ways = self._ways, (bool(visited.behind), bool(visited.ahead))
        is_paging = earlier is not None and replace(earlier, start=view.start) == view
        if earlier is view or not is_paging or ways != self._ways:
            self.refresh()


def title_of(action: Action) -> str:
    return action.title() if callable(action.title) else action.title


def _name(made: QAction, action: Action) -> None:
    title = title_of(action)
    made.setText(literal(title))
    made.setToolTip(plain_tip(" ".join([title, *(f"({key})" for key in action.keys.split()[:1])])))
