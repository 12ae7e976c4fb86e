"""Installing the step and the analysis of docs/extending.md, as a contributor would add them."""

import re
from importlib import import_module
from pathlib import Path

from support import ROOT

from eegloupe.core import registry

_BLOCKS = re.findall(
    r"```python\n# (\S+)\n(.*?)```", (ROOT / "docs/extending.md").read_text("utf-8"), re.DOTALL
)
FILES = {Path(name): code for name, code in _BLOCKS if name.endswith(".py")}
LINES = {
    name: eval(f"{{{code}}}", {"Registered": registry.Registered})
    for name, code in _BLOCKS
    if not name.endswith(".py")
}


def write_files(folder):
    for name, code in FILES.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(code, "utf-8")
        (folder / name).with_name("__init__.py").touch()
    return folder


def install(folder, monkeypatch):
    """The files lie outside the checkout, so their packages are told to look there too."""
    for place in ("core/cleaning", "core/analyses", "widgets/workspaces"):
        package = import_module(f"eegloupe.{place.replace('/', '.')}")
        monkeypatch.setattr(package, "__path__", [*package.__path__, str(folder / "app" / place)])
    for table, line in LINES.items():
        ((name, entry),) = line.items()
        monkeypatch.setitem(getattr(registry, table), name, entry)
