"""Random use of the window on every kind of public recording. The fixture checks for errors."""

import os
import random

import pytest
from driver import CTRL, NO_KEY, SHIFT
from PySide6.QtWidgets import QDialog
from support import DATA

KEYS = """
Right Left End Home Up Down M Shift+M + - Ctrl+- Ctrl+= V N T ] [ S B Z Del Ctrl+Z Ctrl+Y Ctrl+K
W 1 3 0 X Ctrl+6 . Ctrl+1 Ctrl+3 Ctrl+A Ctrl+Return Ctrl+T Shift+PgDown Shift+Right F3 F5 F8
Ctrl+E Esc A < > Ctrl+J Ctrl+R Ctrl+Shift+H Ctrl+Shift+N Alt+Left Alt+Right Ctrl+Shift+E
"""
FILES = """
formats/edf_plus_d/edfPlusD.edf formats/edf_mixed_rates/test_reduced.edf
formats/edf_mixed_rates/short_psg.edf formats/egi/test_egi_multiepoch_paused.mff
formats/gdf/test_1ch.gdf formats/muse/testmusemonitor.csv formats/xdf/minimal.xdf
formats/eeglab/test_epochs_onefile.set eeglab/eeglab_data_epochs_ica.set meg/test-ave.fif.gz
meg/test_ctf_comp_raw.fif formats/mef3/multi_segment.mefd erp/data_2017-02-04-15_45_13.csv
"""


@pytest.mark.parametrize("name", FILES.split())
def test_random_keys_and_drags_cause_no_error(open_window, data, monkeypatch, name):
    monkeypatch.setattr("eegloupe.core.review.store.is_writable", lambda _: False)
    ui, chance = open_window(DATA / name), random.Random(name)
    ui.keys("Ctrl+Shift+D" if len(ui.session.recording.channels) < 40 else "Ctrl+D")
    ui.settle()
    for _ in range(2 * int(os.environ.get("EEGLOUPE_TEST_EXAMPLES", 40))):
        if chance.random() < 0.25:
            points = [
                (chance.randrange(ui.traces.width()), chance.randrange(ui.traces.height()))
                for _ in range(2)
            ]
            ui.drag(ui.traces, *points, modifier=chance.choice([NO_KEY, NO_KEY, SHIFT, CTRL]))
        else:
            ui.keys(chance.choice(KEYS.split()))
        ui.qtbot.wait(chance.choice([1, 1, 20]))
        for dialog in ui.window.findChildren(QDialog):
            dialog.reject()
    assert ui.screen().std() > 0
    assert "unexpected" not in ui.said
