import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from support import TEN_TWENTY, scalp_edf

from eegloupe.widgets.shell.fitting import RecipeDialog


def analyse_menu(ui, title):
    menu = next(
        action.menu() for action in ui.window.menuBar().actions() if action.text() == "&Analyse"
    )
    return next(each for each in menu.findChildren(type(menu)) if each.title() == title)


def test_three_methods_are_compared_and_labels_go_from_one_to_another(open_window, tmp_path):
    ui = open_window(scalp_edf(tmp_path / "a.edf", 60, TEN_TWENTY[:6]))
    ui.open_tab("compare")
    ui.click(ui.button("compare_methods"))
    ui.settle()
    page, runs = ui.window.page, ui.session.snapshot.state.runs
    assert [run.first.method for run in runs] == ["infomax", "fastica", "sobi"]
    matrix = page.correlations.matrix
    ui.click(matrix, matrix.cell(2, 4).center())
    assert [lane.name for lane in page.pair_traces.scene().sheet.lanes] == [
        "Infomax 2",
        "FastICA 4",
    ]
    shown = page.pair.maps[1].scalp.values
    assert abs(np.corrcoef(shown, runs[1].first.mixing[:, 4])[0, 1]) > 0.999
    assert [page.counts.table.model().index(0, n).data() for n in range(3)] == [
        "Infomax–FastICA",
        "Time series",
        "12",
    ]
    QTest.keyClick(page.correlations.second, Qt.Key.Key_Down)
    assert matrix.table.titles == ("Infomax", "SOBI")
    ui.click(ui.button("save_comparison"))
    ui.choose_file(tmp_path)
    assert (tmp_path / "summary.tsv").read_text().count("\n") == 10

    ui.keys("Ctrl+3", "X", "3")
    ui.settle()
    ui.pick(
        f"2. FastICA converged in {runs[1].first.iterations} iterations",
        menu=ui.button("run").menu(),
    )
    assert ui.session.labelled.rejected == []
    ui.pick("1. Extended Infomax", menu=analyse_menu(ui, "Carry labels from"))
    ui.settle()
    (partner,) = ui.session.labelled.rejected
    assert (
        abs(np.corrcoef(runs[0].first.mixing[:, 0], runs[1].first.mixing[:, partner])[0, 1]) > 0.99
    )
    ui.click(ui.button("stability"))
    ui.settle()
    assert ui.session.labelled.stability.min() > 0.9
    assert "stability" in ui.window.page.inspector.heading.text()
    assert ui.window.minimumSizeHint().height() <= 660


def test_the_components_follow_the_page_through_the_protocols_segments(open_window, tmp_path):
    notes = [(0, 60, "Sleep stage W"), (60, 150, "Sleep stage N2")]
    ui = open_window(scalp_edf(tmp_path / "a.edf", 210, TEN_TWENTY[:5], notes=notes))
    ui.keys("End")
    plain = ui.screen()
    ui.command("compare with settings")
    dialog = ui.dialog(RecipeDialog)
    QTest.keyClick(dialog.scope, Qt.Key.Key_End)
    ui.type(dialog.settings["lowpass"], "200", enter=True)
    assert "below half the rate" in dialog.problem.text()
    ui.type(dialog.settings["lowpass"], "30")
    QTest.keyClick(dialog.settings["lowpass"], Qt.Key.Key_Return)
    ui.settle()
    assert "Dropped" in ui.said
    boxes = ui.window.page.stages.boxes.groups
    assert {stage: len(groups["Infomax–SOBI"]) for stage, groups in boxes.items()} == {
        "W": 1,
        "N2": 2,
        "all": 3,
    }
    assert ui.window.page.stages.tests.model().rowCount() == 9
    ui.keys("Ctrl+1")
    assert (ui.screen() != plain).any(axis=2).mean() > 0.3  # The dropped end is hatched.

    ui.keys("Ctrl+3", "Home", ".", "X")
    assert (ui.view.start, "2 of 3, N2" in ui.button("run").text()) == (60, True)
    assert [piece.rejected for piece in ui.session.run.pieces] == [[], [0], []]
    ui.pick("This piece, to all others", menu=analyse_menu(ui, "Carry labels from"))
    ui.settle()
    assert [len(piece.rejected) for piece in ui.session.run.pieces] == [1, 1, 1]


def test_comparing_reuses_a_fit_and_leaves_the_cleaning(open_window, tmp_path):
    ui = open_window(scalp_edf(tmp_path / "a.edf", 60, TEN_TWENTY[:5]))
    ui.keys("Ctrl+D")
    ui.settle()
    ui.keys("X", "Ctrl+Shift+D")
    ui.settle()
    assert (list(ui.window.page.choice.runs), ui.session.labelled.rejected) == (
        ["infomax", "fastica", "sobi"],
        [0],
    )
    ui.keys("Ctrl+Z")
    assert ui.said.endswith("Undid 2 decompositions.")
