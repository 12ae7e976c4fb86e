import shutil

import mne
import pytest
from cohorts import review_of
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QPushButton
from support import Page, read_rows, scalp_edf


@pytest.fixture
def study(tmp_path):
    (folder := tmp_path / "study").mkdir()
    for name, seconds in (("a", 20), ("b", 30), ("c", 25)):
        scalp_edf(folder / f"{name}.edf", seconds)
    return folder


def with_folder(ui, folder):
    ui.open_tab("batch")
    ui.click(ui.button("batch_folder"))
    ui.choose_file(folder)
    return ui.window.page


def run(ui):
    ui.click(ui.button("batch_run"))
    ui.settle()


def column(page, number):
    return [page.quality.cells(row)[number] for row in range(page.quality.table.model().rowCount())]


def click_row(ui, page, row):
    table = page.quality.table
    ui.click(table.viewport(), table.visualRect(table.model().index(row, 0)).center())
    ui.settle()


def test_a_pipeline_is_put_together_run_sorted_and_a_click_opens_a_recording(open_window, study):
    review_of(study / "b.edf").mark_bad(["Cz", "Pz"])
    (study / "d.edf").write_text("no EDF")
    ui = open_window()
    page = with_folder(ui, study)
    assert column(page, 1) == ["waiting"] * 4
    ui.type(page.setup.editor, "[[step]]", enter=True)
    QTest.keyClicks(page.setup.editor, 'kind = "rerefernce"')
    assert page.setup.mistake.text().startswith("Line 2 ")
    run(ui)
    assert ("Line 2 " in ui.said, (study / "preprocessed").exists()) == (True, False)

    ui.type(page.setup.editor, "[[step]]", enter=True)
    QTest.keyClicks(page.setup.editor, 'kind = "rereference"')
    ui.choose("batch_step", "Filter…")
    ui.fill_in({"lowpass": 30})
    assert page.setup.verdict.text() == "rereference → filter"
    run(ui)
    assert column(page, 1) == ["done", "done", "done", "✕ failed"]
    assert mne.io.read_raw(study / "preprocessed/c_clean.fif").info["lowpass"] == 30
    ui.click(ui.button("batch_methods"))
    ui.click(ui.dialog().findChildren(QPushButton)[0])
    assert "30 Hz" in QApplication.clipboard().text()
    ui.dialog().close()

    header = page.quality.table.horizontalHeader()
    for _ in range(2):
        ui.click(header.viewport(), QPoint(header.sectionViewportPosition(2) + 15, 8))
    assert (column(page, 0)[0], column(page, 2)) == ("b.edf", ["2", "0", "0", ""])
    click_row(ui, page, 0)
    assert (ui.session.recording.name, ui.session.snapshot.conditions.lowpass) == ("b.edf", 30)
    ui.click(ui.button("study_tab"))
    assert ui.window.page is page


def test_the_open_recording_gives_its_steps_and_takes_over_the_result(open_window, study):
    review_of(study / "a.edf").add_step("filter", highpass=2)
    ui = open_window(study / "a.edf")
    with_folder(ui, study)
    ui.click(ui.button("batch_own"))
    ui.choose("batch_step", "Resample…")
    ui.fill_in({"sfreq": 50})
    run(ui)
    assert ui.session.snapshot.conditions.in_words() == ["above 2 Hz", "exported at 50 Hz"]
    ui.open_tab("read")
    ui.keys("Ctrl+Z")
    assert review_of(study / "a.edf").to_mne().info["sfreq"] == 100

    again = with_folder(open_window(), study)
    assert again.setup.verdict.text() == "filter → resample"
    assert column(again, 1) == ["waiting", "done", "done"]


def test_all_motor_runs_go_to_cleaned_files_a_derivative_and_the_report(
    open_window, data, tmp_path
):
    (folder := tmp_path / "motor").mkdir()
    for path in data.glob("motor/*.edf"):
        shutil.copyfile(path, folder / path.name)
    ui = open_window()
    page, out, count = with_folder(ui, folder), folder / "preprocessed", len([*folder.iterdir()])
    ui.click(page.setup.bids, QPoint(8, page.setup.bids.height() // 2))
    ui.type(page.setup.jobs, 2)
    ui.click(ui.button("batch_run"))
    ui.wait(lambda: "done" in column(page, 1))
    ui.keys("Esc")
    ui.wait(lambda: "Stopped" in ui.said)
    assert "waiting" in column(page, 1)
    ui.click(ui.button("batch_run"))
    ui.qtbot.waitUntil(lambda: not ui.session.jobs.live(), timeout=400_000)
    assert [row["status"] for row in read_rows(out / "quality.tsv")] == ["done"] * count
    assert len([*out.glob("*_clean.fif")]) == len([*out.glob("sub-*/eeg/*.vhdr")]) == count
    assert f"{count} recordings" in Page(out / "report.html").text
