"""EEGLAB sets. eeglabio needs the whole signal in memory, and writes neither fields nor an ICA."""

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Floats
from ..jobs import Progress
from ..recording.channels import unique_labels
from ..recording.formats.eeglab import EDGE_OF, OWN_FIELDS
from ..recording.formats.mat_file import matrix_head
from ..recording.model import Annotation, Span, merged
from ..recording.sites import about_centre, standard_sites
from ..recording.source import BREAK_MARK
from ..recording.text import ascii_text
from ..recording.units import display_unit
from ..wording import listed
from .eeglab_ica import ica_fields
from .export_source import ExportSource
from .mne_bridge import inside_range, typed
from .survey import survey, with_filler_marks

LARGEST_VARIABLE_BYTES = 2**31 - 2**16
_BOUNDARY = "boundary"
_EMPTY = np.zeros((0, 0))
_UNUSED_FIELDS = (
    *("filepath", "group", "condition", "session", "times", "icaact", "urchanlocs", "urevent"),
    *("eventdescription", "epochdescription", "stats", "specdata", "specicaact", "splinefile"),
    *("icasplinefile", "dipfit", "history", "epoch", "icawinv", "icasphere", "icaweights"),
    *("icachansind", "reject", "etc"),
)


def write_eeglab(signal: ExportSource, path: Path, progress: Progress) -> None:
    found = survey(signal, progress.part(0.0, 0.4))
    notes = inside_range(signal, with_filler_marks(signal, found, found.gaps))
    joins = {
        np.ceil(n.onset * signal.sfreq - 0.25) for n in notes if n.text in (_BOUNDARY, BREAK_MARK)
    }
    events = [event_row(signal, note) for note in notes if note.text != BREAK_MARK]
    marked = {np.ceil(row["latency"] - 1) for row in events if row["type"] == _BOUNDARY}
    events += [_boundary(at) for at in joins - marked]
    # EEGLAB knows no bad spans, but neither filters nor cuts epochs across a boundary.
    for span in merged(Span(n.onset, n.stop) for n in notes if n.is_bad and not n.channel):
        edges = {round(time * signal.sfreq) for time in span} - joins
        events += [_boundary(at) | {EDGE_OF: "BAD"} for at in edges if 0 < at < signal.n_samples]
    events.sort(key=lambda row: row["latency"])
    own = {
        "pnts": float(signal.n_samples),
        "trials": 1.0,
        "xmin": 0.0,
        "event": struct_array(events),
    }
    blocks = (block for _, block in signal.stream(progress.part(0.4, 1.0)))
    write_set(signal, path, own | {"xmax": (signal.n_samples - 1) / signal.sfreq}, blocks)


def write_set(
    signal: ExportSource, path: Path, own: Mapping[str, Any], blocks: Iterable[Floats]
) -> None:
    """``own`` are the fields that differ for epochs, and ``blocks`` channels × samples."""
    from scipy.io import savemat

    shape = len(signal.channels), int(own["pnts"]), int(own["trials"])
    size = 4 * shape[0] * shape[1] * shape[2]
    fields = {
        **dict.fromkeys(_UNUSED_FIELDS, _EMPTY),
        **{"setname": path.stem, "filename": path.name, "saved": "yes", "datfile": ""},
        **{"subject": signal.subject.code, "comments": signal.history},
        **{"nbchan": float(shape[0]), "srate": signal.sfreq},
        "ref": (signal.known_conditions().reference or "common").replace(" + ", " "),
        **_channel_fields(signal),
        **ica_fields(signal),
        **own,
    }
    samples = path
    if size > LARGEST_VARIABLE_BYTES:
        samples = path.with_suffix(".fdt")
        fields |= {"data": samples.name, "datfile": samples.name}
        signal.notices.append(
            f"A set holds 2 GB, so its samples are in {samples.name}; keep both together."
        )
    with path.open("wb") as file:
        savemat(file, fields, long_field_names=True, oned_as="row")
    if others := [c.name for c in signal.channels if c.unit != "V" and c.type != "stim"]:
        signal.notices.append(f"A set has no units, so EEGLAB will show {listed(others)} as µV.")
    factors = np.array([[display_unit(channel.unit).factor] for channel in signal.channels])
    # The set's fields are top-level variables, so the samples can follow them.
    with samples.open("ab") as file:
        if samples == path:
            file.write(matrix_head("data", shape if shape[2] > 1 else shape[:2]))
        for block in blocks:
            file.write(np.nan_to_num(block / factors).T.astype("<f4", order="C").data)
        file.write(bytes(-size % 8 if samples == path else 0))


