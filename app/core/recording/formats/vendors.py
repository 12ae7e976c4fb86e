"""The formats that MNE reads rightly, or nearly so."""

import struct
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np

from ...memory import check_memory
from ..source import Source
from ..text import decode_field
from .library import aliased, reading, require
from .mne_objects import RawSource
from .siblings import files_in, sibling

# ISO 11073 codes of V, mV, µV and nV.
_GDF_UNITS = {4256: "V", 4274: "mV", 4275: "uV", 4276: "nV"}


def through_mne(
    path: Path, kind: str, read: Callable[[], mne.io.BaseRaw], *, types_known: bool = False
) -> RawSource:
    with reading(path, kind) as notices, mne.use_log_level("warning"):
        source = RawSource(read(), kind, types_known=types_known)
    header = source.header
    header.notices += notices
    # The reader may have been given links in another folder.
    lazy = [file.resolve() for file in header.files]
    header.files = files_in(path) if path.is_dir() else list(dict.fromkeys([path.resolve(), *lazy]))
    return source


def read_ctf(path: Path) -> Source:
    return through_mne(path, "CTF", lambda: mne.io.read_raw_ctf(path), types_known=True)


def read_ant(path: Path) -> Source:
    require(path, "antio")
    return through_mne(
        path, "ANT", lambda: mne.io.read_raw_ant(aliased(path, ".cnt", _events(path)))
    )


def _events(path: Path) -> dict[str, Path]:
    return {suffix: file for suffix in (".evt", ".trg") if (file := sibling(path, suffix))}


def read_curry(path: Path) -> Source:
    require(path, "curryreader")
    source = through_mne(path, "Curry", lambda: mne.io.read_raw_curry(path))
    source.header.files += [
        f
        for f in path.parent.iterdir()
        if f.name.startswith(f"{path.stem}.")
        and f.suffix in (".dap", ".dpa", ".dpo", ".rs3", ".cef", ".ceo")
    ]
    return source


def read_nicolet(path: Path) -> Source:
    head = sibling(path, ".head")
    assert head is not None
    alias = aliased(path, ".data", {".head": head})
    source = through_mne(path, "Nicolet", lambda: mne.io.read_raw_nicolet(alias, "eeg"))
    source.header.files.append(head)
    return source


def read_egi(path: Path) -> Source:
    return through_mne(path, "EGI", lambda: mne.io.read_raw_egi(aliased(path, ".raw")))


def read_gdf(path: Path) -> Source:
    """MNE takes every unit that it does not know for volts, and resamples page by page."""
    factors: list[float] = []

    def read() -> mne.io.BaseRaw:
        raw = mne.io.read_raw_gdf(aliased(path, ".gdf"), stim_channel=None)
        extras = raw._raw_extras[0]
        factors.extend(extras["units"])
        if len(set(extras["n_samps"])) > 1:
            size = 16 * raw.n_times * len(raw.ch_names)
            check_memory(size, f"{path.name}, with its mixed rates,", "convert it to EDF")
            raw.load_data()
        return raw

    source = through_mne(path, "GDF", read)
    channels = source.header.channels
    with path.open("rb") as file:
        version = file.read(8)
        file.seek(256 + 96 * len(channels))
        table = file.read(8 * len(channels))
    width = 8 if version < b"GDF 1.9" else 6
    for index, factor in enumerate(factors[: len(channels)]):
        if factor == 1:
            text = decode_field(table[index * width :][:width].partition(b"\0")[0]).strip()
            code = struct.unpack_from("<H", table, 6 * len(channels) + 2 * index)[0] * (width == 6)
            channels[index] = replace(channels[index], unit=_GDF_UNITS.get(code, text))
    return source


def read_neuroscan(path: Path) -> Source:
    guessed = []

    def read() -> mne.io.BaseRaw:
        try:
            return mne.io.read_raw_cnt(aliased(path, ".cnt"))
        except RuntimeError:
            guessed.append(_sample_bits(path))
            return mne.io.read_raw_cnt(aliased(path, ".cnt"), data_format=f"int{guessed[0]}")

    source = through_mne(path, "Neuroscan", read)
    header = source.header
    header.notices += [
        f"The header does not give the size of a sample; by the signal, it is {bits} bits."
        for bits in guessed
    ]
    # MNE makes these up from the places of the channels' windows on the screen.
    header.channels = [replace(channel, position=None) for channel in header.channels]
    return source


def _sample_bits(path: Path) -> int:
    """Read in halves, 32-bit samples jump from channel to channel, so the signal turns rough."""
    with path.open("rb") as file:
        head = file.read(900)
        (count,), (events_at,) = (
            struct.unpack_from("<H", head, 370),
            struct.unpack_from("<i", head, 886),
        )
        first = 900 + 75 * count
        file.seek(first)
        content = file.read(
            min(4 * count * 2000, events_at - first if events_at > first else 1 << 30)
        )
    content = content[: len(content) // (4 * count) * 4 * count]

    def roughness(dtype: str) -> float:
        samples = np.frombuffer(content, dtype).reshape(-1, count).astype(float)
        return float(np.median(np.diff(samples, axis=0).std(axis=0) / (samples.std(axis=0) + 1e-9)))

    return 32 if roughness("<i4") < roughness("<i2") else 16
