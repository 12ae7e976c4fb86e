"""A pipeline as TOML: one ``[[step]]`` table for each step, with its ``kind`` and its settings."""

import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import Any, cast

from ..errors import LoupeError, first_line, os_reason
from ..recording.model import Channel
from ..recording.text import decode
from ..registry import STANDARD
from ..settings import configured
from .repairing import RepairStep
from .step import Step, rank, step_class

_EXAMPLE = 'give each step as [[step]], with a line such as kind = "components"'


def standard_steps(**settings: Any) -> list[RepairStep]:
    return [cast(RepairStep, configured(step_class(kind)(), settings)) for kind in STANDARD]


def read_pipeline(path: Path, channels: Sequence[Channel]) -> list[Step]:
    """Return the steps, not yet fitted. Settings that are left out have their defaults."""
    if str(path) == "standard":
        return [*standard_steps()]
    try:
        content = tomllib.loads(decode(path.read_bytes()).replace("\r\n", "\n"))
    except OSError as error:
        raise LoupeError(
            f"{path.name} cannot be read ({os_reason(error)}); check its name."
        ) from error
    except ValueError as error:
        raise LoupeError(f"{path.name} is no TOML ({first_line(error)}); correct it.") from error
    tables = content.pop("step", None)
    if content:
        raise LoupeError(f"{path.name} holds {min(content)!r}, which is no step; {_EXAMPLE}.")
    if not tables or not isinstance(tables, list):
        raise LoupeError(f"{path.name} holds no step; {_EXAMPLE}.")
    steps = []
    for number, table in enumerate(tables, 1):
        if not isinstance(table, dict) or not isinstance(kind := table.pop("kind", None), str):
            raise LoupeError(f"Step {number} of {path.name} has no kind; {_EXAMPLE}.")
        try:
            steps.append(configured(step_class(kind)(), table, channels))
        except LoupeError as error:
            raise LoupeError(f"Step {number} of {path.name}: {error}") from error
    kinds = [step.kind for step in steps]
    if kinds != (order := sorted(set(kinds), key=rank)):
        raise LoupeError(
            f"Each kind of step runs once, and in a fixed order, which {path.name} does not keep; "
            f"list them as {', '.join(order)}."
        )
    return steps