def event_row(signal: ExportSource, note: Annotation) -> dict[str, Any]:
    row = {_field_name(name): typed(value, float) for name, value in note.fields}
    if note.channel:
        labels = zip(signal.channels, unique_labels(signal.channels), strict=True)
        row["channel"] = next(label for channel, label in labels if channel.name == note.channel)
    times = {
        "latency": round(note.onset * signal.sfreq + 1, 6),
        "duration": note.duration * signal.sfreq,
    }
    return {"type": note.text, **times, **row}


def struct_array(rows: Sequence[Mapping[str, Any]]) -> np.ndarray:
    names = [*dict.fromkeys(name for row in rows for name in row)]
    array = np.empty((1, len(rows)), [(name, object) for name in names]) if rows else _EMPTY
    for at, row in enumerate(rows):
        array[0, at] = tuple(row.get(name, _EMPTY) for name in names)
    return array


def _boundary(sample: float) -> dict[str, Any]:
    """It lies half a sample before the first one after it, and EEGLAB counts from 1."""
    return {"type": _BOUNDARY, "latency": sample + 0.5, "duration": 0.0}


def _field_name(name: str) -> str:
    plain = re.sub(r"\W", "_", ascii_text(name))[:56]
    return plain if plain[:1].isalpha() and plain not in OWN_FIELDS else f"event_{plain}"


def _channel_fields(signal: ExportSource) -> dict[str, Any]:
    """EEGLAB draws its maps about the origin, so that is put at the head's centre, under Cz."""
    labels, channels = unique_labels(signal.channels), signal.channels
    rows: list[dict[str, Any]] = [
        {"labels": label, "type": channel.type.upper(), "ref": ""}
        | dict.fromkeys(
            ("X", "Y", "Z", "theta", "radius", "sph_theta", "sph_phi", "sph_radius"), _EMPTY
        )
        for label, channel in zip(labels, channels, strict=True)
    ]
    scalp = {c.site or c.name: c.position for c in channels if c.type == "eeg" and c.position}
    if not signal.has_own_positions:
        scalp = {site.name: site.position for site in standard_sites().values()}
    vertex = np.array(scalp["Cz"]) if "Cz" in scalp else None
    centre, turn = (
        about_centre(np.array([*scalp.values()]), vertex) if scalp else (np.zeros(3), np.eye(3))
    )
    for row, channel in zip(rows, channels, strict=True):
        if channel.position:
            right, front, up = (1000 * (channel.position - centre) @ turn).tolist()
            azimuth, elevation = np.degrees(
                [np.arctan2(-right, front), np.arctan2(up, np.hypot(right, front))]
            )
            row |= {
                "X": front,
                "Y": -right,
                "Z": up,
                "theta": -azimuth,
                "radius": 0.5 - elevation / 180,
            }
            row |= {
                "sph_theta": azimuth,
                "sph_phi": elevation,
                "sph_radius": np.linalg.norm([right, front, up]),
            }
    info = {
        "nosedir": "+X",
        "unit": "mm",
        "nodatchans": _EMPTY,
        "to_head_frame": np.vstack([turn.T / 1000, centre]),
    }
    return {"chanlocs": struct_array(rows), "chaninfo": info}
