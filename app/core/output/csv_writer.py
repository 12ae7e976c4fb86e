"""CSV: a plain table of samples, with its annotations and its history in files beside it."""

import json
from pathlib import Path

import numpy as np

from ..jobs import Progress
from ..recording.channels import unique_labels
from ..recording.model import blocks
from ..recording.units import display_unit
from .export_source import ExportSource
from .tables import write_annotation_rows, write_rows

_ROWS_AT_ONCE = 256


def csv_companions(path: Path) -> list[Path]:
    return [path.with_suffix(".events.tsv"), path.with_suffix(".json")]


def write_csv(signal: ExportSource, path: Path, progress: Progress) -> None:
    units = [display_unit(channel.unit) for channel in signal.channels]
    columns = [
        f"{label} ({unit.symbol.replace('µ', 'u') or 'n/a'})"
        for label, unit in zip(unique_labels(signal.channels), units, strict=True)
    ]
    write_rows(path, ["time (s)", *columns], [])
    factors = np.array([[unit.factor] for unit in units])
    line = "%.9f" + ",%.9g" * len(units) + "\n"
    with path.open("a", encoding="utf-8", newline="") as file:
        for first, block in signal.stream(progress):
            times = (first + np.arange(block.shape[1])) / signal.sfreq
            table = np.column_stack([times, (block / factors).T])
            for begin, end in blocks(0, len(table), _ROWS_AT_ONCE):
                progress.check()
                file.write(line * (end - begin) % tuple(table[begin:end].ravel().tolist()))

    events, about = csv_companions(path)
    write_annotation_rows(events, signal.annotations)
    description = {
        "SamplingFrequency": signal.sfreq,
        "StartTime": signal.start.isoformat() if signal.start else None,
        "Description": signal.history,
        "Reference": signal.known_conditions().reference,
        "Channels": [
            {
                **{"name": label, "type": channel.type, "unit": unit.symbol, "bad": channel.bad},
                **{
                    "position": channel.position,
                    "highpass": known.highpass,
                    "lowpass": known.lowpass,
                },
            }
            for row, (channel, label, unit) in enumerate(
                zip(signal.channels, unique_labels(signal.channels), units, strict=True)
            )
            for known in [signal.known_conditions(row)]
        ],
    }
    about.write_text(json.dumps(description, indent=2) + "\n", "utf-8")
