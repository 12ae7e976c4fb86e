"""Write docs/api.md from the docstrings of the public interface. A test holds it up to date."""

import inspect
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import eegloupe

PAGE = Path(__file__).resolve().parent.parent / "docs/api.md"
_INTRODUCTION = """# API reference

From the docstrings. [Python](python.md) has examples, and also lists the plain attributes.
"""
# The core uses this class too, so not all of it is public.
_OF_A_RECORDING = ("annotations", "channel_names", "notices", "read", "read_native")


def page() -> str:
    public = {name: getattr(eegloupe, name) for name in eegloupe.__all__}
    parts = [_INTRODUCTION, "## Functions\n"]
    parts += [_entry(name, each) for name, each in public.items() if inspect.isfunction(each)]
    for name, kind in public.items():
        if inspect.isclass(kind):
            parts += [f"## {name}\n", _as_markdown(inspect.getdoc(kind) or "")]
            parts += [_entry(f"{name}.{member}", each) for member, each in _members(kind)]
    return "\n".join(parts)


def _members(kind: type) -> Iterator[tuple[str, Any]]:
    for name, member in inspect.getmembers(kind):
        is_public = name in _OF_A_RECORDING or kind is not eegloupe.Recording
        is_described = inspect.isfunction(member) or hasattr(member, "__set_name__")
        if is_public and is_described and not name.startswith("_") and member.__doc__:
            yield name, member


def _entry(name: str, member: Any) -> str:
    call = ""
    if inspect.isfunction(member):
        given = inspect.signature(member).parameters.values()
        bare = [each.replace(annotation=each.empty) for each in given if each.name != "self"]
        call = f"`{name.rpartition('.')[2]}{inspect.Signature(bare)}`\n\n"
    return f"### {name}\n\n{call}{_as_markdown(inspect.getdoc(member) or '')}"


def _as_markdown(docstring: str) -> str:
    """Turn the sections of a NumPy-style docstring into lists."""
    summary, *sections = re.split(r"\n(\w+)\n-{3,}\n", docstring.replace("``", "`"))
    parts = [summary.strip()]
    for title, body in zip(sections[::2], sections[1::2], strict=True):
        lines = []
        for entry in re.split(r"\n(?=\S)", body.strip()):
            head, _, about = entry.partition("\n")
            names, _, kind = head.partition(" : ")
            named = f"`{names}`" + (f" ({kind})" if kind else "")
            lines.append(f"- {named}: {' '.join(about.split())}".removesuffix(": "))
        parts += [f"**{title}**", "\n".join(lines)]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
