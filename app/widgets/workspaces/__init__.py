"""The workspaces. Each is a package whose ``workspace`` module names its class ``WORKSPACE``."""

from importlib import import_module

from ...core.registry import ANALYSES
from ..shell.workspace import Workspace


def workspace_types() -> list[type[Workspace]]:
    names = ("read", "clean", "components", *ANALYSES)
    types = [import_module(f".{name}.workspace", __name__).WORKSPACE for name in names]
    return sorted(types, key=lambda each: not each.tab)
