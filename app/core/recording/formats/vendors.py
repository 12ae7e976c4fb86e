"""The formats that MNE reads rightly, or nearly so."""

import struct
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path

import mne
import numpy as np

from ...errors import LoupeError
from ...limits import check_memory
from ...tricks import tricks_allowed
from ..model import Subject
from ..source import Source
from ..text import decode_field
from .data_files import files_in, sibling
from .library import aliased, in_ascii, reading, require, silenced
from .mne_objects import RawSource, averages_source, epochs_source

# ISO 11073 codes of V, mV, µV and nV.
_GDF_UNITS = {4256: "V", 4274: "mV", 4275: "uV", 4276: "nV"}
_GDF_SCALED_BY_MNE = (4274, 4275)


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
        path, "ANT", lambda: mne.io.read_raw_ant(in_ascii(path, ".cnt", _events(path)))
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
    units: dict[int, str] = {}

    def read() -> mne.io.BaseRaw:
        raw = mne.io.read_raw_gdf(aliased(path, ".gdf"), stim_channel=None)
        count = len(raw.ch_names)
        with path.open("rb") as file:
            is_first_version = file.read(256)[:8] < b"GDF 1.9"
            table = file.read(220 * count)
        units.update(_unconverted_units(raw, table[96 * count :], is_first_version))
        if len(set(struct.unpack_from(f"<{count}I", table, 216 * count))) > 1:
            size = 16 * raw.n_times * count
            check_memory(size, f"{path.name}, with its mixed rates,", "convert it to EDF")
            raw.load_data()
        return raw

    source = through_mne(path, "GDF", read)
    for index, unit in units.items():
        source.header.channels[index] = replace(source.header.channels[index], unit=unit)
    return source


def _unconverted_units(raw: mne.io.BaseRaw, table: bytes, is_first_version: bool) -> dict[int, str]:
    """Return the file's unit for each channel that MNE has not scaled."""
    count, width = len(raw.ch_names), 8 if is_first_version else 6
    texts = [
        decode_field(table[n * width :][:width].partition(b"\0")[0]).strip() for n in range(count)
    ]
    codes = [0] * count if is_first_version else struct.unpack_from(f"<{count}H", table, 6 * count)
    # Only MNE's private record is sure to follow a later change of its rule, which is the fallback.
    if tricks_allowed() and "units" in (extras := getattr(raw, "_raw_extras", [{}])[0]):
        is_scaled = [factor != 1 for factor in extras["units"]]
    elif is_first_version:
        is_scaled = [text.startswith("uV") for text in texts]
    else:
        is_scaled = [code in _GDF_SCALED_BY_MNE for code in codes]
    return {n: _GDF_UNITS.get(codes[n], texts[n]) for n in range(count) if not is_scaled[n]}


def read_neuroscan(path: Path, edition: int) -> Source:
    notices = []

    def read() -> mne.io.BaseRaw:
        alias = aliased(path, ".cnt")
        try:
            return mne.io.read_raw_cnt(alias)
        except RuntimeError:
            bits = _sample_bits(path)
        notices.append(
            f"The header does not give the size of a sample; by the signal, it is {bits} bits."
        )
        with path.open("rb") as file:
            (claimed,) = struct.unpack_from("<i", file.read(900), 864)
        # The events follow the samples, so their place tells the true count.
        recount = (edition > 1 and path.stat().st_size < 2e9) or None
        raw = mne.io.read_raw_cnt(alias, data_format=f"int{bits}", recompute_n_samples=recount)
        if raw.n_times != claimed:
            notices.append(f"The header counts {claimed:,} samples, and {raw.n_times:,} are read.")
        return raw

    source = through_mne(path, "Neuroscan", read)
    header = source.header
    header.notices += notices
    # MNE makes these up from the places of the channels' windows on the screen.
    header.channels = [replace(channel, position=None) for channel in header.channels]
    return source


def _sample_bits(path: Path) -> int:
    """Read in halves, 32-bit samples jump from channel to channel, so the signal turns rough."""
    with path.open("rb") as file:
        head = file.read(900)
        (count,) = struct.unpack_from("<H", head, 370)
        (events_at,) = struct.unpack_from("<i", head, 886)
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


def read_fif(path: Path) -> Source:
    with reading(path, "FIF") as notices, mne.use_log_level("warning"):
        with path.open("rb") as file:
            is_packed = file.read(2) == b"\x1f\x8b"
        is_named_rightly = path.name.endswith(".fif.gz" if is_packed else ".fif")
        source = _by_content(
            path if is_named_rightly else aliased(path, ".fif" + (".gz" if is_packed else ""))
        )
    source.header.notices += notices
    source.header.files = [file.resolve() for file in source.header.files] or [path]
    return source


def _by_content(path: Path) -> Source:
    try:
        return RawSource(mne.io.read_raw_fif(path, allow_maxshield=True), "FIF", types_known=True)
    except ValueError:
        content = mne.what(path)
        if content == "epochs":
            return epochs_source(mne.read_epochs(path, proj=False), "FIF epochs")
        if content == "evoked":
            return averages_source(mne.read_evokeds(path, proj=False), "FIF averages")
        if content == "ica":
            message = f"{path.name} holds an ICA; open its recording, then load this ICA."
            raise LoupeError(message) from None
        raise


def read_mff(path: Path) -> Source:
    require(path, "mffpy", "defusedxml")
    source = through_mne(path, "EGI MFF", lambda: mne.io.read_raw_egi(path))
    source.around_reads = silenced
    with reading(path, "EGI MFF"):
        for stamp in _texts(path / "info.xml", "recordTime"):
            source.header.start = datetime.fromisoformat(stamp).replace(tzinfo=None)
        source.header.subject = _subject(path / "subject.xml")
    return source


def _texts(path: Path, *tags: str) -> list[str]:
    from defusedxml.ElementTree import parse

    nodes = parse(path).iter() if path.is_file() else ()
    return [(node.text or "").strip() for node in nodes if node.tag.rpartition("}")[2] in tags]


def _subject(path: Path) -> Subject:
    texts = _texts(path, "name", "data")
    fields = dict(zip(texts[::2], texts[1::2], strict=False))
    names = (fields.get(part) for part in ("First (Given) Name", "Last (Family) Name"))
    subject = Subject(name=" ".join(filter(None, names)), code=fields.get("Patient ID", ""))
    with suppress(ValueError):
        return replace(subject, birth_date=date.fromisoformat(fields.get("Date of Birth", "")[:10]))
    return subject
