"""Measured electrode positions: reading their files, and giving them to channels.

The formats are ``.locs``, ``.ced``, ``.sfp``, ``.elc``, ``.bvef`` and tables.
"""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..arrays import Floats
from ..errors import LoupeError
from ..wording import listed
from .labels import parse_label
from .model import Channel, Point
from .sites import Site, directions, find_site, in_metres
from .table_times import column_named
from .text import decode
from .text_table import TextTable, is_number, read_xml

POSITION_SUFFIXES = (".locs", ".loc", ".eloc", ".ced", ".sfp", ".elc", ".bvef", ".tsv", ".csv")
_NAME_COLUMNS = ("name", "labels", "label", "electrode", "channel", "chname")
_FIDUCIALS = (("nz", "nas", "nasion", "fidnz"), ("lpa", "fidt9"), ("rpa", "fidt10"))
_Named = list[tuple[str, Sequence[float]]]
_MAPPED_TOGETHER = (("eeg",), ("mag", "grad"))
_FEWEST_TO_JUDGE = 3
_AGREEING = 0.7
_TURNS: dict[complex, int] = {1: 0, 1j: 90, -1: 180, -1j: 270}


def matched_positions(path: Path, labels: Sequence[str]) -> tuple[dict[int, Point], list[str]]:
    """Return the position of each label that the file names, in metres in the head frame.

    The notices tell of all in the file that is not used.
    """
    table = TextTable(path)
    positions = _positions_in(table)
    by_key = {_key(name): name for name in positions}
    names = {
        index: name
        for index, label in enumerate(labels)
        if (name := label if label in positions else by_key.get(_key(label))) is not None
    }
    if not names:
        raise LoupeError(
            f"{path.name} has positions for {listed(positions, limit=4)}, and the channels are "
            f"{listed(labels, limit=4)}; load a file with the same names."
        )
    fiducials = {name for group in _FIDUCIALS for name in group}
    if spare := [n for n in positions if n not in names.values() and n.lower() not in fiducials]:
        table.notices.append(f"In {path.name}, but no channels of the recording: {listed(spare)}.")
    return {index: positions[name] for index, name in names.items()}, table.notices


def read_positions(path: Path) -> dict[str, Point]:
    return _positions_in(TextTable(path))


def _positions_in(table: TextTable) -> dict[str, Point]:
    path, suffix = table.path, table.path.suffix.lower()
    readers = {".bvef": _bvef, ".elc": _elc, ".sfp": _sfp}
    readers |= dict.fromkeys(POSITION_SUFFIXES[:3], _locs)
    named, placeless = [], []
    for name, point in readers.get(suffix, _with_header)(table):
        if name and np.isfinite(point).all() and np.any(point) and np.abs(point).max() < 1e6:
            named.append((name, point))
        else:
            placeless.append(name or "a row without a name")
    table.check_marks()
    repeated = [name for name, count in Counter(name for name, _ in named).items() if count > 1]
    for names, what in (
        (placeless, "Without a whole position"),
        (repeated, "Given twice, and so the last counts"),
    ):
        if names:
            table.notices.append(f"{what} in {path.name}: {listed(names)}.")
    if not named:
        raise LoupeError(
            f"{path.name} holds no positions; choose a "
            f"{listed(POSITION_SUFFIXES, limit=9, last='or')} file that does."
        )
    names = [name for name, _ in named]
    points = _in_head_frame(names, np.array([point for _, point in named], float))
    return {name: (x, y, z) for name, (x, y, z) in zip(names, points.tolist(), strict=True)}


def _key(label: str) -> str:
    electrode = parse_label(label).electrode
    site = find_site(electrode)
    # BIDS tables and recordings differ in how they pad and space a contact's number.
    return re.sub(r"(?<!\d)0+(?=\d)|\s", "", site.name if site else electrode).lower()


def _in_head_frame(names: Sequence[str], points: Floats) -> Floats:
    on_scalp = np.mean([find_site(name) is not None for name in names]) > 0.5
    reach = float(np.abs(points).max())
    # Contacts lie at any depth, so only the size of the numbers tells millimetres from metres.
    is_implanted = not on_scalp and np.ptp(np.linalg.norm(points, axis=1)) > 0.45 * reach
    if is_implanted or reach > 20:
        points = points * (1.0 if reach < 0.3 else 1e-3)
    if not is_implanted and (on_scalp or reach >= 0.3) and reach <= 20:
        points = in_metres(points)
    lower = [name.lower() for name in names]
    found = [next((lower.index(n) for n in group if n in lower), None) for group in _FIDUCIALS]
    if None in found:
        return points
    nose, left, right = points[np.array(found)]
    across = (right - left) / max(np.linalg.norm(right - left), 1e-12)
    origin = left + (nose - left) @ across * across
    front = (nose - origin) / max(np.linalg.norm(nose - origin), 1e-12)
    return (points - origin) @ np.array([across, front, np.cross(across, front)]).T


def _words(
    table: TextTable, is_position: Callable[[list[str]], bool]
) -> list[tuple[int, list[str]]]:
    rows = [(row.line, " ".join(row.cells).split()) for row in table.rows()]
    if others := [line for line, words in rows if len(words) < 4 or not is_position(words)]:
        table.notices.append(
            f"No position in {table.path.name}, and skipped: line {listed(others)}."
        )
    return [(line, words) for line, words in rows if len(words) > 3 and is_position(words)]


def _from_polar(angle: float, radius: float) -> Point:
    """EEGLAB's angle runs from the nose to the right ear, and its radius is 0.5 at the equator."""
    turn, down = np.radians(angle), np.pi * radius
    return np.sin(down) * np.sin(turn), np.sin(down) * np.cos(turn), np.cos(down)


