"""What holds in every workspace, tried from the welcome page as a new user would."""

import runpy
from collections import Counter

import mne_bids
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QAbstractSlider,
    QAbstractSpinBox,
    QComboBox,
    QHeaderView,
    QLabel,
    QLineEdit,
    QScrollBar,
    QTabBar,
    QToolBar,
    QToolButton,
    QWidget,
)
from support import Page

import eegloupe

CONTROLS = (QAbstractItemView, QAbstractSlider, QAbstractSpinBox, QComboBox, QLineEdit)


def shown(ui, kind=QWidget):
    return [each for each in ui.window.findChildren(kind) if not each.visibleRegion().isEmpty()]


def faults_of(widget):
    is_part = isinstance(widget, QScrollBar | QHeaderView) or widget.objectName().startswith("qt_")
    is_part |= isinstance(widget.parent(), (QTabBar, QComboBox))
    is_button = isinstance(widget, QAbstractButton)
    has_words = is_button and any(map(str.isalpha, widget.text()))
    if (is_button or isinstance(widget, CONTROLS)) and not is_part:
        if not (has_words or widget.accessibleName()):
            yield "has no accessible name"
        if is_button and not has_words and not widget.toolTip():
            yield "has neither words nor a tooltip"
    if isinstance(widget, QLabel) and widget.textFormat() != Qt.TextFormat.PlainText:
        yield "would take text for markup"
    if has_words and widget.width() < min(widget.sizeHint().width(), widget.maximumWidth()) - 12:
        yield "is clipped"
    if widget.objectName() == "qt_toolbar_ext_button" and isinstance(widget.parent(), QToolBar):
        yield "stands for tools that do not fit"


def audit(ui):
    def name(widget):
        text = widget.text() if hasattr(widget, "text") and callable(widget.text) else ""
        return f"{type(widget).__name__} {text!r} in {type(widget.parent()).__name__}"

    assert ui.window.minimumSizeHint().width() <= 1366
    assert ui.window.minimumSizeHint().height() <= 740
    return [f"{name(each)} {fault}" for each in shown(ui) for fault in faults_of(each)]


@pytest.mark.parametrize(
    "name",
    [
        "read",
        "components",
        "compare",
        "atlas",
        "reference",
        "segments",
        "vigilance",
        "evoked",
        "detect",
        "sleep",
    ],
)
def test_a_workspace_runs_from_its_own_demo_with_every_control_named_and_whole(open_window, name):
    ui = open_window()
    ui.open_tab(name)
    faults = audit(ui)
    ui.click(ui.button("atlas_demo") if name == "atlas" else ui.window.welcome.demo_button)
    ui.settle()
    if name not in ("read", "atlas"):
        faults += audit(ui)
        empty = ui.window.page
        ui.click(
            next(b for b in empty.findChildren(QToolButton) if b.property("role") == "primary")
        )
        ui.wait(lambda: ui.window.page is not empty)
    ui.settle()
    assert ui.window.workspace.name == name
    for dock in ui.window.page.docks:
        dock.raise_()
        ui.wait(dock.widget().updatesEnabled)
        ui.settle()
        faults += audit(ui)
    assert sorted(set(faults)) == []


def test_a_report_is_saved_and_never_replaced_unasked(ui, tmp_path):
    ui.keys("Ctrl+Shift+R")
    ui.type(ui.dialog().target.field, tmp_path / "r.html", enter=True)
    ui.settle()
    assert "arousal" in Page(tmp_path / "r.html").texts
    ui.keys("Ctrl+Shift+R")
    dialog = ui.dialog()
    ui.type(dialog.target.field, tmp_path / "r.html", enter=True)
    assert "already exists" in dialog.problem.text()


def test_a_script_saved_in_the_window_replays_its_edits(ui, tmp_path):
    ui.drag(ui.traces, ui.at(2), ui.at(3))
    ui.answer("BAD chewing")
    ui.command("Save as script")
    ui.choose_file(tmp_path / "again.py")
    runpy.run_path(str(tmp_path / "again.py"))
    notes = eegloupe.load(tmp_path / "again_clean.edf").annotations
    assert [note.text for note in notes] == ["BAD chewing", "spike", "arousal"]


def test_the_window_exports_to_bids(ui, tmp_path):
    ui.command("Export to BIDS")
    dialog = ui.dialog()
    ui.type(dialog.target.field, tmp_path / "d")
    ui.type(dialog.entities["task"], "rest")
    ui.type(dialog.entities["subject"], "a/b", enter=True)
    assert "only letters and digits" in dialog.problem.text()
    ui.type(dialog.entities["subject"], "07", enter=True)
    ui.settle()
    (header,) = (tmp_path / "d/sub-07/eeg").glob("*.vhdr")
    raw = mne_bids.read_raw_bids(
        mne_bids.get_bids_path_from_fname(header, check=False), verbose=False
    )
    assert raw.annotations.description.tolist() == ["spike", "arousal"]


def test_every_menu_fits_the_screen_and_offers_only_this_workspaces_commands(ui):
    for workspace in ui.window.workspaces:
        ui.open_tab(workspace.name)
        menus = [action.menu() for action in ui.window.menuBar().actions() if action.isVisible()]
        assert max(menu.sizeHint().height() for menu in menus) <= 740
        assert max(menu.sizeHint().width() for menu in menus) <= 600
        titles = [a.text() for menu in menus for a in menu.actions() if a.isVisible()]
        assert "Measure stability by ten runs" in titles
        assert ("Label as eye" in titles) == (workspace.title == "Components")


def test_no_key_has_two_meanings_in_one_workspace(ui):
    for workspace in ui.window.workspaces:
        ui.open_tab(workspace.name)
        offered = (action for action in ui.window.actions() if action.isVisible())
        keys = Counter(key.toString() for action in offered for key in action.shortcuts())
        assert "Ctrl+O" in keys
        assert [(workspace.title, key) for key, count in keys.items() if count > 1] == []


def test_the_tools_still_fit_once_every_workspace_has_been_opened(ui):
    for name in (*(workspace.name for workspace in ui.window.workspaces), "components"):
        ui.open_tab(name)
    ui.settle()
    assert (audit(ui), "epochs" in ui.tabs()) == ([], True)
