"""The Evoked workspace, driven by mouse and keys."""

import mne
import numpy as np
import pytest
from driver import CTRL, LEFT, NO_KEY, SHIFT, pixels
from evoked_support import mne_epochs, table
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from support import scalp_edf

from eegloupe.core.analyses.evoked.simulation import simulate_evoked
from eegloupe.core.jobs import Progress
from eegloupe.core.simulate.files import write_simulation
from eegloupe.widgets.views.plot_saving import save_plot


def shown(ui):
    ui.open_tab("evoked")
    ui.settle()
    return ui.window.workspace


def analysed(ui):
    workspace = shown(ui)
    ui.click(ui.button("evoked_run"))
    ui.settle()
    return workspace.controller, workspace.panels


def press(ui, *keys):
    ui.keys(*keys)
    ui.settle()


def choose(ui, box, text):
    box.showPopup()
    box.view().setCurrentIndex(
        box.model().index(box.findText(text, Qt.MatchFlag.MatchStartsWith), 0)
    )
    QTest.keyClick(box.view(), Qt.Key.Key_Return)
    ui.settle()


@pytest.fixture
def simulated(tmp_path):
    simulation = simulate_evoked(seed=1)
    simulation.data[9, 5100:5104] += 2e-4
    write_simulation(simulation, tmp_path / "s.edf", Progress(), overwrite=False)
    return tmp_path / "s.edf", simulation


def test_groups_are_picked_judged_saved_and_found_again(open_window, simulated, tmp_path):
    path, simulation = simulated
    ui = open_window(path)
    controller, page = analysed(ui)
    assert ui.window.size().toTuple() == (1366, 740)
    assert page.group.heading.text() == "Group 0, suggested to keep"
    assert np.all(np.diff(page.group.image.rows.peaks) >= 0)
    items, plot = controller.evoked.items, page.groups.map
    item = int(items.members(1)[items.positions[items.members(1), 0].argmax()])
    ui.click(plot, plot.places()[item])
    assert page.groups.table.chosen_rows() == controller.clusters == [1]
    assert page.group.dipole.dipole.position == pytest.approx(simulation.positions[1], abs=0.005)
    QTest.mouseDClick(plot, LEFT, NO_KEY, QPoint(*plot.places()[item].round().astype(int).tolist()))
    trial = items.columns["trial"][item]
    assert ui.view.cursor == pytest.approx(
        simulation.onsets[trial] + simulation.latencies[trial, 1], abs=0.01
    )
    assert ui.view.start < ui.view.cursor < ui.view.page.stop
    assert page.average.time == pytest.approx(simulation.latencies[trial, 1], abs=0.01)
    press(ui, "X")
    assert page.group.heading.text() == "Group 1, dropped"
    press(ui, "Up", "K", "Ctrl+Down", "Ctrl+Down")
    assert page.group.image.current == 1
    ui.click(ui.button("evoked_save"))
    (tmp_path / "out").mkdir()
    ui.choose_file(tmp_path / "out")
    assert [group["label"] for group in table(tmp_path / "out" / "groups.tsv")[:2]] == [
        "kept",
        "dropped",
    ]
    denoised = mne.read_epochs(tmp_path / "out" / "denoised-epo.fif").average()
    assert np.abs(denoised.get_data(tmin=0.39)).max() < 0.1 * np.abs(denoised.data).max()

    rows = page.groups.table
    for row, modifier in ((0, NO_KEY), (1, CTRL)):
        ui.click(rows.viewport(), rows.visualRect(rows.model().index(row, 1)).center(), modifier)
    press(ui, "J")
    assert len(controller.evoked.groups[0].parts) == 2
    press(ui, "Ctrl+Z")
    ui.window.close()
    groups = shown(open_window(path)).controller.evoked.groups
    assert [(g.is_decided, g.is_kept) for g in groups[:2]] == [(True, True), (True, False)]


def test_a_click_on_a_drop_down_leaves_the_keys_with_the_groups(open_window, simulated):
    ui = open_window(simulated[0])
    controller, page = analysed(ui)
    QTest.mouseClick(
        ui.window.windowHandle(), LEFT, pos=page.average.channel.mapTo(ui.window, QPoint(9, 9))
    )
    QTest.keyClick(page.average.channel.view(), Qt.Key.Key_Escape)
    press(ui, "Down")
    assert (controller.clusters, controller.settings.channel) == ([1], None)