def _locs(table: TextTable) -> _Named:
    return [
        (" ".join(words[3:]).strip("."), _from_polar(*(table.number(w, line) for w in words[1:3])))
        for line, words in _words(table, lambda words: is_number(words[0]))
    ]


def _sfp(table: TextTable) -> _Named:
    return [
        (" ".join(words[:-3]), [table.number(word, line) for word in words[-3:]])
        for line, words in _words(table, lambda words: any(map(is_number, words[-3:-1])))
    ]


def _with_header(table: TextTable) -> _Named:
    named: _Named = []
    records = [*table.records(lambda keys: bool(column_named(keys, _NAME_COLUMNS)), _NAME_COLUMNS)]
    keys = [column_named(table.titles, [axis]) for axis in ("x", "y", "z", "theta", "radius")]
    title = column_named(table.titles, _NAME_COLUMNS)
    for line, record in records:
        name = record.get(title or "", "")
        x, y, z, angle, radius = (table.number(record.get(key or "", ""), line) for key in keys)
        if title != "labels":
            named.append((name, (x, y, z)))
        else:  # EEGLAB's X points to the nose, and its Y to the left.
            named.append((name, _from_polar(angle, radius) if np.isnan(x) else (-y, x, z)))
    if title != "labels":  # EEGLAB's other columns repeat the position.
        table.tell_unused([title, *keys[:3]])
    return named


def _elc(table: TextTable) -> _Named:
    points, names, section = [], [], ""
    for line, text in enumerate(decode(table.path.read_bytes()).splitlines(), 1):
        words = text.rpartition(":")[2].split() if section == "positions" else text.split()
        if text.strip().lower() in ("positions", "labels"):
            section = text.strip().lower()
        elif re.match(r"Number|HeadShape|Unit|Positions2D", text):
            section = ""
        elif section == "positions" and words:
            points.append([table.number(word, line) for word in words])
        elif section == "labels":
            names += words
    if len(names) != len(points) or any(len(point) != 3 for point in points):
        raise LoupeError(
            f"{table.path.name} has {len(names)} labels for {len(points)} rows of coordinates, or "
            "a row without three; export it again."
        )
    return list(zip(names, points, strict=True))


def _bvef(table: TextTable) -> _Named:
    root = read_xml(table.path)
    named: _Named = []
    for number, electrode in enumerate(root.iter("Electrode"), 1):
        theta, phi, radius = (
            table.number((electrode.findtext(tag) or "").strip(), number)
            for tag in ("Theta", "Phi", "Radius")
        )
        down, turn = np.radians([theta, phi])
        unit = np.array([np.sin(down) * np.cos(turn), np.sin(down) * np.sin(turn), np.cos(down)])
        named.append(((electrode.findtext("Name") or "").strip(), (radius * unit).tolist()))
    return named


def placed(channels: Sequence[Channel], positions: Mapping[str, Point]) -> tuple[Channel, ...]:
    """Return the channels with the positions given for their names.

    Each set of positions gets its own sphere, so measured ones can stand beside standard sites.
    """
    result = [
        replace(channel, position=positions[channel.name], direction=None)
        if channel.name in positions
        else channel
        for channel in channels
    ]
    for types in _MAPPED_TOGETHER:
        picks = [
            index
            for index, channel in enumerate(result)
            if channel.type in types and channel.name in positions and not channel.bipolar
        ]
        if not picks:
            continue
        vertex = np.array(positions["Cz"]) if "Cz" in positions and "eeg" in types else None
        points = np.array([result[index].position for index in picks])
        for index, (x, y, z) in zip(picks, directions(points, vertex).tolist(), strict=True):
            result[index] = replace(result[index], direction=(x, y, z))
    return tuple(result)


def oriented(
    positions: Mapping[str, Point], sites: Mapping[str, Site]
) -> tuple[dict[str, Point], list[str]]:
    """Turn positions about the vertical until they agree with their names, or else drop them.

    Programs differ in where their axes point, and a wrong guess would swap left and right.
    """
    named = [name for name in sites if name in positions]
    if len(named) < _FEWEST_TO_JUDGE:
        return dict(positions), []
    given = np.array([complex(*positions[name][:2]) for name in named])
    usual = np.array([complex(*sites[name].position[:2]) for name in named])
    given, usual = given - given.mean(), usual - usual.mean()
    agreement = np.vdot(given, usual) / max(np.linalg.norm(given) * np.linalg.norm(usual), 1e-300)
    turn, degrees = max(_TURNS.items(), key=lambda option: (agreement / option[0]).real)
    if (agreement / turn).real < _AGREEING:
        return {}, ["The given positions contradict the channels' names, and are not used."]
    turned = {name: (complex(x, y) * turn, z) for name, (x, y, z) in positions.items()}
    notice = f"The given positions were turned by {degrees}°, to agree with the channels' names."
    return {name: (xy.real, xy.imag, z) for name, (xy, z) in turned.items()}, [
        notice
    ] if degrees else []


def cap_positions(cap: str) -> dict[str, Point]:
    """Return the positions of one of MNE's built-in caps, in the head frame."""
    import mne

    montage = mne.channels.make_standard_montage(cap)
    transform = mne.channels.compute_native_head_t(montage, verbose="error")
    positions = {}
    for name, point in montage.get_positions()["ch_pos"].items():
        x, y, z = mne.transforms.apply_trans(transform, point).tolist()
        positions[name] = (x, y, z)
    if cap.startswith("GSN"):
        positions[f"E{len(positions)}"] = positions["Cz"]
    return positions
