"""What a clinician meets between opening a recording and its report."""

import shutil

import numpy as np
import pytest
from cohorts import review_of
from driver import pixels
from pypdf import PdfReader
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtTest import QTest
from support import TEN_TWENTY, Page, scalp_edf, sine, write_edf

import eegloupe
from eegloupe.widgets.base.theme import NAMED_COLOURS
from eegloupe.widgets.views import trace_view

PATIENT = {
    "patient": "4711-0815 F 02-MAY-1961 Simulated_Surname",
    "visit": "Startdate 02-MAR-2004 X X X",
}


def sheets(path):
    return [" ".join(page.extract_text().split()) for page in PdfReader(path).pages]


def own_marks(ui):
    return [(n.onset, n.stop, n.text) for n in ui.session.snapshot.state.added_annotations]


def test_a_seizure_is_marked_described_and_saved_as_a_pdf(open_window, data, tmp_path):
    source = shutil.copyfile(data / "seizures/PN11-1.edf", tmp_path / "PN11-1.edf")
    ui = open_window()
    ui.keys("Ctrl+O")
    ui.choose_file(source)
    ui.keys("F3", "G")
    ui.answer("75")
    ui.keys("<", "Right", "Right")
    ui.click(ui.traces, ui.at(95, "F7-T3"))
    ui.keys(">")
    ui.answer("Seizure")
    ui.keys("Ctrl+Shift+A")
    ui.answer("Left temporal rhythm")
    ui.open_tab("clean")
    ui.click(ui.button("clean_all"))
    ui.settle()
    ui.open_tab("read")
    ui.keys("Home", "Ctrl+Shift+A")
    ui.answer("Before it")

    ui.click(ui.button("report_form"))
    form = ui.window.page.report
    ui.wait(lambda: form.rhythm)
    form.form.ensureWidgetVisible(form.confirm)
    ui.click(form.confirm)
    ui.type(form.texts["impression"], "One focal seizure, <b>left</b> & temporal.")
    ui.click(ui.button("report_save"))
    ui.click(ui.dialog().confirm)
    ui.settle()

    text, first, second = sheets(tmp_path / "PN11-1_report.pdf")
    for words in (
        *("Recording conditions", "17 EEG", "500 Hz", "Background activity", form.rhythm.text),
        *("Episodes", "Seizure 1 22:11:15 (1:15) 20 s", "<b>left</b> & temporal", "Sheet 1 of 3"),
    ):
        assert words in text
    assert "not confirmed" not in text
    assert ["Not cleaned" in first, "Left temporal rhythm" in first, "F7-T3" in first] == [True] * 3
    assert ["Cleaned, over the raw" in second, "Double banana" in second] == [True, True]
    assert all("3 Feb 2021" in sheet for sheet in (text, first, second))
    assert review_of(source).report_texts["impression"].startswith("One focal")


def test_what_is_typed_in_the_report_survives_closing_at_once(open_window, tmp_path):
    ui = open_window(path := scalp_edf(tmp_path / "a.edf"))
    ui.keys("Ctrl+R")
    ui.type(ui.window.page.report.texts["background"], "Spike-free, zero seizures")
    ui.window.close()
    assert review_of(path).report_texts == {"background": "Spike-free, zero seizures"}
    assert review_of(path).annotations == []


