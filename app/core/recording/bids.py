"""The BIDS tables beside a recording."""

import json
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from ..errors import LoupeError
from ..limits import MAX_SFREQ
from ..wording import counted, listed
from .annotation_table import table_annotations
from .labels import parse_label
from .model import CHANNEL_TYPES
from .positions import matched_positions
from .source import Header
from .text import decode
from .text_table import MISSING, TextTable, is_number
from .units import is_other_quantity, parse_unit

_TYPES = {
    **{kind: kind for kind in CHANNEL_TYPES},
    **dict.fromkeys(("heog", "veog"), "eog"),
    **{"dbs": "seeg", "trig": "stim", "ekg": "ecg"},
}


def apply_sidecars(header: Header, path: Path) -> None:
    """A table that cannot be read is skipped with a notice; the recording still opens."""
    steps: dict[str, Callable[[Header, Path], str]] = {
        "channels": _channels,
        "electrodes": _electrodes,
        "events": add_events,
    }
    for kind, step in steps.items():
        # An export holds its own events. Those of a table for its source would come back.
        if table := _find(path, kind, only_its_own=header.is_own_export and kind == "events"):
            use_sidecar(header, table, step)
    if path.stem.endswith(("_eeg", "_ieeg", "_meg")) and path.with_suffix(".json").is_file():
        _description(header, path.with_suffix(".json"))


def use_sidecar(header: Header, table: Path, step: Callable[[Header, Path], str]) -> None:
    header.sidecars.append(table)
    try:
        header.notices.append(f"{table.name} gives {step(header, table)}.")
    except LoupeError as error:
        header.notices.append(f"Not used: {error}")


def add_events(header: Header, path: Path) -> str:
    events = table_annotations(TextTable(path), header.timeline, is_bids=True)
    header.sidecar_annotations += events.annotations
    header.notices += events.guesses + events.notices
    return counted(len(events.annotations), "annotation")


def _find(path: Path, kind: str, *, only_its_own: bool) -> Path | None:
    """Take the table named after the file, or the most specific whose entities all fit it."""
    stem = path.name.removesuffix(".gz").removesuffix(
        path.with_name(path.name.removesuffix(".gz")).suffix
    )
    *entities, suffix = stem.split("_")
    if (own := path.with_name(f"{stem}_{kind}.tsv")).is_file():
        return own
    is_bids = suffix in ("eeg", "ieeg", "meg")
    fitting = {}
    for table in sorted(path.parent.glob(f"*{kind}.tsv")):
        *words, last = table.stem.split("_")
        wanted = {word for word in words if not word.startswith("space-")}
        if only_its_own and not (is_bids and wanted == set(entities)):
            continue
        if last == kind and wanted <= set(entities if is_bids else ()):
            fitting[table] = len(wanted)
    return max(fitting, key=lambda table: fitting[table], default=None)


def _hertz(value: object, limit: float = MAX_SFREQ) -> float | None:
    hertz = float(str(value).replace(",", ".").replace("−", "-")) if is_number(str(value)) else 0
    return hertz if 0 < hertz < limit else None


def _description(header: Header, path: Path) -> None:
    header.sidecars.append(path)
    try:
        about = json.loads(decode(path.read_bytes()))
        reference = str(about.get("EEGReference") or about.get("iEEGReference") or "")
    except (ValueError, AttributeError):
        header.notices.append(f"Not used: {path.name} is no valid JSON.")
        return
    header.line_freq = _hertz(about.get("PowerLineFrequency")) or header.line_freq
    header.reference = header.reference if reference.lower() in MISSING else reference


def _channels(header: Header, path: Path) -> str:
    records = TextTable(path).records(lambda keys: "name" in keys, ["name"])
    rows = {record.get("name", ""): record for _, record in records}
    by_name = {parse_label(name).name.lower(): record for name, record in rows.items()}
    matched, disputed = 0, []
    for index, channel in enumerate(header.channels):
        row = rows.get(channel.label) or by_name.get(parse_label(channel.label).name.lower())
        if row is None:
            continue
        matched += 1
        kind, unit = row.get("type", "").lower(), row.get("units", "")
        is_stated = parse_unit(channel.unit) or is_other_quantity(channel.unit)
        # Readers that convert hand over SI units, so only a file's own prefix can be disputed.
        if (
            is_stated
            and channel.unit != "V"
            and parse_unit(unit) not in (None, parse_unit(channel.unit))
        ):
            disputed.append(channel.label)
        header.channels[index] = replace(
            channel,
            type=channel.type if not kind or kind.startswith("meg") else _TYPES.get(kind, "misc"),
            unit=channel.unit if is_stated else unit or channel.unit,
            bad=channel.bad or row.get("status", "").lower() == "bad",
            highpass=_hertz(row.get("low_cutoff")) or channel.highpass,
            lowpass=_hertz(row.get("high_cutoff"), channel.sfreq / 2) or channel.lowpass,
        )
    if not matched:
        raise LoupeError(f"{path.name} names none of the recording's channels.")
    if disputed:
        header.notices.append(
            f"{path.name} gives {listed(disputed)} another unit than the recording, "
            "whose own is used."
        )
    bad = sum(channel.bad for channel in header.channels)
    return f"the types of {counted(matched, 'channel')}, {bad} of them bad"


def _electrodes(header: Header, path: Path) -> str:
    positions, notices = matched_positions(path, [channel.label for channel in header.channels])
    header.notices += notices
    for index, position in positions.items():
        header.channels[index] = replace(header.channels[index], position=position)
    return f"the positions of {counted(len(positions), 'channel')}"
