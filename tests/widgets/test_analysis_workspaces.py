"""What Reference, Segments, Vigilance and Evoked must have in common."""

import pytest
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractSpinBox,
    QComboBox,
    QLineEdit,
    QPlainTextEdit,
    QSlider,
    QTabBar,
    QTableView,
    QWidget,
)

from eegloupe.core.analyses.vigilance.simulation import simulate_drowsy
from eegloupe.core.jobs import Progress
from eegloupe.core.simulate.files import write_simulation

NAMES = ("reference", "segments", "vigilance", "evoked")
FIELDS = QAbstractSpinBox | QComboBox | QLineEdit | QPlainTextEdit | QSlider | QTableView


def unnamed(parent):
    """Return the controls that a screen reader could not name, less the parts of Qt's own."""
    return [
        each
        for each in parent.findChildren(QWidget)
        if isinstance(each, FIELDS | QAbstractButton)
        and not isinstance(each.parent(), FIELDS | QTabBar)
        and not each.objectName().startswith("qt_")
        and not (each.accessibleName() or (isinstance(each, QAbstractButton) and each.text()))
    ]


@pytest.fixture
def drowsy(open_window, tmp_path):
    write_simulation(simulate_drowsy(120, 1), tmp_path / "a.edf", Progress(), overwrite=False)
    return open_window(tmp_path / "a.edf")


@pytest.mark.parametrize("name", NAMES)
def test_the_demo_runs_from_the_empty_window_and_every_control_is_named(open_window, name):
    ui = open_window()
    ui.open_tab(name)
    ui.click(ui.window.welcome.demo_button)
    ui.settle()
    workspace = ui.window.workspace
    assert not ui.button(f"{name}_save").isEnabled()
    ui.click(ui.button(f"{name}_settings"))
    dialog = ui.dialog()
    assert (dialog.confirm.text(), unnamed(dialog)) == (workspace.verb, [])
    ui.click(dialog.confirm)
    assert workspace.status.text() == "Working…"
    ui.settle()
    assert ui.window.page is workspace.panels
    assert unnamed(workspace.panels) == []
    assert ui.button(f"{name}_save").isEnabled()
    assert ui.button("export").isVisible()
    assert ui.window.size().toTuple() == (1366, 740)
    ui.keys("Ctrl+Z")
    assert ui.window.page is workspace.start_page


def test_no_key_of_theirs_is_another_command_s(ui):
    sections = ui.window.commands.by_section
    others = {each.title for each in ui.window.workspaces}
    taken = {k for name in sections.keys() - others for a in sections[name] for k in a.keys.split()}
    for name in NAMES:
        own = [key for action in sections[name.title()] for key in action.keys.split()]
        assert len(set(own) - taken) == len(own) > 5


@pytest.mark.parametrize("name", ["segments", "vigilance"])
def test_cancelled_work_starts_again_from_the_start_page(drowsy, name):
    ui = drowsy
    ui.open_tab(name)
    ui.click(ui.button(f"{name}_run"))
    ui.click(ui.window.status.cancel_button)
    ui.settle()
    workspace = ui.window.workspace
    assert (workspace.controller.result, workspace.status.text()) == (None, "")
    ui.click(ui.button(f"{name}_run"))
    ui.settle()
    assert ui.window.page is workspace.panels
    assert len(ui.session.log.edits) == 1


def test_replacing_saves_the_results_as_they_are_by_then(drowsy, tmp_path):
    ui, items = drowsy, tmp_path / "items.tsv"
    items.write_text("earlier")
    ui.command("Analyse vigilance")
    ui.settle()
    ui.click(ui.button("vigilance_save"))
    ui.choose_file(tmp_path)
    assert ("Already in" in ui.said, items.read_text()) == (True, "earlier")
    ui.keys("Down", "4")
    ui.settle()
    ui.click(ui.window.banner.offer)
    ui.settle()
    assert items.read_text().count("\tperson") == 1
