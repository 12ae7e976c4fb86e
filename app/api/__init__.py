"""The public Python interface: a thin, stable face on the core."""

from .atlas import Atlas
from .functions import batch, embed, load, pool_segments, unmix
from .ica import Ica
from .review import Review, log_of

__all__ = ["Atlas", "Ica", "Review", "batch", "embed", "load", "log_of", "pool_segments", "unmix"]
