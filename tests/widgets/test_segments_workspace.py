import numpy as np
import pytest
from driver import CTRL, pixels
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QTabBar
from support import scalp_edf

from eegloupe.core.analyses.segments import mapping
from eegloupe.core.analyses.segments.simulation import simulate_seizure
from eegloupe.core.jobs import Progress
from eegloupe.core.simulate.files import write_simulation
from eegloupe.widgets.base.theme import class_colour


def enter(ui):
    ui.open_tab("segments")
    ui.space = ui.window.workspace
    return ui


@pytest.fixture
def start(open_window, tmp_path):
    def started():
        write_simulation(simulate_seizure(120), tmp_path / "s.edf", Progress(), overwrite=False)
        ui = enter(open_window(tmp_path / "s.edf"))
        ui.click(ui.button("segments_run"))
        ui.settle()
        ui.controller, ui.panels = ui.space.controller, ui.space.panels
        ui.map = ui.panels.map_panel.map
        return ui

    return started


def cluster_with_most(ui, feature):
    space_map = ui.controller.result.map
    column = space_map.space.names.index(feature)
    return max(space_map.facts, key=lambda facts: facts.medians[column]).cluster


def label_cluster(ui, cluster, key):
    table = ui.panels.clusters
    ui.click(table.viewport(), table.visualRect(table.model().index(cluster, 1)).center())
    ui.keys(key)
    ui.settle()


def open_tab(ui, title):
    for bar in ui.panels.findChildren(QTabBar):
        for index in range(bar.count() * bar.isVisible()):
            if bar.tabText(index) == title:
                ui.click(bar, bar.tabRect(index).center())
    ui.settle()


def count_of(image, colour):
    return (image == QColor(colour).getRgb()[:3]).all(axis=2).sum()


def cells(table):
    model = table.model()
    columns = range(model.columnCount())
    return [[model.index(row, n).data() for n in columns] for row in range(model.rowCount())]


def test_a_cluster_shows_what_where_and_when_and_keys_step_through_it(start):
    ui = start()
    controller, segments, muscle = (
        ui.controller,
        ui.controller.segments,
        cluster_with_most(ui, "mf"),
    )
    assert ui.window.minimumSizeHint().height() <= 740
    assert ui.traces.width() > ui.window.width() / 2
    ui.click(ui.map, ui.map.badge_boxes()[muscle].center())
    ui.settle()
    members, selected = controller.result.items.members(muscle), ui.panels.selected
    assert controller.chosen.tolist() == members.tolist()
    assert len(selected.gallery.waves) == 12
    assert set(selected.gallery.waves) <= set(members)
    scalp = selected.scalp.scalp
    assert {scalp.names[n] for n in np.flatnonzero(scalp.values)} == {"F7", "F8", "T7", "T8"}
    shares = ui.window.overview.shares.values
    bursts = [note for note in ui.session.annotations if note.text == "muscle"]
    for time in np.flatnonzero(shares) / len(shares) * 120:
        assert any(note.onset - 1 < time < note.stop + 1 for note in bursts)

    ui.click(selected.gallery, selected.gallery.tile(0).center())
    place = members.tolist().index(controller.current)
    assert controller.current == min(selected.gallery.waves)
    for item in members[place + 1 :]:
        ui.keys("Down")
        assert controller.current == item
        assert ui.view.start < segments.middles[item] < ui.view.page.stop

    x, y = map(round, ui.at(segments.middles[item], segments.channel_name(item)))
    border, width = round(ui.at(segments.onsets[item])[0]), np.s_[x - 8 : x + 8]
    tinted = ui.screen()
    ui.keys("Ctrl+Shift+A")
    plain = ui.screen()
    assert (tinted[y, width] != plain[y, width]).any(axis=1).all()
    assert count_of(plain[y - 6 : y + 6, border : border + 1], ui.session.theme.text) == 12
    ui.keys("Ctrl+1")
    y = round(ui.at(0, segments.channel_name(item))[1])
    assert not count_of(ui.screen()[y - 6 : y + 6, 100:700], ui.session.theme.text)
    assert ui.window.overview.shares is None


