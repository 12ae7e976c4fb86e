"""What differs between Windows, macOS and Linux."""

import errno
import re
import shutil
import subprocess
import sys
from configparser import ConfigParser
from pathlib import Path

import pytest
from PySide6.QtGui import QAction
from support import scalp_edf

import eegloupe
from eegloupe.cli import main as command_line
from eegloupe.core import atomic
from eegloupe.widgets import launch

on_windows = pytest.mark.skipif(sys.platform != "win32", reason="Only Windows behaves so")


@pytest.mark.skipif(sys.platform != "linux", reason="Desktop entries are for Linux")
def test_the_desktop_entry_starts_this_installation(run, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    entry = ConfigParser(interpolation=None)
    entry.read(run("desktop")[1].strip())
    command = entry["Desktop Entry"]["Exec"].replace("%f", "--version")
    assert subprocess.check_output(command, shell=True, text=True).split() == [
        "eegloupe",
        eegloupe.__version__,
    ]
    assert run("desktop", "--remove")[0] == 0
    assert not list(tmp_path.rglob("*eegloupe*"))


@on_windows
def test_the_start_menu_and_open_with_lead_to_the_window_without_a_console(
    run, tmp_path, monkeypatch
):
    import winreg

    from eegloupe.widgets.base import desktop

    (tmp_path / "eegloupe-window.exe").touch()
    monkeypatch.setattr(desktop.sysconfig, "get_path", lambda *_: tmp_path)
    monkeypatch.setattr(desktop.platformdirs, "user_data_path", lambda **_: tmp_path)
    monkeypatch.setattr(desktop, "_CLASSES", r"Software\eegloupe-test")
    entry = Path(run("desktop")[1].strip())
    assert b"eegloupe-window.exe" in entry.read_bytes().replace(b"\0", b"")
    place = (
        winreg.HKEY_CURRENT_USER,
        r"Software\eegloupe-test\EEGLoupe.Recording\shell\open\command",
    )
    assert winreg.QueryValue(*place).endswith('eegloupe-window.exe" "%1"')
    assert (run("desktop", "--remove")[0], entry.exists()) == (0, False)
    with pytest.raises(FileNotFoundError):
        winreg.QueryValue(*place)


def test_a_denied_folder_is_refused_at_the_first_try(tmp_path, monkeypatch):
    tries = []

    def deny(*arguments):
        tries.append(arguments)
        raise PermissionError(errno.EACCES, "Access is denied.")

    monkeypatch.setattr("os.mkdir", deny)
    monkeypatch.setattr(atomic.sys, "platform", "win32")
    assert not atomic.is_writable(tmp_path)
    with pytest.raises(eegloupe.LoupeError, match=r"denied\); choose another folder\.$"):
        atomic.check_target(tmp_path / "a.edf", overwrite=False)
    assert len(tries) == 2


def test_a_draft_has_the_rights_of_any_new_folder(tmp_path):
    (tmp_path / "plain").mkdir()
    with atomic.staged(tmp_path / "a.txt") as draft:
        draft.touch()
        assert draft.parent.stat().st_mode == (tmp_path / "plain").stat().st_mode


@on_windows
def test_a_folders_read_only_attribute_keeps_no_review_away(tmp_path):
    tmp_path.chmod(0o555)
    assert atomic.is_writable(tmp_path)


@on_windows
def test_a_file_that_is_open_elsewhere_is_named_and_its_set_stays_whole(run, tmp_path):
    source, target = scalp_edf(tmp_path / "a.edf"), tmp_path / "b.vhdr"
    run("convert", source, "-o", target)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with target.with_suffix(".eeg").open("rb"):
        error = run("convert", source, "-o", target, "--force", "--start", 1)[2]
    assert re.search("b.eeg cannot be written .* close the program that has it open", error)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize("pattern", ["formats/mef*/*.mefd", "formats/ant*/**/*.cnt"])
def test_readers_written_in_c_open_a_folder_with_accents(pattern, data, tmp_path):
    source = min(data.glob(pattern))
    copied = shutil.copytree(source.parent, tmp_path / "Müller 脳") / source.name
    here, there = (eegloupe.load(path).read_samples(0, 50) for path in (source, copied))
    assert here.tobytes() == there.tobytes()


def test_patterns_are_expanded_where_the_shell_has_not(run, tmp_path):
    folder = tmp_path / "ward [2]"
    folder.mkdir()
    for name in "ab":
        scalp_edf(folder / f"{name}.edf")
    assert run("segments", folder / "*.edf", "-o", tmp_path / "out")[0] == 0
    lines = (tmp_path / "out/items.tsv").read_text("utf-8").splitlines()
    assert {line.split("\t")[0] for line in lines[1:]} == {"a.edf", "b.edf"}
    assert "*.bdf" in run("info", folder / "*.bdf")[2]


def test_without_a_console_an_error_is_shown_in_a_window(monkeypatch):
    shown = []
    monkeypatch.setattr(launch, "show_failure", shown.append)
    for name, value in (("argv", ["eegloupe", "gone.edf"]), ("stdout", None), ("stderr", None)):
        monkeypatch.setattr(sys, name, value)
    assert command_line.window_main() == 2
    assert shown[0].startswith("gone.edf is neither a file")


def test_macos_moves_only_quit_and_about_to_its_own_menu(ui):
    roles = {action.text(): action.menuRole() for action in ui.window.actions()}
    moved = {text for text, role in roles.items() if role != QAction.MenuRole.NoRole}
    assert moved == {"Quit", "About EEG Loupe"}


def test_f1_opens_the_workspaces_page_of_the_manual(ui):
    for workspace in ui.window.workspaces:
        ui.open_tab(workspace.name)
        ui.keys("F1")
        manual = ui.dialog()
        assert manual.page != "index.md"
        manual.close()
    ui.keys("F1")
    manual = ui.dialog()
    ui.type(manual.search, "Theiler", enter=True)
    assert manual.text.textCursor().selectedText() == "Theiler"
