import csv
import shutil

import mne
import numpy as np
import pytest
from cohorts import NAMES, copy_of_cohort, review_of, true_blink
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest
from support import noise, scalp_edf, write_edf

from eegloupe.widgets.shell.export_commands import ExportDialog


def wait_for_components(ui):
    ui.wait(lambda: ui.session.labelled and ui.window.page is ui.window.workspace.panels)


def test_the_whole_flow_on_a_real_recording(open_window, data, tmp_path):
    source = shutil.copyfile(data / "motor/S008R03.edf", tmp_path / "S008R03.edf")
    before = source.read_bytes()
    ui = open_window(size=(1600, 950))
    ui.keys("Ctrl+O")
    ui.choose_file(source)
    ui.keys("F3", "Right", "Left", "-")
    assert (ui.names()[0], ui.view.scales["eeg"]) == ("Fp1-F7", 10)
    ui.click(ui.button("components"))
    ui.click(ui.button("decompose"))
    wait_for_components(ui)
    page = ui.window.page
    ui.wait(lambda: page.map_panel.map.items)
    item_map, items = page.map_panel.map, page.map_panel.map.items

    def selected():
        return sorted(ui.session.selection.items)

    def decisions():
        return ui.session.labelled.decisions

    places = item_map.places()
    apart = int(np.sort(np.linalg.norm(places[:, None] - places, axis=2))[:, 1].argmax())
    QTest.mouseMove(item_map, item_map.rect().topLeft())
    QTest.mouseMove(item_map, QPoint(*places[apart].round().astype(int).tolist()))
    ui.wait(lambda: page.inspector.heading.text().startswith(f"IC {apart} "))
    ui.click(item_map, places[apart])
    assert selected() == [apart]

    width, height = item_map.width(), item_map.height()
    ui.drag(item_map, (1, 1), (width // 2, 1), (width // 2, height - 1), (1, height - 1))
    assert selected() == np.flatnonzero(places[:, 0] < width // 2).tolist()

    members = np.flatnonzero(items.clusters == items.clusters.max())
    around = (places[m] + 10 * np.array([np.cos(a), np.sin(a)]) for m in members for a in range(6))
    ui.click(item_map, next(p for p in around if np.linalg.norm(places - p, axis=1).min() > 9))
    assert selected() == members.tolist()
    ui.keys("2", "X")
    assert [(d.label, d.rejected) for d in decisions()] == [
        ("muscle", True) if n in members else (None, False) for n in range(64)
    ]
    ui.keys("Ctrl+Z", "Ctrl+Z")

    ui.keys("Ctrl+A", "Up")
    assert selected() == [0]
    assert "Suggested eye" in page.inspector.suggestion.text()
    ui.keys("3", "X")
    assert (ui.session.labelled.rejected, selected()) == ([0], [0])
    ui.keys("X", "Down", "1")
    assert [d.label for d in decisions()[:3]] == ["eye", "brain", None]
    raw_page = ui.screen()
    ui.click(page.grid.viewport(), page.grid.toggle(0).center())
    assert ui.session.labelled.rejected == [0]
    assert (ui.screen() != raw_page).mean() > 0.02
    ui.click(ui.button("raw"))
    assert (ui.screen() == raw_page).all()
    ui.wait(
        lambda: (
            page.effect.plot.curves
            and page.effect.plot.curves[0].y[2] > page.effect.plot.curves[1].y[2] + 1
        )
    )

    ui.click(ui.button("accept"))
    ui.settle()
    rejected = ui.session.labelled.rejected
    assert all(decision.label for decision in decisions())
    ui.keys("Ctrl+Z")
    assert sum(bool(decision.label) for decision in decisions()) == 2
    ui.keys("Ctrl+Y", "Ctrl+Shift+E")
    ui.click(ui.dialog(ExportDialog).confirm)
    ui.wait(lambda: "Exported" in ui.said)

    raw, cleaned = (mne.io.read_raw(path) for path in (source, tmp_path / "S008R03_clean.edf"))
    decomposition = ui.session.labelled.decomposition
    truth = (
        raw.get_data()
        - decomposition.mixing[:, rejected] @ decomposition.unmixing[rejected] @ raw.get_data()
    )
    np.testing.assert_allclose(cleaned.get_data(), truth, atol=0.02e-6)
    assert cleaned.get_data("Fp1.").var() < 0.5 * raw.get_data("Fp1.").var()
    assert list(cleaned.annotations.description) == list(raw.annotations.description)
    table = (tmp_path / "S008R03_clean_components.tsv").read_text().splitlines()
    assert [
        int(r["component"]) for r in csv.DictReader(table, delimiter="\t") if r["status"] == "bad"
    ] == rejected

    ui.window.close()
    again = open_window()
    again.pick(
        f"S008R03.edf — {tmp_path}",
        menu=next(
            a.menu() for a in again.window.menuBar().actions()[0].menu().actions() if a.menu()
        ),
    )
    again.wait(lambda: again.session.is_open)
    assert again.session.labelled.rejected == rejected
    assert source.read_bytes() == before


def test_a_decomposition_can_be_cancelled(open_window, tmp_path):
    ui = open_window(scalp_edf(tmp_path / "a.edf", 600))
    ui.keys("Ctrl+D")
    ui.click(ui.window.status.cancel_button)
    ui.qtbot.wait(500)
    assert (ui.session.labelled, ui.button("decompose").isEnabled()) == (None, True)
    assert not ui.button("accept").isEnabled()


@pytest.mark.parametrize(
    ("signals", "cause"),
    [
        ({"Cz": noise(1, 1000)[0]}, "at least two"),
        ({"C3": np.zeros(1000), "C4": np.zeros(1000)}, "flat"),
    ],
)
def test_a_refused_decomposition_leaves_the_window_usable(open_window, tmp_path, signals, cause):
    ui = open_window(write_edf(tmp_path / "a.edf", signals))
    ui.keys("Ctrl+D")
    ui.wait(lambda: cause in ui.said)
    ui.keys("Shift+Right")
    assert ui.view.start == 1


def test_without_positions_all_works_and_positions_can_be_loaded(open_window, tmp_path):
    names = [f"Ch{number}" for number in range(1, 9)]
    ui = open_window(scalp_edf(tmp_path / "a.edf", 60, names))
    ui.keys("Ctrl+D")
    wait_for_components(ui)
    ui.wait(lambda: ui.window.page.map_panel.map.items)
    assert ui.window.page.inspector.map.scalp.layout is None
    (tmp_path / "cap.locs").write_text(
        "".join(f"{n} {45 * n} 0.4 {name}\n" for n, name in enumerate(names))
    )
    ui.command("load electrode positions")
    ui.choose_file(tmp_path / "cap.locs")
    assert len(ui.window.page.inspector.map.scalp.layout.rows) == 8


def test_an_ica_saved_for_mne_loads_again(ui, tmp_path):
    ui.keys("Ctrl+D")
    wait_for_components(ui)
    ui.keys("Down", "X")
    ui.command("save the ICA")
    ui.choose_file(tmp_path / "a-ica.fif")
    assert mne.preprocessing.read_ica(tmp_path / "a-ica.fif").exclude == [1]
    ui.command("load an ICA")
    ui.choose_file(tmp_path / "a-ica.fif")
    assert (ui.session.labelled.decomposition.method, ui.session.labelled.rejected) == (
        "imported",
        [1],
    )
    assert ui.window.minimumSizeHint().width() <= 1366
    assert ui.window.minimumSizeHint().height() <= 660


def test_the_evidence_leads_to_the_signal_and_thresholds_bring_a_component_back(
    open_window, tmp_path
):
    path = copy_of_cohort(tmp_path) / NAMES[0]
    ui = open_window(path)
    ui.open_tab("components")
    ui.click(ui.button("decompose_with"))
    ui.type(ui.dialog().highpass, 2, enter=True)
    wait_for_components(ui)
    assert ui.session.run.band.highpass == 2
    page, blink = ui.window.page, true_blink(path, review_of(path).ica)
    ui.click(page.grid.viewport(), page.grid.cell(blink).center())
    ui.keys("D")
    ui.wait(lambda: page.evidence.found)
    assert np.argmax(page.inspector.probabilities.values) == 2
    assert "Residual variance" in page.evidence.dipole.text
    largest = page.evidence.largest
    ui.click(largest, largest.lane(1).center())
    assert ui.view.page.start <= ui.view.cursor == largest.events[1].time <= ui.view.page.stop

    ui.keys("Ctrl+Return")
    ui.settle()
    assert blink in ui.session.labelled.rejected
    ui.command("other thresholds")
    eye = ui.dialog().fields["eye"].widget
    eye.setValue(eye.minimum())
    ui.fill_in({})
    ui.settle()
    assert (blink in ui.session.labelled.rejected, "came back" in ui.said) == (False, True)
