"""Montages as lines that a person types."""

import re
from collections.abc import Sequence

from ..errors import LoupeError
from ..recording.model import Channel
from .montages import AS_RECORDED, Montage, Pair, built_in_chains
from .potentials import AVERAGE, NEIGHBOURS, Potentials

_COMMON = {"avg": AVERAGE, "av": AVERAGE, "average": AVERAGE, "lap": NEIGHBOURS}


def parse_chains(text: str, channels: Sequence[Channel]) -> tuple[tuple[Pair, ...], ...]:
    """Read one trace a line; an empty line ends a chain."""
    names = {channel.name.lower() for channel in channels}
    chains = tuple(
        tuple(_pair(line.strip(), names) for line in block.splitlines() if line.strip())
        for block in re.split(r"\n\s*\n", text)
        if block.strip()
    )
    if not chains:
        raise LoupeError("The montage has no traces; add at least one.")
    return chains


def montage_text(montage: Montage, channels: Sequence[Channel]) -> str:
    chains: Sequence[Sequence[Pair]] = montage.chains
    if not chains and montage.name == AS_RECORDED:
        chains = [[Pair(channel.name) for channel in channels]]
    chains = chains or built_in_chains(montage.name, Potentials(channels, ()))
    return "\n\n".join(
        "\n".join(" - ".join(filter(None, pair)) for pair in chain) for chain in chains
    )


def _pair(line: str, names: set[str]) -> Pair:
    """Spaces around the dash tell it from one inside a name, as in "C3-A2 - C4-A1"."""
    if line.lower() in names:
        return Pair(line)
    active, *rest = re.split(r"\s+[-–−]\s+" if re.search(r"\s[-–−]\s", line) else "[-–−]", line)
    if len(rest) > 1 or not active.strip() or not all(map(str.strip, rest)):
        raise LoupeError(f"{line!r} is no trace; write one or two electrodes, such as Fp1 - F7.")
    reference = rest[0].strip() if rest else None
    return Pair(active.strip(), reference and _COMMON.get(reference.lower(), reference))
