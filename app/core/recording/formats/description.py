"""The JSON file beside a table of samples, which says what the table cannot."""

import json
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

from ..model import CHANNEL_TYPES
from ..source import Header, StoredChannel


def description_of(table: Path) -> dict[str, Any] | None:
    """Return None if there is none that gives a rate."""
    try:
        about = json.loads(table.with_suffix(".json").read_bytes())
        about["SamplingFrequency"] = float(about["SamplingFrequency"])
        start = about.get("StartTime")
        start = (
            datetime.fromisoformat(start).replace(tzinfo=None) if isinstance(start, str) else None
        )
    except (OSError, ValueError, TypeError, LookupError):
        return None
    return about | {"StartTime": start}


def describe_channels(header: Header, table: Path) -> None:
    about = description_of(table) or {}
    header.history, header.reference = (
        str(about.get(key) or "") for key in ("Description", "Reference")
    )
    rows = about.get("Channels")
    if rows is None:
        return
    try:
        header.channels = [_described(*pair) for pair in zip(header.channels, rows, strict=True)]
    except (ValueError, TypeError, LookupError):
        name = table.with_suffix(".json").name
        header.notices.append(
            f"The channels in {name} are not those of the table, and are not used."
        )


def _described(channel: StoredChannel, row: dict[str, Any]) -> StoredChannel:
    if row["type"] not in CHANNEL_TYPES or not channel.label.startswith(
        " ".join(row["name"].split())
    ):
        raise ValueError(row)
    x, y, z = map(float, row["position"] or (0, 0, 0))
    highpass, lowpass = (row[key] and float(row[key]) for key in ("highpass", "lowpass"))
    return replace(
        channel,
        label=row["name"],
        unit=str(row["unit"]),
        type=row["type"],
        position=(x, y, z) if row["position"] else None,
        bad=bool(row["bad"]),
        highpass=highpass,
        lowpass=lowpass,
    )
