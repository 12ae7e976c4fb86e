"""Environments in build/ other than the developer's own: other versions, and Windows under Wine.

Like dev.py, which calls it, it uses the standard library alone. uv installs the packages.
"""

import os
import shutil
import subprocess
import sys
import tomllib
from collections.abc import Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BUILD = ROOT / "build"
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
_WINDOWS_VERSION = "3.12"
# Later builds of Qt call what Wine 8 lacks. The OpenBLAS in NumPy 2.5.5 crashes there on x.T @ x.
_FOR_WINE = ("PySide6-Essentials==6.8.3", "numpy<2.5")
_NEWEST_TRIED = 20
_NATIVE = (
    *("ucrtbase", "vcomp140", "msvcp140", "msvcp140_1", "msvcp140_2"),
    *("vcruntime140", "vcruntime140_1", "concrt140"),
)


def uv(*words: object, check: bool = True) -> bool:
    command = [sys.executable, "-m", "uv", "--quiet", *map(str, words)]
    quiet = None if check else subprocess.DEVNULL
    return not subprocess.run(command, check=check, cwd=ROOT, stdout=quiet, stderr=quiet).returncode


def python_in(folder: Path) -> Path:
    return folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def newest_python() -> str:
    """Return the newest for which everything that the program needs has a wheel."""
    for minor in range(_NEWEST_TRIED, 10, -1):
        flags = "--python-version", f"3.{minor}", "--only-binary", ":all:"
        if uv("pip", "compile", "pyproject.toml", *flags, check=False):
            return f"3.{minor}"
    sys.exit("The dependencies resolve for no version of Python.")


def versions_environment(*, oldest: bool) -> Path:
    """Return a Python with the oldest or the newest versions that pyproject.toml allows."""
    version = PROJECT["requires-python"].removeprefix(">=") if oldest else newest_python()
    folder, base = BUILD / f"{'oldest' if oldest else 'newest'}-{version}", version
    if not folder.exists():
        if not uv("python", "find", version, check=False) and shutil.which("micromamba"):
            _conda_python(BUILD / f"python-{version}", version)
            base = str(BUILD / f"python-{version}")
        uv("venv", "--python", base, folder)
    choice = ["--resolution", "lowest-direct"] if oldest else []
    uv("pip", "install", "--python", folder, "--upgrade", *choice, "--editable", ".[test]")
    return python_in(folder)


def _conda_python(folder: Path, version: str, *flags: str) -> None:
    _require("micromamba", "install it as its manual says")
    command = ["micromamba", "create", "-qy", "-p", str(folder), "-c", "conda-forge", *flags]
    subprocess.run([*command, f"python={version}"], check=True)


def _require(program: str, remedy: str) -> None:
    if not shutil.which(program):
        sys.exit(f"This needs {program}; {remedy}.")


def wine_environment(extra: str) -> Path:
    """Return a Windows Python with Windows wheels, and with the program as it now is."""
    _require("wine", "on Debian, install wine and wine64")
    folder = BUILD / f"wine/python-{extra}"
    python, site = folder / "python.exe", folder / "Lib/site-packages"
    if not folder.exists():
        _conda_python(folder, _WINDOWS_VERSION, "--platform", "win-64")
        # Wine 8 lacks the calls behind these two, and Python does without them.
        (folder / "DLLs/_wmi.pyd").unlink(missing_ok=True)
        (site / "wine.pth").write_text("import _winapi; del _winapi.CopyFile2\n")
    if not (BUILD / "wine/prefix").exists():
        for words in (("wineboot", "-i"), ("winecfg", "-v", "win10")):
            under_wine(python, words)
    platform = "--python-platform", "x86_64-pc-windows-msvc", "--python-version", _WINDOWS_VERSION
    # setuptools would otherwise pack files that an earlier build left here.
    shutil.rmtree(BUILD / "lib", ignore_errors=True)
    wanted = f".[{extra}]", *_FOR_WINE, "--reinstall-package", PROJECT["name"]
    uv("pip", "install", "--target", site, *platform, *wanted)
    return python


def windows_path(path: Path) -> str:
    return "Z:" + str(path).replace("/", "\\")


def under_wine(python: Path, words: Sequence[object]) -> int:
    fonts = next(Path("/usr/share/fonts").rglob("DejaVuSans.ttf")).parent
    settings = {
        "WINEPREFIX": str(BUILD / "wine/prefix"),
        "WINEDEBUG": "-all",
        "WINEDLLOVERRIDES": f"mscoree=;mshtml=;{','.join(_NATIVE)}=n,b",
        "WINEPATH": ";".join(map(windows_path, (python.parent, python.parent / "Library/bin"))),
        # Wine drops variables that begin with QT_, and restores these. Qt's own plugin aborts.
        "WINEQT_QPA_PLATFORM": "offscreen",
        "WINEQT_QPA_FONTDIR": windows_path(fonts),
        "LC_ALL": "C.UTF-8",
    }
    # Python under Wine cannot start on a file or a terminal as its input or output.
    with subprocess.Popen(
        ["wine", *map(str, words)],
        cwd=ROOT,
        env={**os.environ, **settings},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    ) as process:
        assert process.stdout is not None
        while text := os.read(process.stdout.fileno(), 4096):
            sys.stdout.buffer.write(text)
            sys.stdout.flush()
    return process.returncode


def main(system: str, *arguments: str) -> int:
    if system == "wine":
        python = wine_environment("test")
        return under_wine(python, [python, "-m", "pytest", *arguments])
    python = versions_environment(oldest=system == "oldest")
    return subprocess.call([python, "-m", "pytest", *arguments], cwd=ROOT)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
