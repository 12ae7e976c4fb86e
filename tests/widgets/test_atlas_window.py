import numpy as np
import pytest
from cohorts import NAMES, blink_cluster, copy_of_cohort, review_of, true_blink
from driver import LEFT, NO_KEY, pixels
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton
from support import MARKUP, read_rows

from eegloupe.core.explore.selection import Selection
from eegloupe.widgets.base.theme import class_colour
from eegloupe.widgets.workspaces.atlas.exporting import ExportAllDialog


@pytest.fixture
def cohort(tmp_path):
    return copy_of_cohort(tmp_path)


def shown_atlas(ui):
    files = ui.window.workspace_named("atlas").files
    ui.wait(lambda: files.atlas and files.atlas.scene and files.atlas.learnt)
    ui.settle()
    return files.atlas, files.page, files.page.map_panel.map


def test_a_cohort_is_labelled_by_a_click_and_a_key_and_exported(open_window, cohort):
    ui = open_window(cohort / "atlas.loupe")
    atlas, page, view = shown_atlas(ui)
    eyes = blink_cluster(atlas.scene.items)
    ui.click(view, view.badge_boxes()[eyes].center())
    ui.settle()
    assert page.details.heading.text().startswith(f"Cluster {eyes} ")
    assert sorted(name for name, _ in page.details.recordings.shares) == NAMES
    assert page.details.mean.scalp.values.argmax() < 3
    assert np.all(np.diff(page.gallery.common.likeness) <= 0)

    ui.keys("3")
    assert not (atlas.state.marks.rejected == 1).any()
    ui.keys("X")
    ui.wait(lambda: not ui.window.workspace_named("atlas").files.propagation.behind())
    ica = review_of(cohort / NAMES[0]).ica
    assert true_blink(cohort / NAMES[0], ica) in ica.rejected
    colour = [int(class_colour("eye")[n : n + 2], 16) for n in (1, 3, 5)]
    assert (
        (pixels(view.grab(view.badge_boxes()[eyes].toRect()).toImage()) == colour).all(axis=2).any()
    )

    ui.keys("N")
    following = atlas.state.clusters[atlas.selection.current]
    assert following not in (eyes, -1)
    ui.keys("1", "Ctrl+Z", "Ctrl+Shift+Z")
    ui.settle()
    assert "% for held-out recordings" in page.map_panel.summary.text()

    ui.click(ui.button("atlas_export"))
    ui.click(ui.dialog(ExportAllDialog).confirm)
    ui.settle()
    rows = read_rows(cohort / "cleaned/labels.tsv")
    assert {(int(r["cluster"]), r["label"], r["status"]) for r in rows if r["label"] != "n/a"} == {
        (eyes, "eye", "bad"),
        (following, "brain", "good"),
    }
    assert len(list(cohort.glob("cleaned/*_clean.edf"))) == len(NAMES)