def test_a_click_on_the_grid_shows_the_trial_and_the_reason_and_toggles_it(open_window, simulated):
    ui = open_window(simulated[0])
    controller, page = analysed(ui)
    page.docks[2].raise_()
    ui.settle()
    grid = page.grid
    ui.click(grid, grid.cell(20, 9).center(), SHIFT)
    assert page.cell.isVisible()
    assert page.cell.heading.text() == "Trial 20, FCz: bad"
    assert "kurtosis" in page.cell.reason.text()
    assert ui.view.start < 20.4 < ui.view.page.stop
    before = pixels(grid.grab().toImage())
    ui.click(grid, grid.cell(20, 9).center())
    ui.settle()
    assert page.cell.heading.text() == "Trial 20, FCz: good by your decision"
    assert (pixels(grid.grab().toImage()) != before).any()
    ui.click(grid, grid.cell(5, 31).center())
    ui.settle()
    press(ui, "Right", "Space")
    assert np.flatnonzero(~controller.trials.used).tolist() == [5, 6]
    assert page.steps.model().index(1, 1).data() == "38"
    assert "2 by decision" in " ".join(page.group.notices.notices)


def test_the_window_is_dragged_and_conditions_are_overlaid(open_window, tmp_path):
    mne_epochs()[0].save(tmp_path / "a-epo.fif")
    ui = open_window(tmp_path / "a-epo.fif")
    controller, page = analysed(ui)
    average = page.average
    choose(ui, average.events[1], "stimulus/r")
    choose(ui, average.channel, "Cz")
    assert list(controller.trials.averages) == ["stimulus/left", "stimulus/right"]
    assert average.maps[1].isVisible()
    assert average.image.rows.title == "40 trials at Cz, recorded reference"

    viewport, start = average.plot.pixel_of(1000 * controller.trials.window.start, 0)
    end = average.plot.pixel_of(340, 0)[1]
    QTest.mouseMove(viewport, start)
    QTest.mousePress(viewport, LEFT, NO_KEY, start)
    for point in ((start + end) / 2, end):
        QTest.qWait(30)  # pyqtgraph skips moves that follow each other at once.
        QTest.mouseMove(viewport, point)
    QTest.mouseRelease(viewport, LEFT, NO_KEY, end)
    ui.settle()
    assert controller.settings.window.start == pytest.approx(0.34, abs=0.01)
    assert controller.evoked.groups[0].latency == pytest.approx(0.392, abs=0.015)

    ui.click(*average.plot.pixel_of(700, 0))
    clicked, window = average.time, controller.settings.window
    press(ui, "Right", "Shift+Right")
    assert (clicked, average.time) == pytest.approx((0.7, clicked + 0.004), abs=0.006)
    assert average.time > clicked
    assert controller.settings.window.start == pytest.approx(window.start + 0.01)
    press(ui, "Ctrl+T")
    for plot in (average.image, page.grid, page.group.dipole, page.groups.map):
        for name in ("plot.svg", "plot.png"):
            save_plot(plot, tmp_path / name, ui.session)
            assert (tmp_path / name).stat().st_size > 3000


def test_refusals_show_in_the_dialog_and_too_few_trials_leave_the_grid(open_window, tmp_path):
    write_simulation(simulate_evoked(10), tmp_path / "s.edf", Progress(), overwrite=False)
    ui = open_window(tmp_path / "s.edf")
    workspace = shown(ui)
    ui.click(ui.button("evoked_settings"))
    dialog = ui.dialog()
    ui.type(dialog.fields["window"].widget.ends[1], 900, enter=True)
    assert "outside the trial" in dialog.problem.text()
    ui.type(dialog.fields["window"].widget.ends[1], 456, enter=True)
    ui.settle()
    page = workspace.panels
    assert workspace.controller.settings.window == (0.2, 0.456)
    page.docks[2].raise_()
    ui.settle()
    ui.click(page.grid, page.grid.cell(0, 31).center())
    ui.settle()
    assert "Too few trials" in page.groups.problem.text()
    assert not ui.button("evoked_save").isEnabled()
    QTest.keyClick(page.grid, Qt.Key.Key_Space)
    ui.settle()
    assert workspace.controller.evoked.groups
    press(ui, "Ctrl+Z", "Ctrl+Z", "Ctrl+Z")
    assert ui.window.page is workspace.start_page


def test_the_empty_page_offers_a_simulation_where_there_are_no_events(open_window, tmp_path):
    ui = open_window(scalp_edf(tmp_path / "a.edf"))
    workspace = shown(ui)
    assert "no events" in workspace.status.text()
    ui.click(ui.button("try_simulation"))
    ui.settle()
    assert workspace.event_choice.currentText() == "stimulus (40)"
    assert len(analysed(ui)[0].evoked.groups) >= 2
