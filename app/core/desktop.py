"""The program's entry in a freedesktop.org menu of applications."""

import re
import sys
from pathlib import Path

import platformdirs

from .atomic import make_folder, staged
from .errors import LoupeError
from .folders import resource

NAME = "eegloupe"


def entry_paths() -> tuple[Path, Path]:
    if sys.platform in ("win32", "darwin"):
        raise LoupeError("Desktop entries are for Linux; make a shortcut to 'eegloupe' instead.")
    shared = platformdirs.user_data_path()
    return (
        shared / f"applications/{NAME}.desktop",
        shared / f"icons/hicolor/scalable/apps/{NAME}.svg",
    )


def install_entry() -> Path:
    """The entry starts this very installation, which need not be on the PATH."""
    entry, icon = entry_paths()
    # Quoted once as an argument, and once more as a value.
    python = re.sub(r'(["`$\\])', r"\\\1", sys.executable).replace("\\", "\\\\").replace("%", "%%")
    lines = (
        "[Desktop Entry]",
        "Type=Application",
        "Name=EEG Loupe",
        "Comment=Read, label and clean EEG recordings",
        f'Exec="{python}" -m {NAME} %f',
        f"Icon={NAME}",
        "Categories=Science;MedicalSoftware;",
        "Keywords=EEG;EDF;ICA;",
        "Terminal=false",
    )
    for path, text in (
        (icon, resource("icon.svg").read_text("utf-8")),
        (entry, "\n".join(lines) + "\n"),
    ):
        make_folder(path.parent)
        with staged(path) as draft:
            draft.write_text(text, "utf-8")
    return entry