def test_lasso_merge_split_sliders_and_undo(open_window, cohort):
    ui = open_window(cohort / "atlas.loupe")
    atlas, page, view = shown_atlas(ui)
    original, left = atlas.state.clusters, view.places()[:, 0] < view.width() // 2
    ui.drag(
        view,
        (0, 1),
        (view.width() // 2, 1),
        (view.width() // 2, view.height() - 1),
        (0, view.height() - 1),
    )
    ui.keys("M")
    ui.settle()
    merged = atlas.state.clusters
    assert np.array_equal(merged == merged[left][0], left)
    ui.keys("S")
    ui.settle()
    assert len(set(atlas.state.clusters[left])) == 2
    ui.keys("Ctrl+Z", "Ctrl+Z")
    assert np.array_equal(atlas.state.clusters, original)

    for _ in range(2):
        QTest.keyClick(page.map_panel.sliders["radius"], Qt.Key.Key_PageUp)
        ui.settle()
    assert (atlas.state.clusters < 0).sum() < (
        original < 0
    ).sum() or atlas.state.clusters.max() < original.max()
    ui.keys("Ctrl+Z")
    assert np.array_equal(atlas.state.clusters, original)


def test_a_double_click_opens_the_recording_at_the_component(open_window, cohort):
    ui = open_window(cohort / "atlas.loupe")
    atlas, _, view = shown_atlas(ui)
    places, badges = view.places(), view.badge_boxes().values()
    room = np.sort(np.linalg.norm(places[:, None] - places, axis=2))[:, 1]
    row = next(
        r for r in np.argsort(-room).tolist() if not any(b.contains(*places[r]) for b in badges)
    )
    QTest.mouseDClick(view, LEFT, NO_KEY, QPoint(*places[row].round().astype(int).tolist()))
    ui.wait(lambda: ui.session.is_open)
    ui.settle()
    table = atlas.scene.items.table()
    component = table["component"][row]
    assert (ui.window.workspace.title, ui.session.recording.name, ui.session.selection.items) == (
        "Components",
        table["recording"][row],
        (component,),
    )

    # The open review and the atlas hear of each other, and the person's label stands.
    ui.keys("4")
    ui.wait(lambda: atlas.state.marks.decision(row).label == "heart")
    ui.open_tab("atlas")
    ui.keys("Ctrl+A", "2", "X")
    assert "look like brain" in ui.said
    assert "review stands for 1" in ui.said
    ui.keys("B", "X")
    ui.wait(lambda: not ui.window.workspace_named("atlas").files.propagation.behind())
    assert [n for n, d in enumerate(ui.session.labelled.decisions) if not d.rejected] == [component]


def test_a_folder_is_built_from_the_empty_page_and_closing_passes_the_last_label_on(
    open_window, cohort
):
    ui, folder = open_window(), cohort / "new"
    (folder / f"{MARKUP}junk.edf").write_text("junk")
    ui.open_tab("atlas")
    ui.click(ui.button("atlas_folder"))
    ui.choose_file(folder)
    _, page, _ = shown_atlas(ui)
    assert [page.recordings.cells(row)[0] for row in (0, 1)] == [f"{MARKUP}junk.edf", "s6.edf"]
    assert "EDF header" in page.recordings.cells(0)[1]
    ui.keys("Ctrl+A", "7")
    ui.window.close()
    assert set(review_of(folder / "s6.edf").ica.labels) == {"other"}


def test_a_key_after_a_click_in_the_gallery_acts_on_that_member_alone(open_window, cohort):
    ui = open_window(cohort / "atlas.loupe")
    atlas, page, view = shown_atlas(ui)
    ui.click(view, view.badge_boxes()[blink_cluster(atlas.scene.items)].center())
    ui.settle()
    members = page.gallery.common.rows.tolist()
    ui.click(page.gallery, page.gallery.tiles()[1].center())
    ui.keys("3", "X")
    ui.settle()
    assert np.flatnonzero(atlas.state.marks.rejected == 1).tolist() == members[1:2]
    assert page.gallery.common.rows.tolist() == members
    name, _, component = atlas.state.cohort.locate(members[1])
    assert page.gallery.captions(1) == [name, f"IC {component} · eye · rejected"]
    # A blink stands alone in the middle of its trace.
    trace = atlas.state.cohort.trace_of(members[0])
    assert (trace[60:68].max() > 0.9, np.median(np.abs(trace)) < 0.3) == (True, True)


def test_opening_a_member_asks_before_it_changes_the_decomposition(open_window, cohort):
    review_of(cohort / NAMES[0]).decompose("sobi")
    ui = open_window(cohort / "atlas.loupe")
    atlas, page, _ = shown_atlas(ui)
    atlas.select(Selection((0,)))
    ui.settle()
    QTest.mouseDClick(page.gallery, LEFT, NO_KEY, page.gallery.tiles()[0].center().toPoint())
    ui.wait(lambda: "another decomposition" in ui.said)
    assert ui.session.run.first.method == "sobi"
    ui.click(next(b for b in ui.window.banner.findChildren(QAbstractButton) if "atlas" in b.text()))
    assert ui.session.run.first.method == "infomax"
