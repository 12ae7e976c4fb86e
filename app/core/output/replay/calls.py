"""Lines of Python in which every value is a literal, so that no text can become code."""

import json
import textwrap
from dataclasses import fields

import numpy as np

_WIDTH = 100


class Code(str):
    """An expression, as opposed to a text."""


def literal(value: object) -> str:
    if isinstance(value, Code):
        return value
    if isinstance(value, str):
        plain = json.dumps(value, ensure_ascii=False)
        return plain if value.isprintable() else ascii(value)
    if isinstance(value, dict):
        return "{" + ", ".join(f"{literal(k)}: {literal(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list | tuple | np.ndarray):
        return f"[{', '.join(map(literal, value))}]"
    return repr(value.item() if isinstance(value, np.generic) else value)


def call(function: str, *arguments: object, **keywords: object) -> str:
    parts = [*map(literal, arguments), *(f"{key}={literal(v)}" for key, v in keywords.items())]
    line = f"{function}({', '.join(parts)})"
    if len(line) <= _WIDTH:
        return line
    return "\n".join([f"{function}(", *(_wrapped(f"    {part},") for part in parts), ")"])


def _wrapped(line: str) -> str:
    """Only lists of numbers are broken; a break inside a text would change it."""
    has_text = "'" in line or '"' in line
    return (
        line
        if has_text
        else textwrap.fill(line, _WIDTH, subsequent_indent=" " * 5, break_on_hyphens=False)
    )


def changed_fields(settings: object, defaults: object) -> dict[str, object]:
    names = (field.name for field in fields(settings))  # type: ignore[arg-type]
    return {n: getattr(settings, n) for n in names if getattr(settings, n) != getattr(defaults, n)}
