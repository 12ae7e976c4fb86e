import numpy as np
import pytest
from PySide6.QtCore import QPoint
from PySide6.QtGui import QContextMenuEvent
from PySide6.QtWidgets import QApplication
from support import scalp_edf, sine, write_edf

from eegloupe.core.analyses.vigilance.edits import vigilance_of
from eegloupe.core.analyses.vigilance.simulation import simulate_drowsy
from eegloupe.core.dsp.filter_design import Design
from eegloupe.core.jobs import Progress
from eegloupe.core.simulate.files import write_simulation
from eegloupe.widgets.shell.filter_designer import FilterDesigner
from eegloupe.widgets.views.plot_saving import save_plot


def workspace(ui, title="Vigilance"):
    return next(each for each in ui.window.workspaces if each.title == title)


def inspect_by_menu(ui, view, point):
    place = QPoint(round(point[0]), round(point[1]))
    event = QContextMenuEvent(QContextMenuEvent.Reason.Mouse, place, view.mapToGlobal(place))
    QApplication.sendEvent(view, event)
    ui.pick("Inspect the span…")
    ui.settle()
    return workspace(ui).inspector


@pytest.fixture
def tones(open_window, tmp_path):
    noise = np.random.default_rng(0).standard_normal((2, 3000))
    signals = {"Cz": sine(30, frequency=6) + noise[0], "O1": sine(30, frequency=22) + noise[1]}
    return open_window(write_edf(tmp_path / "a.edf", signals, records=30))


def test_the_timeline_is_walked_labelled_accepted_and_reopened(open_window, tmp_path):
    simulation, path = simulate_drowsy(240, 1), tmp_path / "a.edf"
    write_simulation(simulation, path, Progress(), overwrite=False)
    ui = open_window(path)
    ui.open_tab("vigilance")
    ui.click(ui.button("vigilance_run"))
    space = workspace(ui)
    controller = space.controller
    ui.wait(lambda: controller.result)
    ui.settle()
    timeline = space.panels.timeline
    ui.click(timeline, (timeline.scale().x(100), 90))
    assert (ui.view.marked, ui.view.trace) == ((99, 102), "O1")
    assert ui.view.start < 99 < 102 < ui.view.page.stop
    ui.keys("4")
    ui.settle()
    assert controller.result.items.labels[33] == "artifact"
    assert controller.selection.items == (34,)

    ui.keys("Home", "Esc", "Esc", "J", "Y", "J", "X")
    ui.settle()
    (note,) = ui.session.annotations.matching("microsleep")
    misfits = np.abs(np.subtract(simulation.microsleeps, (note.onset, note.stop)))
    assert misfits.max(axis=1).min() < 1.5
    assert [m.status for m in controller.result.microsleeps[:2]] == ["accepted", "dismissed"]
    assert space.panels.microsleeps.table.chosen_rows() == [1]
    ui.keys("Ctrl+Up")
    assert np.diff(timeline.scale().span) == pytest.approx(120)
    save_plot(timeline, tmp_path / "timeline.svg", ui.session)
    assert "<polyline" in (tmp_path / "timeline.svg").read_text("utf-8")
    ui.click(ui.button("vigilance_save"))
    ui.choose_file(tmp_path)
    assert "dismissed" in (tmp_path / "microsleeps.tsv").read_text()
    ui.window.close()

    ui = open_window(path)
    ui.open_tab("vigilance")
    ui.wait(lambda: workspace(ui).controller.result)
    assert workspace(ui).controller.result.items.labels[33] == "artifact"
    ui.keys(*["Ctrl+Z"] * 4)
    ui.settle()
    assert ui.button("vigilance_run").isEnabled()
    assert workspace(ui).controller.result is None


def test_settings_are_checked_and_reaction_times_teach(tones, tmp_path):
    ui = tones
    ui.open_tab("vigilance")
    ui.click(ui.button("vigilance_settings"))
    dialog = ui.dialog()
    ui.type(dialog.fields["channels"].widget, "Pz", enter=True)
    assert "no channel 'Pz'" in dialog.problem.text()
    ui.type(dialog.fields["epoch"].widget, 2)
    ui.type(dialog.fields["channels"].widget, "cz", enter=True)
    controller = workspace(ui).controller
    ui.wait(lambda: controller.result)
    assert (controller.result.channel_names, len(controller.result.items)) == (["Cz"], 15)
    (tmp_path / "times.csv").write_text("onset,rt\n5,900\n12,1000\n20,950\n26,1100\n")
    ui.command("Import reaction times")
    ui.choose_file(tmp_path / "times.csv")
    ui.wait(lambda: set(controller.result.items.labels) == {"drowsy"})
    assert "4 reaction times" in workspace(ui).panels.epochs.text.text()