def test_clicks_and_lassos_on_a_sample_mean_every_segment(start, monkeypatch):
    monkeypatch.setattr(mapping, "_MOST_SHOWN", 350)
    ui = start()
    items, shown, places = (
        ui.controller.result.items,
        ui.controller.result.map.shown,
        ui.map.places(),
    )
    assert f"{len(shown)} are drawn" in ui.panels.map_panel.legend.text()
    ui.click(ui.map, ui.map.badge_boxes()[0].center())
    assert ui.controller.chosen.tolist() == items.members(0).tolist()
    ui.click(ui.map, ui.map.badge_boxes()[1].center(), CTRL)
    assert ui.controller.chosen.tolist() == np.flatnonzero(items.clusters <= 1).tolist()

    middle, width, height = round(np.median(places[:, 0])), ui.map.width(), ui.map.height()
    ui.drag(ui.map, (middle, 1), (width - 1, 1), (width - 1, height - 1), (middle, height - 1))
    edge = np.polyval(np.polyfit(places[:, 0], items.positions[shown, 0], 1), middle)
    assert ui.controller.chosen.tolist() == np.flatnonzero(items.positions[:, 0] > edge).tolist()
    ui.click(ui.map, (55, 3))
    assert not len(ui.controller.chosen)


def test_labels_teach_the_rest_become_annotations_and_come_back(start, open_window, tmp_path):
    ui = start()
    controller, muscle = ui.controller, cluster_with_most(ui, "mf")
    label_cluster(ui, 0, "1")
    assert set(controller.result.labelling.suggested) == {-1}
    assert not ui.button("segments_accept").isEnabled()
    label_cluster(ui, muscle, "3")
    classes = [row[3] for row in cells(ui.panels.clusters)]
    assert (classes[0], classes[1], classes[muscle]) == (
        "physiological",
        "physiological?",
        "muscle",
    )
    assert count_of(ui.screen(), class_colour("muscle")) > 500
    ui.keys("L")
    assert count_of(pixels(ui.map.grab().toImage()), class_colour("physiological")) > 100

    ui.click(ui.traces, ui.at(ui.view.start + 5, "O1"))
    (item,) = controller.chosen
    assert controller.segments.channel_name(item) == "O1"
    assert controller.segments.onsets[item] <= ui.view.cursor < controller.segments.stops[item]
    ui.keys("5")
    ui.answer("<b>alpha</b>")
    ui.settle()
    assert controller.result.items.labels[item] == "<b>alpha</b>"

    ui.choose("segments_annotate", "muscle")
    assert len(ui.session.annotations.matching("segments: muscle")) == 2
    ui.settle()
    label_cluster(ui, 1, "Ctrl+Return")
    assert controller.result.labelling.accepted.sum() == len(controller.chosen)
    ui.keys("Ctrl+Z", "I")
    first = controller.current
    ui.keys("2")
    ui.settle()
    labels = controller.result.items.labels
    assert (labels.count("epileptic"), labels[first]) == (1, "epileptic")
    assert controller.current > first

    again = enter(open_window(tmp_path / "s.edf"))
    again.settle()
    assert again.space.controller.result.items.labels == labels


def test_accepting_in_a_labelled_selection_offers_to_accept_all(start):
    ui = start()
    label_cluster(ui, 0, "1")
    label_cluster(ui, cluster_with_most(ui, "mf"), "3")
    ui.click(ui.button("segments_accept"))
    assert None in ui.controller.result.items.labels
    ui.click(ui.window.banner.offer)
    ui.settle()
    assert set(ui.controller.result.items.labels) == {"physiological", "muscle"}


