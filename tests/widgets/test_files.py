import sqlite3
from contextlib import closing

import mne
import numpy as np
from PySide6.QtCore import QMimeData, QPoint, Qt, QTimer, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication
from support import MARKUP, noise, scalp_edf

import eegloupe
from eegloupe.widgets.shell.annotation_preview import AnnotationPreview
from eegloupe.widgets.shell.export_commands import ExportDialog
from eegloupe.widgets.shell.import_dialog import ImportDialog
from eegloupe.widgets.shell.window import MainWindow


def drop(ui, path):
    content = QMimeData()
    content.setUrls([QUrl.fromLocalFile(str(path))])
    how = (
        Qt.DropAction.CopyAction,
        content,
        Qt.MouseButton.LeftButton,
        Qt.KeyboardModifier.NoModifier,
    )
    for kind in (QDragEnterEvent, QDropEvent):
        QApplication.sendEvent(ui.window, kind(QPoint(300, 300), *how))
    ui.settle()


def test_a_dropped_file_opens_and_a_wrong_one_leaves_the_recording_open(ui, tmp_path):
    (tmp_path / f"{MARKUP}letter.edf").write_bytes(b"%PDF-1.7")
    drop(ui, tmp_path / f"{MARKUP}letter.edf")
    assert ui.said.startswith(f"{MARKUP}letter.edf is a PDF")
    assert (ui.window.banner.text.textFormat(), ui.session.recording.name) == (
        Qt.TextFormat.PlainText,
        "a.edf",
    )
    drop(ui, scalp_edf(tmp_path / "b.edf"))
    assert (ui.session.recording.name, ui.said) == ("b.edf", "")


def test_the_import_dialog_asks_once_and_only_for_what_is_missing(open_window, tmp_path):
    np.savetxt(
        path := tmp_path / "a.csv", noise(2, 900).T, delimiter=",", header="C3,C4", comments=""
    )
    ui = open_window(path)
    dialog = ui.dialog(ImportDialog)
    assert [f.isVisible() for f in (dialog.sfreq, dialog.unit, dialog.names, dialog.variable)] == [
        True,
        True,
        False,
        False,
    ]
    assert dialog.table.model().index(0, 1).data() == f"{noise(2, 900)[1, 0]:.6g}"
    ui.click(dialog.confirm)
    assert "rate is needed" in dialog.problem.text()
    ui.type(dialog.sfreq, "90", enter=True)
    ui.settle()
    ui.keys("S")
    ui.window.close()
    again = open_window(path)
    assert (again.session.recording.duration, len(again.session.annotations)) == (10, 1)


def test_the_export_leaves_out_filters_and_montage_unless_they_are_ticked(ui, tmp_path):
    source = mne.io.read_raw(tmp_path / "a.edf")
    ui.keys("F3", "Ctrl+Shift+E")
    dialog = ui.dialog(ExportDialog)
    assert "recorded 2004-03-02" in dialog.identity.text()
    ui.type(dialog.path, tmp_path / "a.edf", enter=True)
    assert "never written" in dialog.problem.text()
    ui.type(dialog.path, tmp_path / "plain.fif", enter=True)
    ui.settle()
    np.testing.assert_allclose(
        mne.io.read_raw(tmp_path / "plain.fif").get_data(), source.get_data(), atol=1e-11
    )

    ui.keys("Ctrl+Shift+E")
    dialog = ui.dialog(ExportDialog)
    for box in (dialog.filters, dialog.montage, dialog.anonymize):
        ui.click(box, (6, box.height() / 2))
    assert dialog.remaining.toPlainText() == "spike\narousal"
    ui.type(dialog.path, tmp_path / "plain.fif", enter=True)
    ui.click(dialog.confirm)  # Now "Replace".
    ui.settle()
    shown = mne.io.read_raw(tmp_path / "plain.fif")
    assert (shown.ch_names[0], shown.info["highpass"], shown.info["meas_date"].year) == (
        "Fp1-F7",
        1,
        1985,
    )


def test_a_second_window_warns_and_can_save_elsewhere(ui, open_window, tmp_path):
    ui.keys("S")
    second = open_window(tmp_path / "a.edf")
    assert "another window" in second.said
    second.keys("Z")
    second.click(second.window.banner.offer)
    second.choose_file(tmp_path / "mine.loupe")
    for name, count in (("a.edf.loupe", 3), ("mine.loupe", 4)):
        assert len(eegloupe.Review(ui.session.recording, tmp_path / name).annotations) == count


