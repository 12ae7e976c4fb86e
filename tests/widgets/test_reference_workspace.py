import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from reference_support import TWO_SHAFTS, mixture, rms
from support import write_edf

import eegloupe
from eegloupe.core.analyses.reference.edits import ReferenceSettings
from eegloupe.core.analyses.reference.step import removal_in
from eegloupe.core.review.edits import SetBad

BRAIN, REFERENCE = mixture(8, 8, 7500)


def depth_edf(folder, contacts=BRAIN + REFERENCE):
    return write_edf(folder / "d.edf", dict(zip(TWO_SHAFTS, contacts, strict=True)), records=30)


@pytest.fixture
def found(open_window, tmp_path):
    ui = open_window(depth_edf(tmp_path))
    ui.open_tab("reference")
    ui.click(ui.button("reference_find"))
    ui.settle()
    return ui


def drawn(view):
    return 1e6 * view.scene().sheet.signal.read(500, 2000)


def cells(ui, method):
    return [cell.text() for cell in ui.window.page.choice.cells[method]]


def test_an_estimate_is_chosen_previewed_exported_and_undone(found, tmp_path):
    ui, page = found, found.window.page
    size, bipolar, _, status = cells(ui, "r2")
    assert float(size.removesuffix(" µV")) == pytest.approx(REFERENCE.std(), rel=0.01)
    assert (bipolar, status) == ("0", "suggested")
    assert "R1 passes" in page.choice.verdict.text()
    assert list(page.contacts.shown) == ["As recorded", "Preview: without R2"]
    assert [curve.name for curve in page.spectra.plot.curves] == ["Average", "R1", "R2"]
    assert page.components.matrix.table.sizes.shape == (8, 7)
    raw, picture = drawn(ui.traces), ui.screen()

    ui.click(ui.button("reference_r2"))
    assert (ui.screen() != picture).any()
    assert rms(raw - drawn(ui.traces) - drawn(page.estimate_traces)[2]) < 0.01
    assert cells(ui, "r2")[3] == "✓ removed"
    np.testing.assert_allclose(page.contacts.shown["Without R2"], np.corrcoef(BRAIN), atol=0.05)
    assert page.contacts.tip_at(page.contacts.area(1).topRight()).startswith("LA1 and RH4\n")

    ui.keys("Ctrl+Shift+E")
    ui.click(ui.dialog().reference)
    ui.click(ui.dialog().confirm)
    ui.settle()
    exported = 1e6 * eegloupe.load(tmp_path / "d_clean.edf").read()
    assert rms(exported - np.vstack([BRAIN, REFERENCE])) < 1.5
    ui.click(ui.button("reference_save"))
    ui.choose_file(tmp_path)
    assert "\tr2\tyes\t" in (tmp_path / "reference.tsv").read_text()

    ui.keys("1")
    assert rms(drawn(ui.traces).sum(axis=0)) < 0.01
    ui.keys("Ctrl+Z", "Ctrl+Z")
    assert ui.button("reference_keep").isChecked()
    np.testing.assert_allclose(drawn(ui.traces), raw)
    ui.keys("Ctrl+Z")
    assert ui.button("reference_find").isVisible()


def test_a_choice_that_no_longer_fits_is_flagged_and_updated(found, open_window, tmp_path):
    ui, choice = found, found.window.page.choice
    ui.keys("3")
    ui.session.apply(SetBad((0,), True))
    assert "now bad" in ui.said
    ui.settle()
    assert (cells(ui, "r2")[3], choice.basis.text()) == (
        "✓ an earlier estimate",
        "7 contacts, 30 s",
    )
    ui.click(choice.again)
    assert (cells(ui, "r2")[3], ui.session.snapshot.cleaning_notices()) == ("✓ removed", [])

    QTest.keyClick(choice.scope, Qt.Key.Key_Down)
    ui.settle()
    ui.keys("Down", "3")
    assert (choice.shaft.currentText(), choice.basis.text()) == ("RH", "4 contacts, 30 s")
    ui.window.close()
    again = open_window(tmp_path / "d.edf")
    again.open_tab("reference")
    again.settle()
    assert removal_in(again.session.snapshot.state).name == "R2 of each shaft"
    assert cells(again, "r2")[3].startswith("✓ removed")