def test_the_slider_and_the_settings_are_edits(start):
    ui = start()
    count = len(ui.controller.result)
    ui.space.slider.setFocus()
    ui.keys("Right", "Right")
    ui.wait(lambda: len(ui.controller.result) > 1.3 * count)
    assert (ui.controller.settings.sensitivity, ui.view.start) == (7, 0)
    segments = ui.controller.segments
    ui.click(ui.button("segments_settings"))
    dialog = ui.dialog()
    QTest.keyClick(dialog.fields["clustering.method"].widget, Qt.Key.Key_Home)
    ui.click(dialog.confirm)
    ui.settle()
    assert ui.controller.result.map.settings.clustering.radius > 0
    assert ui.controller.segments is segments
    ui.keys("Shift+Up")
    assert ui.controller.cluster() == -1
    ui.keys("Ctrl+Z", "Ctrl+Z")
    ui.settle()
    assert (len(ui.controller.result), ui.space.slider.value()) == (count, 5)
    ui.keys("Ctrl+Z")
    assert ui.button("segments_run")
    assert not ui.traces.overlays


def test_the_other_panels_and_the_files_that_they_give(start, tmp_path):
    ui = start()
    panels, muscle = ui.panels, cluster_with_most(ui, "mf")
    open_tab(ui, "Simulation")
    assert "label some segments" in panels.simulation.note.text()
    label_cluster(ui, 0, "1")
    label_cluster(ui, muscle, "3")
    ui.type(panels.simulation.ratios, "3:1", enter=True)
    ui.settle()
    ui.click(panels.simulation.save)
    ui.choose_file(tmp_path / "made.tsv")
    assert (tmp_path / "made.tsv").read_text().count("\nmuscle\t") == 1250

    open_tab(ui, "Features")
    sizes = {group.name: group.spread.size for group in panels.features.plot.groups}
    assert (list(sizes), sum(sizes.values())) == (
        ["physiological", "muscle"],
        len(ui.controller.result),
    )
    assert count_of(pixels(panels.features.plot.grab().toImage()), class_colour("muscle"))
    open_tab(ui, "Scores")
    size = str(len(ui.controller.chosen))
    assert cells(panels.scores.table)[0] == ["muscle", size, "0", "1.000", "1.000", "1.000"]
    assert panels.scores.choice.count() == 5
    open_tab(ui, "Loadings")
    assert len(cells(panels.loadings.table)) == 23

    ui.command("Save labelled examples")
    ui.choose_file(tmp_path / "e.json")
    edits = len(ui.session.log.edits)
    ui.command("Explore a feature table")
    ui.choose_file(tmp_path / "made.tsv")
    assert ui.controller.result.items.labels.count("muscle") == 1250
    label_cluster(ui, 0, "0")
    cleared = ui.controller.chosen
    assert set(ui.controller.result.labelling.decided[cleared]) == {-1}
    ui.command("Load labelled examples")
    ui.choose_file(tmp_path / "e.json")
    assert ui.controller.result.examples.labels.count("muscle") == int(size)
    ui.click(ui.button("segments_save"))
    (folder := tmp_path / "out").mkdir()
    ui.choose_file(folder)
    assert len((folder / "items.tsv").read_text().splitlines()) == 5001
    assert len(ui.session.log.edits) == edits
    assert not ui.button("undo").isEnabled()
    ui.click(ui.button("segments_close"))
    ui.settle()
    assert ui.controller.result.items.labels.count("muscle") == int(size)


def test_a_failure_says_why_and_another_recording_starts_afresh(start, tmp_path):
    ui = start()
    ui.keys("Shift+Down")
    ui.window.files.open_path(scalp_edf(tmp_path / "b.edf", notes=[(0, 20, "BAD all")]))
    ui.settle()
    assert (ui.controller.result, len(ui.controller.chosen)) == (None, 0)
    ui.click(ui.button("segments_run"))
    ui.settle()
    assert "bad spans" in ui.space.status.text()
    assert ui.button("segments_run").isEnabled()
