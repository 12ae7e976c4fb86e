"""The licences of all that a bundle holds."""

import json
import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from importlib.metadata import distributions
from pathlib import Path

_LICENCE = re.compile(r"licen[cs]e|copying|notice|authors|copyright", re.IGNORECASE)
_QT = (
    "Qt and PySide6 are used under the LGPL 3. They are unchanged, and lie as separate libraries "
    "in _internal/PySide6, where you may replace them. Their source is at code.qt.io."
)
_ICONS = (
    "QtAwesome's icon fonts are Phosphor (MIT), Font Awesome and Elusive (SIL OFL 1.1), Material "
    "Design and Remix (Apache 2.0), and Codicons (CC BY 4.0)."
)
# Qt's wheels lack these texts.
_COMMON = Path("/usr/share/common-licenses")


def write_licences(folder: Path, binaries: Iterable[Path]) -> None:
    found = [*_packages(), *_python(), *_system(binaries)]
    lines = [_QT, _ICONS, ""]
    for name, terms, files in sorted({each[0]: each for each in found}.values()):
        lines.append(f"{name}: {terms}")
        (folder / name).mkdir(parents=True, exist_ok=True)
        for number, file in enumerate(files):
            target = folder / name / file.name
            shutil.copyfile(file, target.with_name(f"{number}-{file.name}") if number else target)
    (folder / "README.txt").write_text("\n".join(lines) + "\n", "utf-8")


def _packages() -> Iterator[tuple[str, str, list[Path]]]:
    for package in distributions():
        about = package.metadata
        named = [c.rpartition(":: ")[2] for c in about.get_all("Classifier") or () if "Licen" in c]
        stated = about.get_all("License-Expression") or named or about.get_all("License") or [""]
        files = [
            Path(str(file.locate()))
            for file in package.files or ()
            if _LICENCE.search(file.as_posix()) and file.suffix not in (".py", ".pyc")
        ]
        if package.name.lower().startswith("pyside6"):
            files += [_COMMON / "LGPL-3", _COMMON / "GPL-3"]
        terms = ", ".join(stated).partition("\n")[0] or "see its folder"
        yield f"{package.name}-{package.version}", terms, [*filter(Path.is_file, files)]


def _python() -> Iterator[tuple[str, str, list[Path]]]:
    """With the libraries that conda installs beside it, if it is from there."""
    places = Path(sysconfig.get_path("stdlib")), Path(sys.base_prefix)
    yield "Python", "PSF-2.0", [file for place in places for file in place.glob("LICENSE*.txt")]
    for record in Path(sys.base_prefix).glob("conda-meta/*.json"):
        about = json.loads(record.read_text("utf-8"))
        texts = Path(about.get("extracted_package_dir", ""), "info/licenses").rglob("*")
        yield record.stem, about.get("license", ""), [*filter(Path.is_file, texts)]


def _system(binaries: Iterable[Path]) -> Iterator[tuple[str, str, list[Path]]]:
    """Debian's libraries that were copied in."""
    patterns = [f"*/{path.name}" for path in binaries if path.parts[1:2] in (("lib",), ("usr",))]
    if patterns and shutil.which("dpkg"):
        found = subprocess.run(["dpkg", "-S", *patterns], capture_output=True, text=True).stdout
        for name in {line.partition(":")[0] for line in found.splitlines()}:
            if (file := Path("/usr/share/doc", name, "copyright")).is_file():
                yield name, "see its folder", [file]
