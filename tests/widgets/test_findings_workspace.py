"""The Findings and Sleep workspaces, by clicks and keys."""

import threading

import numpy as np
import pytest
from PySide6.QtCore import QPoint
from support import read_rows, scalp_edf

import eegloupe
from eegloupe.core.analyses.detect import search


@pytest.fixture
def ui(open_window, simulated):
    ui = open_window(simulated("epilepsy", 300))
    ui.open_tab("detect")
    return ui


def started(ui):
    ui.click(ui.button("detect_run"))
    ui.settle()
    return ui.window.workspace.controller


def texts(ui):
    return sorted(note.text for note in ui.session.annotations if note.text != "Simulated")


def test_one_key_confirms_or_dismisses_and_moves_on(ui):
    controller = started(ui)
    ui.keys("Down")
    assert ui.view.page.start < 150 < ui.view.page.stop
    assert "the rhythm goes from" in ui.window.page.candidates.reason.text()
    ui.keys("Y", "X")
    ui.settle()
    statuses = list(controller.result.statuses)
    assert (texts(ui), statuses[0], statuses.count("dismissed")) == (["seizure"], "confirmed", 1)
    assert statuses[controller.selection.current] == "candidate"
    ui.keys("Ctrl+Z", "Ctrl+Z")
    ui.settle()
    assert (texts(ui), set(controller.result.statuses)) == ([], {"candidate"})


def test_a_cluster_is_confirmed_at_once(ui):
    controller = started(ui)
    panel, count = ui.window.page.candidates, controller.result.items.labels.count("spike")
    panel.kind.setCurrentText("spike")
    panel.kind.activated.emit(panel.kind.currentIndex())
    assert panel.table.model().rowCount() == count > 5
    ui.keys("Down", "Shift+Y")
    ui.settle()
    assert texts(ui) == ["spike"] * count
    assert "last new one" in ui.said


def test_a_drag_across_one_spike_finds_all_like_it(ui, tmp_path):
    found = eegloupe.Review(ui.session.recording).detect()
    peak = found.onsets[found.labels.index("spike")] + 0.1
    ui.open_tab("read")
    ui.session.go_to(peak)
    ui.settle()
    ui.drag(ui.traces, ui.at(peak - 0.15, "F7"), ui.at(peak + 0.5, "F7"))
    ui.keys("F")
    controller = ui.window.workspace.controller
    ui.wait(lambda: controller.is_current)
    ui.settle()
    panel, (family,) = ui.window.page.spikes, controller.result.found.families
    assert family.example == pytest.approx(peak, abs=0.01)
    assert len(family.spikes) >= found.labels.count("spike")
    assert panel.map.scalp is not None
    assert "Dipole at (−" in panel.dipole.text
    ui.click(panel.drop)
    ui.settle()
    assert not controller.result.found.families


def test_the_first_candidates_can_be_decided_while_the_search_goes_on(ui, monkeypatch):
    go_on, minutes, plain = threading.Event(), [], search.Minute

    def slow(*about):
        minutes.append(about)
        assert len(minutes) < 3 or go_on.wait(30)
        return plain(*about)

    monkeypatch.setattr(search, "Minute", slow)
    monkeypatch.setattr(search, "_FIRST_SHOWN_SECONDS", 0)
    ui.click(ui.button("detect_run"))
    controller = ui.window.workspace.controller
    ui.wait(lambda: controller.result)
    assert "up to" in ui.window.page.candidates.progress.text()
    ui.keys("Down", "Y")
    ui.wait(lambda: "confirmed" in controller.result.statuses)
    go_on.set()
    ui.wait(lambda: controller.is_current and "seizure" in controller.result.items.labels)
    ui.settle()
    assert (len(minutes), list(controller.result.statuses).count("confirmed")) == (5, 1)


def test_the_trends_zoom_lead_to_the_traces_and_follow_the_cleaning(ui, tmp_path):
    strip = ui.window.workspace.strip()
    ui.wait(lambda: strip.model.pooled)
    ui.click(strip, (strip.scale().x(165), strip.height() / 2))
    assert ui.view.page.start < 165 < ui.view.page.stop
    ui.keys("Ctrl+Up", "Ctrl+Up")
    ui.wait(lambda: np.ptp(strip.model.pooled.span) < 65)
    ui.settle()
    assert "rhythmicity 0.9" in strip.about(QPoint(round(strip.scale().x(165)), 50))[1]
    ui.keys("Ctrl+Shift+C")
    ui.settle()
    ui.open_tab("detect")
    ui.wait(lambda: strip.model.is_cleaned)
    ui.command("Save the trends")
    ui.choose_file(tmp_path / "trends.tsv")
    ui.settle()
    assert len(read_rows(tmp_path / "trends.tsv")) == 30
    ui.click(ui.button("raw"))
    ui.wait(lambda: not strip.model.is_cleaned)


def test_an_empty_list_says_what_it_does_not_mean(open_window, tmp_path):
    ui = open_window(scalp_edf(tmp_path / "a.edf", 8))
    ui.open_tab("detect")
    assert len(started(ui).result) == 0
    ui.keys("Down", "Y")
    assert "does not mean" in ui.window.page.candidates.reason.text()


def test_the_least_certain_epoch_is_scored_and_the_rest_accepted(open_window, simulated, tmp_path):
    raw = eegloupe.Review(eegloupe.load(simulated("night", 330))).to_mne().set_annotations(None)
    review = eegloupe.Review(eegloupe.load(raw))
    ui = open_window(review.export(tmp_path / "b.edf").path)
    suggested = eegloupe.Review(ui.session.recording).sleep()
    least, second = np.argsort(suggested.columns["probability"])[:2]
    ui.open_tab("sleep")
    ui.click(ui.button("sleep_run"))
    ui.settle()
    ui.keys("J", "J")
    assert (ui.view.start, ui.view.seconds) == (30 * second, 30)
    ui.keys("Down", "Up", "Up", "J")
    assert ui.view.start == 30 * least
    ui.keys("R")
    ui.settle()
    ui.keys("Ctrl+Return")
    stages = [ui.session.annotations.hypnogram.stage_at(30 * n + 1) for n in range(11)]
    assert stages == [*suggested.labels[:least], "R", *suggested.labels[least + 1 :]]
    ui.open_tab("read")
    assert ui.view.seconds == 10
