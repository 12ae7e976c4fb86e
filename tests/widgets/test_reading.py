import numpy as np
import pytest
from driver import CTRL, SHIFT
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QContextMenuEvent, QTextDocument
from PySide6.QtWidgets import QApplication
from support import TEN_TWENTY, scalp_edf, sine, write_edf

from eegloupe.core.display.trend import FREQUENCIES


def notes(ui):
    return [
        (round(n.onset, 1), round(n.duration, 1), n.text, n.channel) for n in ui.session.annotations
    ]


def name_menu(ui, trace, *titles):
    point = QPoint(40, round(ui.at(0, trace)[1]))
    QApplication.sendEvent(
        ui.traces, QContextMenuEvent(QContextMenuEvent.Reason.Mouse, point, point)
    )
    ui.pick(*titles)


def test_moving_by_page_second_wheel_time_annotation_and_overview(ui):
    for keys, start in (
        (["Right", "Right"], 20),
        (["Shift+Left"], 19),
        (["End"], 115),
        (["Home"], 0),
        (["]"], 7),
        (["]"], 42),
        (["["], 7),
    ):
        ui.keys(*keys)
        assert ui.view.start == start
    ui.wheel((500, 200), -3)
    assert ui.view.start == 10
    ui.keys("G")
    ui.answer("1:30")
    assert ui.view.cursor == 90
    ui.keys("T", "G")
    ui.answer("22:11:00")
    assert ui.view.cursor == 55
    overview = ui.window.overview
    ui.click(overview, (overview.frame().x(100), 30))
    assert ui.view.start == 95
    ui.keys("P")
    ui.wait(lambda: ui.view.start == 105)


def test_256_channels_scroll_to_the_last(open_window, tmp_path):
    ui = open_window(scalp_edf(tmp_path / "a.edf", 10, [f"E{n}" for n in range(1, 257)]))
    assert len(ui.names()) < 40
    ui.wheel((500, 200), -100, SHIFT)
    assert ui.names()[-1] == "E256"


def test_a_drag_measures_and_maps_follow_the_cursor(open_window, tmp_path):
    signals = {
        name: sine(sfreq=500, frequency=9, amplitude=40 * (name == "O2")) for name in TEN_TWENTY
    }
    ui = open_window(write_edf(tmp_path / "a.edf", signals))
    ui.drag(ui.traces, ui.at(3, "O2"), ui.at(5.03, "O2"))
    panel = ui.window.page.measure
    ui.wait(lambda: ui.traces.measurement and panel.voltage.scalp and panel.spectrum)
    ui.settle()
    found = ui.traces.measurement
    assert (
        found.span.stop - found.span.start,
        found.peak_to_peak * 1e6,
        found.frequency,
    ) == pytest.approx((2.03, 80, 9), rel=0.02)
    (curve,) = panel.spectrum.curves
    assert curve.x[curve.y.argmax()] == 9
    assert panel.voltage.scalp.values[-1] == pytest.approx(
        18 / 19 * 40 * np.sin(18 * np.pi * ui.view.cursor), abs=1
    )
    assert panel.bands["Alpha"].scalp.values[-1] == pytest.approx(
        10 * np.log10((18 / 19 * 40) ** 2 / 2), abs=0.2
    )


def test_annotations_are_made_moved_resized_renamed_deleted_and_undone(ui):
    original = notes(ui)
    ui.drag(ui.traces, ui.at(1), ui.at(3))
    ui.answer("<b>x</b>")
    assert notes(ui)[0] == (1, 2, "<b>x</b>", None)
    ui.drag(ui.traces, ui.at(1.4), ui.at(2.4))
    ui.drag(ui.traces, ui.at(4), ui.at(5))
    ui.keys("E")
    ui.answer("=1+1")
    assert notes(ui)[0] == (2, 3, "=1+1", None)
    ui.keys("Del")
    ui.drag(ui.traces, ui.at(6, "C3"), ui.at(7, "C3"), modifier=SHIFT)
    ui.answer("pop")
    ui.drag(ui.traces, ui.at(8, "C3"), ui.at(9, "C3"))
    ui.keys("B")
    assert notes(ui) == [(6, 1, "pop", "C3"), (8, 1, "BAD artifact", None), *original]
    ui.keys(*["Ctrl+Z"] * 7)
    assert notes(ui) == original


def test_the_list_is_searched_and_leads_to_the_signal(ui):
    ui.keys("Ctrl+F")
    ui.type(ui.window.page.annotations.search, "AROUS", enter=True)
    assert (ui.view.annotation.text, ui.view.start) == ("arousal", 42)