def test_one_switch_hides_the_patient_on_screen_and_on_the_sheet(open_window, tmp_path):
    path = scalp_edf(tmp_path / "Surname.edf", notes=[(2, 0, "Mrs Surname coughs")], **PATIENT)
    ui = open_window(path)
    label, table = ui.window.patient, ui.window.page.annotations.table.model()
    ui.keys("T", "Right")
    assert label.text() == "Simulated Surname · ID 4711-0815 · 42 y, F · 2 Mar 2004 22:10:15"
    assert label.geometry().right() < ui.window.width()
    ui.keys("Left", "Ctrl+Shift+P")
    ui.choose_file(tmp_path / "shown.pdf")
    assert (
        "Simulated Surname · ID 4711-0815 · 42 y, F · 2 Mar 2004"
        in sheets(tmp_path / "shown.pdf")[0]
    )

    ui.click(label)
    ui.keys("Ctrl+Shift+P")
    ui.choose_file(tmp_path / "hidden.pdf")
    seen = [label.text(), ui.window.windowTitle(), *(table.index(0, n).data() for n in range(3))]
    everything = " ".join([*seen, *sheets(tmp_path / "hidden.pdf")])
    assert [w for w in ("Surname", "4711", "42 y", "2004", "22:10") if w in everything] == []
    assert everything.count("Mrs X coughs") == 2


def test_a_page_that_fails_shows_no_signal_of_another(ui, monkeypatch):
    def fail(sheet, progress):
        raise eegloupe.LoupeError("The drive is gone.")

    def has_traces():
        picture = pixels(ui.traces.grab().toImage())[:, 100:300]
        return bool((np.ptp(picture, axis=2) > 60).any())

    ui.settle()
    assert has_traces()
    monkeypatch.setattr(trace_view, "page_image", fail)
    ui.keys("End")
    ui.wait(lambda: not has_traces())
    ui.keys("Home")
    monkeypatch.setattr(trace_view, "page_image", lambda *_: 1 / 0)
    monkeypatch.setattr(ui.session, "report", (reported := []).append)
    ui.keys("G")
    ui.answer("60")
    ui.wait(lambda: reported)
    assert not has_traces()


def test_the_last_page_of_a_recording_in_pieces_is_drawn(open_window, data, tmp_path):
    folder = shutil.copytree(data / "formats/nihon_kohden", tmp_path / "nk")
    folder.chmod(0o755)
    ui = open_window(folder / "MB0400FU.EEG")
    first = ui.screen()
    ui.keys("End")
    assert (ui.screen() != first).mean() > 0.1
    ui.wait(ui.window.status.hum_button.isVisible)
    ui.click(ui.window.status.hum_button)
    assert (ui.view.notch, ui.window.status.hum_button.isVisible()) == (50, False)


def test_a_stray_n_does_nothing_and_the_other_polarity_is_announced(ui):
    before = ui.screen()
    ui.keys("N")
    assert (ui.screen() == before).all()
    assert not ui.window.status.hum_button.isVisible()
    tint = QColor(ui.session.theme.warning_tint).getRgb()[:3]
    ui.keys("Ctrl+Shift+N")
    assert (before == tint).all(axis=2).sum() < 50 < 400 < (ui.screen() == tint).all(axis=2).sum()


def test_a_montage_keeps_sphenoidal_and_auxiliary_channels_and_names_the_rest(
    open_window, tmp_path
):
    names = [*TEN_TWENTY, "SP1", "SP2", "Oz", "Photic"]
    ui = open_window(scalp_edf(tmp_path / "a.edf", names=names))
    ui.keys("F3")
    assert (ui.names()[-3:], ui.said) == (["SP1", "SP2", "Photic"], "Double banana leaves out Oz.")
    exported = eegloupe.Review(ui.session.recording).export(
        tmp_path / "b.edf", montage="double-banana"
    )
    assert "Double banana leaves out SP1, SP2, Oz and Photic." in exported.notices


def test_scoring_fits_a_small_screen_and_gives_the_view_back(open_window, tmp_path):
    path = scalp_edf(tmp_path / "a.edf", 90, names=[*TEN_TWENTY, "M1", "M2", "EOG", "EMG chin"])
    ui = open_window(path, size=(1366, 700))
    before = ui.view
    ui.keys("Ctrl+K")
    ui.settle()
    assert ui.names() == ["F4-M1", "C4-M1", "O2-M1", "F3-M2", "C3-M2", "O1-M2", "EOG", "EMG chin"]
    assert (ui.window.height(), ui.window.minimumSizeHint().height() < 600) == (700, True)
    ui.keys("Ctrl+K")
    assert (ui.view, ui.said) == (before, "")
    ui.keys("Ctrl+K")
    ui.window.close()
    assert open_window(path).view.bands == before.bands