def test_two_spans_stand_side_by_side_on_every_tab(tones):
    ui = tones
    ui.drag(ui.traces, ui.at(1, "Cz"), ui.at(5, "Cz"))
    inspector = inspect_by_menu(ui, ui.traces, ui.at(2, "Cz"))
    ui.click(inspector.keep)
    ui.drag(ui.traces, ui.at(4, "O1"), ui.at(9, "O1"))
    ui.wait(lambda: len(inspector.inspections) == 2)
    assert [each.name for each in inspector.inspections] == ["Cz", "O1"]
    assert inspector.inspections[1].span == pytest.approx((4, 9), abs=0.02)
    bar = inspector.tabs.tabBar()
    for tab in (4, 3, 2, 0, 1):
        ui.click(bar, bar.tabRect(tab).center())
    for each, frequency in zip(inspector.tabs.currentWidget().columns, (6, 22), strict=True):
        curve = each.plots[0].curves[0]
        assert curve.x[curve.y.argmax()] == pytest.approx(frequency, abs=0.1)
    ui.type(inspector.order, 2, enter=True)
    ui.wait(lambda: [each.models.order for each in inspector.inspections] == [2, 2])


def test_an_estimate_of_the_reference_is_inspected(open_window, run, tmp_path):
    run("simulate", "depth", "-o", tmp_path / "d.edf", "--duration", 20)
    ui = open_window(tmp_path / "d.edf")
    ui.command("Find the intracranial reference")
    ui.settle()
    view = workspace(ui, "Reference").panels.estimate_traces
    sheet = view.scene().sheet
    start, stop = ((sheet.frame.x(time), sheet.baselines()[2]) for time in (2, 6))
    ui.drag(view, start, stop)
    (found,) = inspect_by_menu(ui, view, start).inspections
    shown = sheet.signal.read(*ui.session.recording.sample_range(*found.span))[2]
    assert (found.name, np.corrcoef(found.signal, shown)[0, 1] > 0.75) == ("Reference by R2", True)


def test_a_component_is_inspected_from_both_of_its_trace_views(open_window, tmp_path):
    ui = open_window(scalp_edf(tmp_path / "a.edf", 30, ["Fp1", "Cz", "O1", "O2"]))
    ui.keys("Ctrl+Shift+D")
    ui.settle()
    for title, attribute in (("Compare", "pair_traces"), ("Components", "sources")):
        ui.click(ui.button(title.lower()))
        ui.settle()
        view = getattr(workspace(ui, title).panels, attribute)
        sheet = view.scene().sheet
        start, stop = ((sheet.frame.x(time), sheet.baselines()[1]) for time in (2, 6))
        ui.drag(view, start, stop)
        inspector = inspect_by_menu(ui, view, start)
        (found,) = inspector.inspections
        shown = sheet.signal.read(*ui.session.recording.sample_range(*found.span))[1]
        assert np.corrcoef(found.signal, shown)[0, 1] > 0.75
        assert found.span == pytest.approx((2, 6), abs=0.03)
        inspector.hide()
    assert found.name == "IC 1"


def test_a_design_is_refused_with_its_reason_and_then_filters_the_page(tones):
    ui = tones
    ui.choose("band", "Design…")
    designer = ui.dialog(FilterDesigner)
    ui.type(designer.edge, 60)
    ui.wait(lambda: "nothing from 50 Hz up" in designer.problem.text())
    assert not designer.confirm.isEnabled()
    ui.type(designer.edge, 12)
    ui.wait(designer.confirm.isEnabled)
    ui.click(designer.confirm)
    ui.settle()
    assert "Butterworth low-pass 12 Hz" in ui.button("band").text()
    swings = np.ptp(ui.traces.scene().sheet.signal.read(500, 900), axis=1)
    assert swings == pytest.approx([100e-6, 0], abs=5e-6)
    ui.choose("band", "Low-pass 30 Hz")
    assert ui.button("band").text().startswith("1–30 Hz ▾")

    ui.choose("band", "Design…")
    designer = ui.dialog(FilterDesigner)
    designer.purpose.setCurrentText("Dynamics")
    ui.wait(designer.confirm.isEnabled)
    ui.click(designer.confirm)
    assert vigilance_of(ui.session.log.state).filters.dynamics == Design()
