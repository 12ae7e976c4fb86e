"""The published studies' results, from the window."""

import numpy as np
from cohorts import blink_cluster, copy_of_cohort
from reference_support import TWO_SHAFTS, mixture
from support import write_edf

from eegloupe.widgets.views.table import RowsView
from eegloupe.widgets.workspaces.atlas.method_maps import MethodMaps
from eegloupe.widgets.workspaces.segments.experiment_view import ExperimentView


def column_of(table, place):
    return [table.model().index(row, place).data() for row in range(table.model().rowCount())]


def test_an_atlas_is_decided_whole_and_mapped_by_each_method(open_window, tmp_path):
    ui = open_window(copy_of_cohort(tmp_path) / "atlas.loupe")
    files = ui.window.workspace_named("atlas").files
    ui.wait(lambda: files.has_map)
    view = files.page.map_panel.map
    ui.click(view, view.badge_boxes()[blink_cluster(files.atlas.scene.items)].center())
    ui.keys("3")
    ui.command("decide all the rest")
    ui.settle()
    assert (files.atlas.state.marks.labels >= 0).all()
    ui.click(ui.button("atlas_methods"))
    ui.settle()
    dialog = ui.dialog(MethodMaps)
    assert column_of(dialog.table, 0) == list(dialog.maps) == ["infomax", "fastica", "sobi"]
    assert column_of(dialog.table, 3) == [str(len(each.items)) for each in dialog.maps.values()]


def test_the_segment_experiment_shows_four_maps(open_window, run, tmp_path):
    run("simulate", "seizure", "-o", tmp_path / "s.edf", "--duration", 60)
    ui = open_window(tmp_path / "s.edf")
    ui.command("pool the segments")
    ui.choose_file(tmp_path / "s.edf")
    ui.settle()
    ui.command("the study's experiment")
    ui.settle()
    dialog = ui.dialog(ExperimentView)
    assert [len(plot.curves) for plot in dialog.maps] == [4] * 4
    assert set(column_of(dialog.scores, 0)) == {"real", "simulated"}


def test_vigilance_shows_its_measures_by_state(open_window, run, tmp_path):
    run("simulate", "drowsy", "-o", tmp_path / "s.edf", "--duration", 120)
    ui = open_window(tmp_path / "s.edf")
    ui.command("analyse vigilance")
    ui.settle()
    ui.click(ui.button("vigilance_states"))
    ui.settle()
    assert {"alpha", "order_aic"} <= set(column_of(ui.dialog().findChild(RowsView), 0))


def test_a_contact_is_shown_before_and_after(open_window, tmp_path):
    brain, reference = mixture(8, 8, 7500)
    contacts = dict(zip(TWO_SHAFTS, brain + reference, strict=True))
    ui = open_window(write_edf(tmp_path / "d.edf", contacts, records=30))
    ui.open_tab("reference")
    ui.click(ui.button("reference_find"))
    ui.settle()
    before, after = (curve.y for curve in ui.window.page.contact.trace.curves)
    assert np.corrcoef(before - after, reference[: len(before)])[0, 1] > 0.99
    assert np.corrcoef(after, brain[0, : len(after)])[0, 1] > 0.98