def test_the_voltage_map_the_search_and_messages_do_not_outlive_their_truth(ui, tmp_path):
    page = ui.window.page
    ui.click(ui.traces, ui.at(3, "Cz"))
    ui.wait(lambda: page.measure.voltage.scalp)
    ui.keys("Right")
    assert page.measure.voltage.scalp is None

    ui.type(page.annotations.search, "arousal")
    ui.traces.setFocus()
    ui.keys("B")
    assert "needs a duration" in ui.said
    ui.keys("S")
    assert (ui.said, len(page.annotations.found)) == ("", 3)
    ui.type(page.annotations.search, "arousal")
    ui.keys("Ctrl+O")
    ui.choose_file(scalp_edf(tmp_path / "b.edf", notes=[(1, 0, "cough")]))
    assert [note.text for note in page.annotations.found] == ["cough"]


def test_marks_get_typed_times_own_keys_and_colours_and_are_filtered_by_kind(ui):
    ui.window.commands._choices["own_marks"].options()[-1].choose()
    text, colour = ui.dialog().rows[1]
    colour.setCurrentText("Green")
    ui.type(text, "Chewing", enter=True)
    ui.click(ui.traces, ui.at(4, "Cz"))
    ui.keys("Alt+2", "T", "E")
    dialog = ui.dialog()
    ui.type(dialog.onset, "22:10:07.5")
    ui.type(dialog.end, "22:10:06", enter=True)
    assert "end before" in dialog.problem.text()
    ui.type(dialog.end, "22:10:13", enter=True)
    assert own_marks(ui)[-1] == (2.5, 8, "Chewing")
    ui.keys("Esc")
    green = QColor(NAMED_COLOURS["Green"]).getRgb()[:3]
    assert (ui.screen()[5:20, round(ui.at(2.5)[0])] == green).all()

    listing = ui.window.page.annotations
    for keys, expected in (("Made", ["Chewing"]), ("Find", ["spike"])):
        listing.kind.setCurrentIndex(listing.kind.findText(keys, Qt.MatchFlag.MatchStartsWith) - 1)
        QTest.keyClick(listing.kind, Qt.Key.Key_Down)
        assert [note.text for note in listing.found] == expected


def test_back_and_forward_a_pinned_place_and_reopening_where_one_left(ui, open_window):
    start = ui.screen()
    ui.keys("Right", "End", "Left", "Alt+Left")
    assert ui.view.start == 10
    ui.keys("Alt+Right")
    assert ui.view.start == 105
    ui.keys("Home", "Ctrl+J")
    pinned, half = ui.window.page.pinned, ui.screen()
    assert half.shape[1] < 0.55 * start.shape[1]
    ui.keys("End")
    with ui.qtbot.waitSignal(pinned.painted):
        pinned.update()
    assert (pinned.scene().sheet.frame.page, ui.view.page) == ((0, 10), (115, 125))
    ui.click(pinned)
    assert (pinned.start, ui.view.start) == (115, 0)
    ui.keys("Ctrl+Shift+J")
    ui.window.close()
    again = open_window(ui.session.recording.path)
    assert (again.view.start, "left off at 1:55" in again.said) == (115, True)
    again.keys("Home")
    assert again.said == ""


def test_saturation_and_heart_rate_are_written_out(open_window, tmp_path):
    ecg = np.zeros(4000)
    ecg[np.arange(50, 4000, 160)[:, None] + np.arange(-2, 3)] = [100, 250, 390, 250, 100]
    saturation = np.r_[[97] * 6, [0] * 2, [88] * 12]
    signals = {"Cz": sine(20, 200), "ECG": ecg, "SpO2": saturation}
    limits = [(-400, 400), (-400, 400), (0, 100)]
    ui = open_window(
        write_edf(tmp_path / "a.edf", signals, records=20, unit=["uV", "uV", "%"], limits=limits)
    )
    ui.keys("Ctrl+Shift+P")
    ui.choose_file(tmp_path / "a.pdf")
    (text,) = sheets(tmp_path / "a.pdf")
    assert [words in text for words in ("75 bpm", "97 %", "– %", "88 %", " 0 %")] == [1, 1, 1, 1, 0]


