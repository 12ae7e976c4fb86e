"""Set up an environment in .venv, then run the program, its tests or a build.

    python scripts/dev.py run [ARGUMENTS]          the demo, or `eegloupe ARGUMENTS`
    python scripts/dev.py test [ARGUMENTS]         pytest
    python scripts/dev.py test-wine [ARGUMENTS]    the same with Windows's Python, under Wine
    python scripts/dev.py test-newest [ARGUMENTS]  on the newest Python that the dependencies allow
    python scripts/dev.py test-oldest [ARGUMENTS]  on the lowest versions that are declared
    python scripts/dev.py bundle [--wine]          a program that needs no Python, in dist/
    python scripts/dev.py site                     the manual as a web site, in build/site
    python scripts/dev.py setup [EXTRA]            only the set-up, with another extra than `dev`

It uses the standard library alone, so that it runs before anything is installed.
"""

import ctypes
import hashlib
import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
OLDEST_PYTHON = (3, 11)

# What Qt's wheels expect of a Linux system: library, Debian package, Fedora package.
QT_LIBRARIES = (
    ("libEGL.so.1", "libegl1", "libglvnd-egl"),
    ("libGL.so.1", "libgl1", "libglvnd-glx"),
    ("libdbus-1.so.3", "libdbus-1-3", "dbus-libs"),
    ("libfontconfig.so.1", "libfontconfig1", "fontconfig"),
    ("libglib-2.0.so.0", "libglib2.0-0", "glib2"),
    ("libxcb-cursor.so.0", "libxcb-cursor0", "xcb-util-cursor"),
    ("libxcb-icccm.so.4", "libxcb-icccm4", "xcb-util-wm"),
    ("libxcb-image.so.0", "libxcb-image0", "xcb-util-image"),
    ("libxcb-keysyms.so.1", "libxcb-keysyms1", "xcb-util-keysyms"),
    ("libxcb-render-util.so.0", "libxcb-render-util0", "xcb-util-renderutil"),
    ("libxcb-shape.so.0", "libxcb-shape0", "libxcb"),
    ("libxcb-xkb.so.1", "libxcb-xkb1", "libxcb"),
    ("libxkbcommon-x11.so.0", "libxkbcommon-x11-0", "libxkbcommon-x11"),
)
# Without any font, Qt draws no text at all.
FONT = ("a font", "fonts-dejavu-core", "dejavu-sans-fonts")


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def _has_font() -> bool:
    folders = (Path("/usr/share/fonts"), Path("/usr/local/share/fonts"))
    return any(next(folder.rglob("*.[ot]t[fc]"), None) for folder in folders)


def see_to_system_libraries() -> None:
    """Install what Qt lacks when run as root; otherwise stop with the line that does."""
    if sys.platform != "linux":
        return
    missing = [row for row in QT_LIBRARIES if not _loads(row[0])]
    if not _has_font():
        missing.append(FONT)
    if not missing:
        return
    if shutil.which("apt-get"):
        packages = sorted({row[1] for row in missing})
        commands = [["apt-get", "update"], ["apt-get", "install", "-y", *packages]]
    elif shutil.which("dnf"):
        commands = [["dnf", "install", "-y", *sorted({row[2] for row in missing})]]
    else:
        names = ", ".join(row[0] for row in missing)
        sys.exit(f"Qt needs these from your package manager: {names}")
    if os.geteuid() != 0:
        line = " && ".join("sudo " + " ".join(command) for command in commands)
        sys.exit(f"Qt needs some system libraries. Run this line, then try again:\n\n    {line}")
    print("Installing Qt's system libraries", flush=True)
    for command in commands:
        quiet = {**os.environ, "DEBIAN_FRONTEND": "noninteractive"}
        subprocess.run(command, check=True, env=quiet, stdout=subprocess.DEVNULL)


def install(extra: str) -> None:
    """Install the package into .venv, unless it is there as pyproject.toml now describes it."""
    stamp = ENVIRONMENT / f"installed-{extra or 'program'}"
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    if stamp.exists() and stamp.read_text() == wanted:
        return
    if not PYTHON.exists():
        venv.create(ENVIRONMENT, with_pip=True)
    print("Installing EEG Loupe into .venv; the first time takes a few minutes", flush=True)
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    # The program itself needs no compiler. Some of the tests' peers have no wheels.
    package = [f".[{extra}]"] if extra else [".", "--only-binary", ":all:"]
    subprocess.run([*pip, "--editable", *package], check=True, cwd=ROOT)
    stamp.write_text(wanted)


def python_words(command: str, rest: list[str]) -> list[str] | None:
    """Return the arguments with which the environment's Python carries out a command."""
    # One worker for each core, unless some tests are picked.
    tests = rest or ["--numprocesses", str(min(os.cpu_count() or 1, 4)), "--dist", "loadfile"]
    others = str(ROOT / "scripts/other_systems.py")
    return {
        "run": ["-m", "eegloupe", *(rest or ["--demo"])],
        "test": ["-m", "pytest", *tests],
        **{f"test-{system}": [others, system, *tests] for system in ("wine", "newest", "oldest")},
        "bundle": [str(ROOT / "scripts/bundle.py"), *rest],
        "site": ["-m", "mkdocs", "build", "--strict", *rest],
        "setup": [],
    }.get(command)


def main(arguments: list[str]) -> int:
    command, *rest = arguments or [""]
    if (words := python_words(command, rest)) is None:
        print(__doc__, file=sys.stderr)
        return 2
    if sys.version_info < OLDEST_PYTHON:
        sys.exit("EEG Loupe needs Python {}.{} or newer.".format(*OLDEST_PYTHON))
    extra = rest[0] if command == "setup" and rest else "dev"
    try:
        see_to_system_libraries()
        install("" if command == "run" else extra)
    except subprocess.CalledProcessError as error:
        sys.exit(f"The set-up failed at: {' '.join(error.cmd)}")
    folder = None if command == "run" else ROOT
    return subprocess.call([str(PYTHON), *words], cwd=folder) if words else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
