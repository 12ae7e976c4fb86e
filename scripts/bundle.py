"""Build a program that needs no Python in dist/: for this system, or with --wine for Windows."""

import shutil
import subprocess
import sys

import other_systems as systems

_RECIPE = "scripts/bundling/eegloupe.spec"


def main(arguments: list[str]) -> int:
    if arguments not in ([], ["--wine"]):
        sys.exit(__doc__)
    work = f"build/pyinstaller{'-wine' if arguments else ''}"
    words = ["-m", "PyInstaller", "--noconfirm", "--log-level", "WARN", "--workpath", work, _RECIPE]
    # Each has an environment of its own, or it would take the tests' libraries along.
    if arguments:
        return systems.under_wine(python := systems.wine_environment("bundle"), [python, *words])
    folder = systems.BUILD / "bundle"
    if not folder.exists():
        systems.uv("venv", "--python", sys.executable, folder)
    shutil.rmtree(systems.BUILD / "lib", ignore_errors=True)
    systems.uv("pip", "install", "--python", folder, ".[bundle]", "--reinstall-package", "eegloupe")
    return subprocess.call([systems.python_in(folder), *words], cwd=systems.ROOT)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
