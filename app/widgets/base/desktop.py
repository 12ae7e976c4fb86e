"""The program's entry in the system's menu of applications, and the files that it offers to open.

It is offered for them under "Open with", and takes no kind of file from another program.
"""

import re
import shutil
import subprocess
import sys
import sysconfig
from contextlib import suppress
from pathlib import Path

import platformdirs

from ...core.atomic import make_folder, staged
from ...core.errors import LoupeError, os_reason
from ...core.folders import data_folder, resource

NAME = "eegloupe"
SUFFIXES = (".edf", ".bdf", ".vhdr", ".set", ".fif", ".loupe")
_MIME_TYPE = "application/x-eegloupe-recording"
_CLASSES, _PROGRAM_ID = r"Software\Classes", "EEGLoupe.Recording"


def entry_paths() -> list[Path]:
    """The entry itself comes first."""
    if sys.platform == "darwin":
        raise LoupeError("On macOS, drag the bundled EEG Loupe into Applications instead.")
    if sys.platform == "win32":
        roaming = platformdirs.user_data_path(roaming=True)
        menu = roaming / "Microsoft/Windows/Start Menu/Programs"
        return [menu / "EEG Loupe.lnk", data_folder() / f"{NAME}.ico"]
    shared = platformdirs.user_data_path()
    return [
        shared / f"applications/{NAME}.desktop",
        shared / f"icons/hicolor/scalable/apps/{NAME}.svg",
        shared / f"mime/packages/{NAME}.xml",
    ]


def install_entry() -> Path:
    """The entry starts this very installation, which need not be on the PATH."""
    paths = entry_paths()
    for path in paths:
        make_folder(path.parent)
    try:
        if sys.platform == "win32":
            _install_on_windows(*paths)
        else:
            _install_on_linux(*paths)
    except OSError as error:
        raise LoupeError(f"The entry cannot be made ({os_reason(error)}).") from error
    return paths[0]


def remove_entry() -> None:
    for path in (paths := entry_paths()):
        path.unlink(missing_ok=True)
    if sys.platform == "win32":
        _unregister()
    else:
        _update_mime_types(paths[2])


def save_icon(path: Path) -> None:
    """In the format of the path's suffix."""
    from PySide6.QtCore import QSize
    from PySide6.QtGui import QImageReader

    reader = QImageReader(str(resource("icon.svg")))
    reader.setScaledSize(QSize(256, 256))
    if not reader.read().save(str(path)):
        raise LoupeError(f"{path} cannot be written; check its folder.")


def _install_on_linux(entry: Path, icon: Path, mime: Path) -> None:
    # Quoted once as an argument, and once more as a value.
    program = re.sub(r'(["`$\\])', r"\\\1", sys.executable).replace("\\", "\\\\").replace("%", "%%")
    module = "" if getattr(sys, "frozen", False) else f" -m {NAME}"
    lines = (
        "[Desktop Entry]",
        "Type=Application",
        "Name=EEG Loupe",
        "Comment=Read, label and clean EEG recordings",
        f'Exec="{program}"{module} %f',
        f"Icon={NAME}",
        f"MimeType={_MIME_TYPE};",
        "Categories=Science;MedicalSoftware;",
        "Keywords=EEG;EDF;ICA;",
        "Terminal=false",
    )
    # Below the usual weight of 50, so that other programs' types win.
    globs = "".join(f'<glob pattern="*{suffix}" weight="40"/>' for suffix in SUFFIXES)
    kinds = (
        '<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">'
        f'<mime-type type="{_MIME_TYPE}"><comment>EEG recording</comment>{globs}</mime-type>'
        "</mime-info>\n"
    )
    texts = {icon: resource("icon.svg").read_text("utf-8"), mime: kinds}
    for path, text in (texts | {entry: "\n".join(lines) + "\n"}).items():
        with staged(path) as draft:
            draft.write_text(text, "utf-8")
    _update_mime_types(mime)


def _update_mime_types(mime: Path) -> None:
    if mime.parent.is_dir() and (tool := shutil.which("update-mime-database")):
        subprocess.run([tool, mime.parent.parent], check=False, capture_output=True)


def _window_program() -> Path:
    """Return the program that opens the window without a console."""
    if getattr(sys, "frozen", False):
        return Path(sys.executable).with_name("EEG Loupe.exe")
    for scheme in (sysconfig.get_default_scheme(), sysconfig.get_preferred_scheme("user")):
        if (program := Path(sysconfig.get_path("scripts", scheme), f"{NAME}-window.exe")).exists():
            return program
    raise LoupeError(f"{NAME}-window.exe is not among Python's scripts; install with pip again.")


if sys.platform == "win32":
    import winreg

    def _install_on_windows(entry: Path, icon: Path) -> None:
        from PySide6.QtCore import QFile

        program = _window_program()
        save_icon(icon)
        entry.unlink(missing_ok=True)
        if not QFile.link(str(program), str(entry)):
            raise LoupeError(f"{entry} cannot be written; make a shortcut to {program} instead.")
        values = {
            (_PROGRAM_ID, ""): "EEG recording",
            (rf"{_PROGRAM_ID}\DefaultIcon", ""): str(icon),
            (rf"{_PROGRAM_ID}\shell\open\command", ""): f'"{program}" "%1"',
            **{(rf"{suffix}\OpenWithProgids", _PROGRAM_ID): "" for suffix in SUFFIXES},
        }
        for (place, name), value in values.items():
            with winreg.CreateKey(winreg.HKEY_CURRENT_USER, rf"{_CLASSES}\{place}") as key:
                winreg.SetValueEx(key, name, 0, winreg.REG_SZ, value)

    def _unregister() -> None:
        user = winreg.HKEY_CURRENT_USER
        for suffix in SUFFIXES:
            place = rf"{_CLASSES}\{suffix}\OpenWithProgids"
            with suppress(OSError), winreg.OpenKey(user, place, 0, winreg.KEY_SET_VALUE) as key:
                winreg.DeleteValue(key, _PROGRAM_ID)
        for part in (r"\shell\open\command", r"\shell\open", r"\shell", r"\DefaultIcon", ""):
            with suppress(OSError):
                winreg.DeleteKey(user, rf"{_CLASSES}\{_PROGRAM_ID}{part}")