def test_a_review_from_a_newer_version_is_not_overwritten(ui, open_window, tmp_path):
    ui.keys("S")
    ui.window.close()
    with closing(sqlite3.connect(path := tmp_path / "a.edf.loupe")) as database:
        database.execute("PRAGMA user_version = 99")
    before = path.read_bytes()
    again = open_window(tmp_path / "a.edf")
    again.keys("S")
    assert ("newer" in again.said, again.window.status.saved.text()) == (True, "Not saved")
    assert path.read_bytes() == before


def test_a_recording_that_vanishes_is_reported_and_the_review_lives(ui, tmp_path):
    ui.keys("S")
    (tmp_path / "a.edf").rename(tmp_path / "away")
    ui.keys("End", "Ctrl+D")
    ui.wait(lambda: "can no longer be read" in ui.said)
    (tmp_path / "away").rename(tmp_path / "a.edf")
    ui.keys("Left")
    ui.settle()
    assert len(eegloupe.Review(ui.session.recording, tmp_path / "a.edf.loupe").annotations) == 3


def test_an_unexpected_error_is_logged_and_shown_and_the_window_lives_on(ui, home, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(ui.session, "move_by", lambda _: 1 / 0)
        ui.keys("Right")
    assert "ZeroDivisionError" in ui.said
    assert "Traceback" in (home / "errors.log").read_text()
    (home / "errors.log").write_text("")
    ui.keys("Right")
    assert ui.view.start == 10


def test_show_returns_the_review_that_was_edited_in_the_window(qtbot):
    raw = mne.io.RawArray(
        noise(4, 3000) * 1e-6, mne.create_info(["C3", "C4", "Fz", "Pz"], 100, "eeg")
    )

    def reject_and_close():
        (window,) = (
            w for w in QApplication.topLevelWidgets() if isinstance(w, MainWindow) and w.isVisible()
        )
        window.commands["toggle_rejection"].trigger()
        window.close()

    ica = mne.preprocessing.ICA(4, rng=0).fit(raw)
    QTimer.singleShot(0, reject_and_close)
    assert eegloupe.show(raw, ica=ica).ica.rejected == [0]


def test_a_table_that_leaves_something_open_is_shown_before_it_is_imported(ui, tmp_path):
    (path := tmp_path / "stages.txt").write_text("0\n2\n4\n")
    for accepts in (False, True):
        ui.keys("Ctrl+I")
        ui.choose_file(path)
        dialog = ui.dialog(AnnotationPreview)
        assert "4 as R" in dialog.about.text()
        assert [dialog.table.model().index(2, n).data() for n in (0, 3)] == [
            "1:00.0",
            "Sleep stage R",
        ]
        ui.click(dialog.confirm if accepts else dialog.buttons.buttons()[-1])
        ui.settle()
        assert bool(ui.session.annotations.hypnogram) == accepts


def test_the_likely_unit_is_on_offer(open_window, tmp_path):
    ui = open_window(scalp_edf(tmp_path / "a.edf", unit="V"))
    assert "no brain makes" in ui.said
    ui.click(ui.window.banner.offer)
    assert ui.session.snapshot.state.gains[0] == 1e-6


def test_an_earlier_review_offers_the_better_reading(open_window, tmp_path):
    path = scalp_edf(tmp_path / "a.edf", 20, ["C4-M1", "E1-M2", "E2-M2"])
    eegloupe.Review(eegloupe.load(path, reading=1), f"{path}.loupe").annotate(1, 0, "spike")
    ui = open_window(path)
    assert (ui.session.snapshot.channels[1].type, "E1-M2 as eog" in ui.said) == ("eeg", True)
    ui.click(ui.window.banner.offer)
    ui.settle()
    assert (ui.session.snapshot.channels[1].type, len(ui.session.annotations)) == ("eog", 1)


def test_consecutive_files_open_as_one_and_are_remembered(open_window, tmp_path):
    files = [scalp_edf(tmp_path / f"{n}.edf", time=f"22.1{n}.00") for n in (0, 1)]
    ui = open_window()
    ui.command("open consecutive")
    ui.choose_file(" ".join(f'"{file}"' for file in files))
    ui.settle()
    assert ui.session.recording.gaps == [(20, 60)]
    ui.keys("S")
    ui.window.close()
    assert open_window(files[0]).session.recording.duration == 80
