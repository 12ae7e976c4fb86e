"""BrainVision, streamed as 32-bit floats. pybv needs the whole signal in memory."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..jobs import Progress
from ..recording.channels import unique_labels
from ..recording.formats.brainvision import BAD_TYPE, MARKER_TYPE
from ..recording.model import ELECTRODE_TYPES, Annotation
from ..recording.units import display_unit
from ..recording.words import vendor_words
from .export_source import ExportSource
from .mne_bridge import inside_range
from .survey import survey, with_filler_marks


def write_brainvision(signal: ExportSource, path: Path, progress: Progress) -> None:
    found = survey(signal, progress.part(0.0, 0.4))
    annotations = inside_range(signal, with_filler_marks(signal, found, found.gaps))
    units = [display_unit(channel.unit) for channel in signal.channels]
    factors = np.array([[unit.factor] for unit in units])
    data, markers = path.with_suffix(".eeg"), path.with_suffix(".vmrk")
    with data.open("wb") as file:
        for _, block in signal.stream(progress.part(0.4, 1.0)):
            file.write(np.nan_to_num(block / factors).T.astype("<f4", order="C").data)

    common = ["[Common Infos]", "Codepage=UTF-8", f"DataFile={data.name}"]
    channels = [
        f"Ch{row + 1}={_field(label)},{_reference(signal, row)},1,{_field(unit.symbol) or 'n/a'}"
        for row, (label, unit) in enumerate(zip(unique_labels(signal.channels), units, strict=True))
    ]
    header = [
        *("Brain Vision Data Exchange Header File Version 1.0", "", *common),
        *(f"MarkerFile={markers.name}", "DataFormat=BINARY", "DataOrientation=MULTIPLEXED"),
        *(f"NumberOfChannels={len(channels)}", f"SamplingInterval={1e6 / signal.sfreq!r}", ""),
        *("[Binary Infos]", "BinaryFormat=IEEE_FLOAT_32", "", "[Channel Infos]", *channels, ""),
        *_coordinates(signal),
        *("[Comment]", signal.history, *_filter_table(signal)),
    ]
    entries = [
        *("Brain Vision Data Exchange Marker File, Version 1.0", "", *common, ""),
        *("[Marker Infos]", *_markers(signal, annotations)),
    ]
    for target, lines in ((path, header), (markers, entries)):
        target.write_text("\r\n".join([*lines, ""]), "utf-8", newline="")


def _reference(signal: ExportSource, row: int) -> str:
    channel = signal.channels[row]
    has_it = channel.type in ELECTRODE_TYPES and not (channel.bad or channel.bipolar)
    return _field(signal.known_conditions().reference or "") if has_it else ""


def _coordinates(signal: ExportSource) -> list[str]:
    """MNE takes a channel without them for no EEG, so all electrodes have them, or none."""
    electrodes = [channel for channel in signal.channels if channel.type in ELECTRODE_TYPES]
    if not signal.has_own_positions or not all(channel.position for channel in electrodes):
        return []
    lines = []
    for number, channel in enumerate(signal.channels, 1):
        x, y, z = 1000 * np.array(channel.position or (0, 0, 0))
        theta, phi = np.degrees([np.arctan2(np.hypot(x, y), z), np.arctan2(y, x)])
        lines.append(f"Ch{number}={np.linalg.norm([x, y, z]):.6g},{theta:.6g},{phi:.6g}")
    return ["[Coordinates]", *lines, ""]


def _filter_table(signal: ExportSource) -> list[str]:
    """As the Recorder writes it. Readers take the widest band for all, so it is the EEG's."""
    edges = signal.known_conditions()
    if not (edges.highpass or edges.lowpass):
        return []
    cells = (
        f"{edges.highpass:g}" if edges.highpass else "DC",
        f"{edges.lowpass or signal.sfreq / 2:g}",
    )
    names = [" ".join(label.splitlines()) for label in unique_labels(signal.channels)]
    columns = "#", "Name", "Phys. Chn.", "Resolution", "Low Cutoff [Hz]", "High Cutoff [Hz]"
    rows = ((str(n), name, str(n), "1", *cells) for n, name in enumerate(names, 1))
    head = "", "The filters are those of the brain channels.", "", "Channels", "--------"
    return [*head, *("    ".join(row) for row in (columns, *rows))]


def _markers(signal: ExportSource, annotations: Sequence[Annotation]) -> list[str]:
    number_of = {channel.name: number for number, channel in enumerate(signal.channels, 1)}
    date = f",{signal.start:%Y%m%d%H%M%S%f}" if signal.start else ""
    markers = [f"New Segment,,1,1,0{date}"]
    for note in annotations:
        kind, _, text = note.text.partition("/")
        if (
            kind not in (dict(note.fields).get(MARKER_TYPE), *vendor_words()["marker types"])
            or note.text == f"{kind}/"
        ):
            kind, text = BAD_TYPE if note.is_bad else "Comment", note.text
        first, last = (
            round(min(max(time, 0), signal.duration) * signal.sfreq)
            for time in (note.onset, note.stop)
        )
        position = min(first, signal.n_samples - 1) + 1
        channel = number_of.get(note.channel or "", 0)
        markers.append(f"{_field(kind)},{_field(text)},{position},{last - first},{channel}")
    if any(len(note.text.splitlines()) > 1 for note in annotations):
        signal.notices.append(
            "BrainVision markers are one line each, so line breaks became spaces."
        )
    return [f"Mk{number}={marker}" for number, marker in enumerate(markers, 1)]


def _field(text: str) -> str:
    return " ".join(text.splitlines()).replace(",", r"\1")