def test_channels_are_hidden_moved_retyped_marked_and_interpolated(ui):
    name_menu(ui, "F7", "Hide F7")
    ui.drag(ui.traces, (40, ui.at(0, "Fz")[1]), (40, ui.at(0, "Fp1")[1]))
    assert ui.names()[:4] == ["Fz", "Fp1", "Fp2", "F3"]
    name_menu(ui, "Fp2", "Type", "EOG")
    name_menu(ui, "C3", "Mark C3 bad")
    name_menu(ui, "C4", "Interpolate C4")
    state = ui.session.snapshot.state
    assert [(c.name, c.type) for c in state.channels if c.bad or c.type != "eeg"] == [
        ("Fp2", "eog"),
        ("C3", "eeg"),
        ("C4", "eeg"),
    ]
    assert state.interpolated == {TEN_TWENTY.index("C4")}
    ui.wheel((500, 200), 1, CTRL)
    assert (ui.view.scales["eeg"], ui.view.scales["eog"]) == (5, 20)


def test_a_montage_from_the_editor_is_there_the_next_time(ui, open_window, tmp_path):
    ui.choose("montage", "Edit montages…")
    editor = ui.dialog()
    editor.text.setPlainText("Fp1 - O2\n\nT7 - avg")
    ui.type(editor.name, "Mine & yours", enter=True)
    assert ui.names() == ["Fp1-O2", "T3-Avg"]
    ui.window.close()
    assert open_window(tmp_path / "a.edf").names() == ["Fp1-O2", "T3-Avg"]


def test_sleep_is_scored_by_key_over_an_imported_hypnogram(ui, tmp_path):
    (tmp_path / "stages.txt").write_text("N2\n" * 4)
    ui.keys("Ctrl+I")
    ui.choose_file(tmp_path / "stages.txt")
    ui.click(ui.button("score"))
    ui.keys("W", "Right", "R")
    hypnogram = ui.session.annotations.hypnogram
    assert [hypnogram.stage_at(time) for time in (15, 45, 75, 105)] == ["W", "N2", "R", "N2"]
    assert (ui.view.page, "hypnogram" in ui.window.overview.rows()) == ((90, 120), True)
    ui.command("export annotations")
    ui.choose_file(tmp_path / "out.tsv")
    assert "60\t30\tSleep stage R" in (tmp_path / "out.tsv").read_text()


def test_the_overview_shows_each_sides_rhythm_and_amplitude_and_is_cached(
    open_window, tmp_path, home
):
    signals = {name: sine(60, amplitude=0) for name in TEN_TWENTY} | {
        "C3": sine(60, 100, 6, 20),
        "C4": sine(60, 100, 9, 5),
    }
    ui = open_window(write_edf(tmp_path / "a.edf", signals, records=60))
    trend = ui.window.overview.trend
    assert dict(zip(trend.sides, FREQUENCIES[trend.power[:, 60].argmax(axis=1)], strict=True)) == {
        "left": 6,
        "right": 9,
    }
    np.testing.assert_allclose(trend.amplitude[:, 60] * 1e6, [[40, 40], [10, 10]], rtol=0.05)
    assert len(list(home.glob("cache/trends/*.npz"))) == 1


def test_markup_in_an_annotation_stays_text_in_the_list_and_its_tooltip(open_window, tmp_path):
    ui = open_window(write_edf(tmp_path / "a.edf", notes=[(1, 0, "<b>x</b>")]))
    cell, tip = ui.window.page.annotations.table.model().index(0, 2), QTextDocument()
    tip.setHtml(cell.data(Qt.ItemDataRole.ToolTipRole))
    assert cell.data() == tip.toPlainText() == "<b>x</b>"


def test_of_10000_annotations_a_page_lays_out_only_its_own(open_window, tmp_path):
    many = [(n / 10, 0, f"spike {n}") for n in range(10_000)]
    ui = open_window(write_edf(tmp_path / "a.edf", records=1000, notes=many))
    ui.keys("End")
    assert [flag.annotation.text for flag in ui.traces.flags()] == [
        text for *_, text in many[-100:]
    ]
    assert ui.window.page.annotations.table.model().rowCount() == 10_000


def test_a_drag_across_a_long_event_annotates_and_does_not_move_it(open_window, tmp_path):
    ui = open_window(write_edf(tmp_path / "a.edf", notes=[(0, 10, "rest")]))
    ui.drag(ui.traces, ui.at(3), ui.at(4))
    ui.answer("new")
    assert notes(ui) == [(0, 10, "rest", None), (3, 1, "new", None)]
