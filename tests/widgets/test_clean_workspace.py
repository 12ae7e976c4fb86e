"""The Clean workspace, through clicks and keys."""

import numpy as np
import pytest
import scalp
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from scalp import RATE, SITES, brain, part

_MISSED = scalp.from_dipole((-0.3, 0.3, 0.6), 300 * scalp.hump(4, 0.15))


@pytest.fixture
def ui(open_window, tmp_path):
    data = brain() + part("blinks") + scalp.pops() + _MISSED
    ui = open_window(scalp.as_edf(tmp_path / "a.edf", data, notes=[(30, 8, "seizure")]))
    ui.open_tab("clean")
    ui.click(ui.button("clean_all"))
    ui.settle()
    return ui


def page(ui):
    return ui.window.workspace.panels


def removed(ui, name, start, stop):
    """Return the largest µV that the cleaning takes from a channel."""
    snapshot, span = ui.session.snapshot, (round(start * RATE), round(stop * RATE))
    raw, cleaned = (
        each.read(*span, [SITES.index(name)]) for each in (snapshot.raw, snapshot.cleaning)
    )
    return 1e6 * np.abs(raw - cleaned).max()


def tag(ui, label):
    repairs = ui.window.workspace.controller.repairs
    return next(box for row, box in page(ui).tags.boxes.items() if repairs.labels[row] == label)


def test_a_tag_shows_its_repair_and_one_key_restores_it(ui):
    assert page(ui).steps.tallies["pops"].text() == "2 pops"  # The third is protected.
    ui.click(ui.traces, tag(ui, "pop").center())
    ui.settle()
    inspector = page(ui).inspector
    before, after = inspector.plot.curves
    assert (inspector.heading.text(), inspector.plot.title.text()[:2]) == ("Pop", "P3")
    assert np.ptp(before.y) > 3 * np.ptp(after.y)
    assert removed(ui, "P3", 7, 7.1) > 250
    ui.keys("X")
    assert (inspector.heading.text(), removed(ui, "P3", 7, 7.1) < 30) == ("Pop, restored", True)
    ui.keys("Ctrl+Z")
    assert removed(ui, "P3", 7, 7.1) > 250


def test_a_cluster_on_the_map_is_restored_as_a_whole(ui):
    items = page(ui).map.items
    row = items.labels.index("blink")
    blinks = items.members(items.clusters[row])
    ui.click(page(ui).map, page(ui).map.places()[row])
    assert ui.window.workspace.controller.selection.indices.tolist() == blinks.tolist()
    assert removed(ui, "Fp1", 0, 60) > 100
    ui.keys("X")
    assert removed(ui, "Fp1", 0, 60) < 50
    assert page(ui).map.items is items


def test_a_switch_and_a_strength_change_their_step(ui):
    steps = page(ui).steps
    ui.click(steps.switches["pops"], QPoint(8, steps.switches["pops"].height() // 2))
    assert removed(ui, "P3", 7, 7.1) < 30
    QTest.keyClick(steps.strengths["pops"], Qt.Key.Key_Down)
    ui.settle()
    step = ui.window.workspace.controller.step("pops")
    assert (step.strength, step.is_on) == (1.5, False)


def test_a_drag_repairs_what_was_missed_but_not_inside_a_mark(ui):
    assert removed(ui, "F3", 3.9, 4.1) < 100
    ui.drag(ui.traces, ui.at(3.4, "F3"), ui.at(4, "F3"), ui.at(4.6, "F3"))
    ui.settle()
    assert removed(ui, "F3", 3.9, 4.1) > 0.7 * _MISSED[SITES.index("F3")].max()
    ui.keys("PgDown", "PgDown", "PgDown")
    ui.settle()
    ui.drag(ui.traces, ui.at(32, "Fp1"), ui.at(33, "Fp1"), ui.at(34, "Fp1"))
    assert "marked as pathology" in ui.said
    assert removed(ui, "P3", 30, 38) == 0
    ui.command("Clean inside this mark")
    assert removed(ui, "P3", 30, 38) > 250


def test_the_removed_view_is_the_raw_signal_less_the_cleaned(ui):
    shown = {}
    for mode in ("raw", "cleaned", "removed"):
        ui.click(ui.button(mode))
        ui.settle()
        shown[mode] = ui.traces.scene().sheet.signal.read(0, 10 * RATE)
    assert np.abs(shown["removed"]).max() > 5e-5
    np.testing.assert_allclose(shown["removed"], shown["raw"] - shown["cleaned"], atol=1e-9)


def test_a_workspace_under_more_stays_as_a_tab(ui):
    assert "segments" not in ui.tabs()
    ui.open_tab("segments")
    ui.open_tab("read")
    ui.settle()
    assert ui.tabs() == ["read", "clean", "components", "detect", "study_tab", "segments", "more"]


def test_rejecting_a_component_with_a_seizure_shows_its_moments(open_window, tmp_path):
    ui = open_window(scalp.as_edf(tmp_path / "a.edf", brain() + scalp.seizure()))
    ui.keys("Ctrl+D")
    ui.settle()
    ui.keys("X")
    assert "IC 0 is rejected, but also carries" in ui.said
    ui.click(ui.button("next_moment"))
    assert 28 < ui.view.marked.start < ui.view.marked.stop < 56
    assert ui.view.marked_in_sight


def test_the_window_does_not_grow_on_the_way_back_to_reading(open_window, simulated):
    ui = open_window(simulated("artifacts", 60), size=(1366, 697))  # Above Windows's taskbar.
    ui.open_tab("clean")
    ui.click(ui.button("clean_all"))
    ui.settle()
    ui.keys("Down")
    ui.settle()
    ui.open_tab("read")
    ui.settle()
    assert max(ui.window.height(), ui.window.minimumSizeHint().height()) == 697