def test_a_clip_is_exported_around_a_mark_and_by_clock_time(ui, tmp_path):
    ui.keys("]", "]", "Ctrl+Shift+E")
    dialog = ui.dialog()
    dialog.range.setCurrentIndex(dialog.range.count() - 2)
    ui.type(dialog.path, tmp_path / "mark.fif", enter=True)
    ui.settle()
    clip = eegloupe.load(tmp_path / "mark.fif")
    assert (clip.duration, clip.annotations[0].onset) == (22, pytest.approx(10))

    ui.keys("Ctrl+Shift+E")
    dialog = ui.dialog()
    dialog.range.setCurrentIndex(dialog.range.count() - 1)
    dialog.clock.click()
    ui.type(dialog.first, "22:11:00")
    ui.type(dialog.last, "22:11:30")
    ui.type(dialog.path, tmp_path / "clock.edf", enter=True)
    ui.settle()
    clip = eegloupe.load(tmp_path / "clock.edf")
    assert (f"{clip.start:%X}", clip.duration) == ("22:11:00", 30)


@pytest.mark.parametrize(("paper", "points"), [("a4", (842, 595)), ("letter", (792, 612))])
def test_with_paper_a_page_is_one_sheet_at_its_stated_scale(run, tmp_path, paper, points):
    names = [f"E{number}" for number in range(1, 129)]
    path, out = scalp_edf(tmp_path / "a.edf", names=names, **PATIENT), tmp_path / "a.pdf"
    assert run("page", path, "-o", out, "--paper", paper, "--anonymize")[0] == 0
    (page,) = PdfReader(out).pages
    assert (page.mediabox.width, page.mediabox.height) == pytest.approx(points, abs=1)
    text = page.extract_text().replace("\t", " ")
    speed = float(text.partition(" mm/s")[0].split()[-1])
    assert "Simulated" not in text
    assert speed == pytest.approx((points[0] * 25.4 / 72 - 16 - 37) / 10, abs=0.15)


def test_the_command_and_python_write_the_same_report_and_anonymize_it(run, tmp_path):
    path = scalp_edf(tmp_path / "a.edf", notes=[(3, 0, "spike"), (5, 4, "Seizure")], **PATIENT)
    review = review_of(path)
    review.fill_report(impression="Mrs Surname, called Bunny, had a <i>fit</i>.", patient="Bunny")
    review.add_report_page("Her spike", montage="double-banana")
    review.add_step("filter", lowpass=20)
    eegloupe.save_clinical_report(review, tmp_path / "a.html")
    page = Page(tmp_path / "a.html")
    assert ("<i>fit</i>" in page.text, "Not cleaned" in page.text, page.tags.count("img")) == (
        1,
        1,
        1,
    )
    assert page.text.rindex("Interictal") < page.text.index("spike") < page.text.rindex("Episodes")
    assert "not confirmed by the reader" in page.text

    flags = "--anonymize", "--field", "significance=Abnormal recording", "--page", 10
    status, _, said = run("report", path, "-o", tmp_path / "b.pdf", *flags)
    text, *pages = sheets(tmp_path / "b.pdf")
    assert (status, "Abnormal recording" in text, "Mrs X, called X" in said) == (0, True, True)
    assert ["Not cleaned" in each for each in pages] == [True, False]
    everything = " ".join([text, *pages])
    assert [
        w for w in ("Surname", "Bunny", "4711", "1961", "2004", "a.edf") if w in everything
    ] == []