def test_a_failing_r1_warns_before_and_after_it_is_chosen(open_window, tmp_path):
    ui = open_window(depth_edf(tmp_path))
    ui.open_tab("reference")
    ui.click(ui.button("reference_settings"))
    dialog = ui.dialog()
    ui.type(dialog.fields["starts"].widget, 4)
    ui.type(dialog.fields["threshold"].widget, "0.01", enter=True)
    ui.settle()
    held = ui.session.snapshot.state.settings_of(ReferenceSettings)
    assert held == ReferenceSettings(starts=4, threshold=0.01)
    assert "R1 failed" in ui.window.page.choice.verdict.text()
    ui.keys("2")
    assert "R1 failed" in ui.said


def test_shafts_are_corrected_by_hand_and_read_as_bipolar(found):
    ui = found
    ui.click(ui.button("reference_shafts"))
    dialog = ui.dialog()
    assert dialog.text.toPlainText() == "LA: LA1..LA4\nRH: RH1..RH4"
    ui.type(dialog.text, "A: LA1..LA9")
    ui.click(dialog.confirm)
    assert "no channel 'LA9'" in dialog.problem.text()
    ui.type(dialog.text, "A: LA4..LA1, RH1")
    assert dialog.summary.text() == "1 shaft with 5 contacts. Not listed: RH2, RH3 and RH4."
    ui.click(dialog.confirm)
    ui.settle()
    assert ui.window.page.choice.basis.text() == "5 contacts, 30 s"
    ui.keys("Ctrl+1")
    ui.choose("montage", "Along shafts")
    assert ui.names()[:5] == ["LA4-LA3", "LA3-LA2", "LA2-LA1", "LA1-RH1", "RH2"]


def test_a_duplicated_contact_is_named_and_the_plots_are_saved(open_window, tmp_path):
    ui = open_window(depth_edf(tmp_path, (BRAIN + REFERENCE)[[0, 1, 2, 3, 4, 5, 6, 6]]))
    ui.command("find the intracranial")
    ui.settle()
    assert "RH4 (a duplicate of RH3)" in ui.said
    for plot, name in (
        (ui.window.page.contacts, "a.svg"),
        (ui.window.page.estimate_traces, "b.png"),
    ):
        plot.actions()[0].trigger()
        ui.choose_file(tmp_path / name)
        assert (tmp_path / name).stat().st_size > 2000


def test_signals_without_a_reference_say_why(open_window, tmp_path):
    ui = open_window(depth_edf(tmp_path, BRAIN - BRAIN.mean(axis=0)))
    ui.command("find the intracranial")
    ui.settle()
    status = ui.window.workspace.status
    assert "no common signal" in status.text()
    assert not ui.window.commands["reference_r2"].isEnabled()
    ui.click(ui.button("reference_find"))
    assert status.text() == "Working…"
    ui.settle()
    assert "no common signal" in status.text()


def test_scalp_eeg_is_refused_without_an_edit_and_the_simulation_is_offered(ui):
    ui.open_tab("reference")
    ui.click(ui.button("reference_find"))
    assert ("no intracranial contacts" in ui.said, ui.session.log.edits) == (True, [])
    ui.click(ui.button("try_simulation"))
    ui.settle()
    assert ui.names()[0] == "LA1"


def test_the_view_follows_the_removal_and_the_shafts(found):
    ui = found
    raw = drawn(ui.traces)
    ui.keys("3")
    ui.click(ui.button("raw"))
    np.testing.assert_allclose(drawn(ui.traces), raw)
    ui.keys("F9")
    for text, first in (("A: RH4..RH1", "RH4-RH3"), ("A: LA1 | LA2", "LA1")):
        assert ui.view.montage.name == "Along shafts"
        ui.click(ui.button("reference_shafts"))
        ui.type(ui.dialog().text, text)
        ui.click(ui.dialog().confirm)
        ui.settle()
        assert ui.names()[0] == first
    assert ui.view.montage.name == "As recorded"
