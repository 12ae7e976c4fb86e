# PyInstaller's recipe, which scripts/bundle.py runs: one folder, with the window and the command.

import shutil
import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules, copy_metadata

from eegloupe import __version__
from eegloupe.widgets.base.desktop import SUFFIXES, save_icon

sys.path.insert(0, SPECPATH)
from licences import write_licences

icon = Path(workpath, {"win32": "icon.ico", "darwin": "icon.icns"}.get(sys.platform, "icon.png"))
save_icon(icon)

# These import their modules by name, and read files that lie beside them.
WHOLE = ("eegloupe", "mne", "loky", "yasa", "mffpy", "anyascii", "lspopt", "openTSNE")
data = [file for name in WHOLE for file in collect_data_files(name)]
data += collect_data_files("mne_icalabel", includes=["**/*.onnx"])
data += copy_metadata("eegloupe", recursive=True)
modules = ["contourpy", "qtawesome", "pyqtgraph", "threadpoolctl", "mne_icalabel", "lightgbm"]
modules += ["pymef", "pyxdf", "curryreader", "defusedxml"]
for name in WHOLE:
    modules += collect_submodules(name, lambda module: ".tests" not in module)

found = Analysis(
    ["start.py"],
    datas=data,
    hiddenimports=modules,
    excludes=["tkinter", "pytest", "readline"],
    # numba keeps its compiled functions by their source files.
    module_collection_mode={"antropy": "py", "yasa": "py", "mne": "py"},
    hooksconfig={"matplotlib": {"backends": ["Agg", "pdf", "svg"]}},
)
archive = PYZ(found.pure)
programs = [
    EXE(archive, found.scripts, exclude_binaries=True, name=name, console=console, icon=str(icon))
    for name, console in (("EEG Loupe", False), ("eegloupe", True))
]
name = f"EEG-Loupe-{__version__}-{sys.platform}"
folder = COLLECT(*programs, found.binaries, found.datas, name=name)
write_licences(Path(DISTPATH, name, "licences"), [Path(source) for _, source, _ in found.binaries])

# Windows takes its own C library wherever this one lies. Wine takes only one beside the program,
# and its own lacks functions that NumPy calls.
for library in Path(DISTPATH, name, "_internal").glob("ucrtbase.dll"):
    shutil.copy(library, library.parent.parent)

if sys.platform == "darwin":
    kinds = {
        "CFBundleTypeName": "EEG recording",
        "CFBundleTypeExtensions": [suffix[1:] for suffix in SUFFIXES],
        "CFBundleTypeRole": "Viewer",
        "LSHandlerRank": "Alternate",
    }
    about = {"CFBundleDocumentTypes": [kinds], "LSBackgroundOnly": False}
    BUNDLE(folder, name="EEG Loupe.app", icon=str(icon), version=__version__, info_plist=about)
