"""EEG Loupe: read EEG recordings, label their components, and export cleaned signals.

The names in ``__all__``, with the members that docs/python.md lists, are the public interface.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .core.version import VERSION as __version__

if TYPE_CHECKING:
    from .api.atlas import Atlas
    from .api.functions import batch, embed, load, pool_segments, unmix
    from .api.ica import Ica
    from .api.review import Review
    from .core.errors import LoupeError
    from .core.explore.items import ItemSet
    from .core.recording.recording import Recording
    from .widgets.launch import show
    from .widgets.printing import save_clinical_report, save_page

__all__ = [
    "Atlas",
    "Ica",
    "ItemSet",
    "LoupeError",
    "Recording",
    "Review",
    "__version__",
    "batch",
    "embed",
    "load",
    "pool_segments",
    "save_clinical_report",
    "save_page",
    "show",
    "unmix",
]

_HOMES = {
    "ItemSet": ".core.explore.items",
    "LoupeError": ".core.errors",
    "Recording": ".core.recording.recording",
    "save_clinical_report": ".widgets.printing",
    "save_page": ".widgets.printing",
    "show": ".widgets.launch",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES.get(name, ".api"), __name__), name)


def __dir__() -> list[str]:
    return __all__
