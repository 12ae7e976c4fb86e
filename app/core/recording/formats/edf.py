"""EDF and BDF recordings, read record by record.

MNE's reader closes the gaps of EDF+D, takes several spellings of µV for volts, and resamples
slow channels page by page, so this one is our own.
"""

from collections.abc import Iterator, Sequence
from datetime import timedelta
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ...arrays import Floats, Ints, as_index
from ...errors import LoupeError, os_reason
from ...limits import check_size
from ...wording import counted, listed
from ..fingerprint import file_fingerprint
from ..labels import parse_label
from ..source import Events, Header, Source, StoredChannel, Stretch, runs_from_onsets, split_at
from ..triggers import RESTART_BIT, is_status
from .edf_annotations import annotation_bytes, read_annotations, record_onset
from .edf_header import EdfHeader, read_edf_header, stated_edge, stated_reference

# Above this, a page reads its own samples of each channel and not whole records.
_LARGE_RECORD_BYTES = 1 << 21
_MOST_QUICK_RECORDS = 4000
JOINED = "joined"
"""In the header of an export whose annotations mark breaks."""


class EdfSource(Source):
    def __init__(self, path: Path, reading: int) -> None:
        self._path = path
        self._edf = edf = read_edf_header(path)
        self._signals = [s for s in edf.signals if not s.holds_annotations and s.samples]
        if not self._signals:
            raise LoupeError(
                f"{path.name} holds annotations but no signals; open its recording, and import "
                "this file as annotations."
            )
        if edf.record_seconds <= 0:
            raise LoupeError(
                f"{path.name} gives its records a duration of {edf.record_seconds:g} s, so it has "
                "no sampling rate; export it again from the program that made it."
            )
        fastest = max(signal.samples for signal in self._signals)
        check_size(
            path.name,
            n_channels=len(self._signals),
            sfreq=fastest / edf.record_seconds,
            duration=edf.n_records * edf.record_seconds,
        )
        # A trigger channel's codes are its digital values, whatever range the header gives.
        is_code = [parse_label(signal.label).type == "stim" for signal in self._signals]
        unscaled = [signal.gain == 0 for signal in self._signals]
        as_stored = np.array(unscaled) | (np.array(is_code) & (edf.width == 3))
        self._gains = np.where(as_stored, 1.0, [signal.gain for signal in self._signals])
        self._offsets = np.where(as_stored, 0.0, [signal.offset for signal in self._signals])

        self._columns = np.array([signal.first_byte // edf.width for signal in self._signals])
        self._has_offsets = bool((np.abs(self._offsets) > 1e-9 * np.abs(self._gains)).any())
        self._is_one_block = bool((np.diff(self._columns) == fastest).all())
        notices = list(edf.notices)
        if any(unscaled):
            names = listed(signal.label for signal in self._signals if signal.gain == 0)
            notices.append(f"The range of {names} is empty, so its scale is unknown; marked bad.")
        self._origin, runs = _timeline(path, edf, fastest, notices)
        self.header = Header(
            format=edf.format,
            channels=[
                StoredChannel(
                    signal.label,
                    signal.unit,
                    float(f"{signal.samples / edf.record_seconds:.12g}"),
                    bad=signal.gain == 0,
                    transducer=signal.transducer,
                    prefiltering=signal.prefiltering,
                    highpass=stated_edge(signal.prefiltering, "HP"),
                    lowpass=stated_edge(signal.prefiltering, "LP"),
                )
                for signal in self._signals
            ],
            runs=runs,
            files=[path],
            start=edf.start + timedelta(seconds=self._origin) if edf.start else None,
            subject=edf.subject,
            notices=notices,
            reference=stated_reference([signal.prefiltering for signal in self._signals]),
            history=edf.subject.visit_notes,
        )
        has_notes = any(signal.holds_annotations for signal in edf.signals)
        self.has_quick_events = (
            not has_notes or edf.n_records <= _MOST_QUICK_RECORDS or JOINED in self.header.history
        )
        if reading > 1 and edf.width == 3:
            self.header.runs = split_at(runs, self._restarts(runs))
            if count := len(self.header.runs) - len(runs):
                notices.append(f"By its Status channel, it was paused {counted(count, 'time')}.")

    def read(self, picks: Sequence[int], first: int, last: int) -> Floats:
        return self.read_scaled(picks, first, last, np.ones((1, 1)))

    def read_scaled(self, picks: Sequence[int], first: int, last: int, factors: Floats) -> Floats:
        large = self._edf.record_bytes > _LARGE_RECORD_BYTES
        try:
            with self._path.open("rb", buffering=0) as file:
                read = self._read_pieces if large else self._read_records
                digital = read(file, picks, first, last)
        except OSError as error:
            raise LoupeError(
                f"{self._path.name} cannot be read ({os_reason(error)}); check its drive."
            ) from error
        data, rows = digital.astype(float, order="C"), as_index(picks)
        data *= self._gains[rows, None] * factors
        if self._has_offsets:
            data += self._offsets[rows, None] * factors
        return data

    def read_events(self) -> Events:
        return read_annotations(self._path, self._edf, self._origin)

    def _restarts(self, runs: Sequence[Stretch]) -> list[int]:
        """BioSemi raises a bit with the first record after a pause, and keeps no time for it."""
        edf, status = self._edf, next((s for s in self._signals if is_status(s.label)), None)
        if status is None or len(runs) > 1 or edf.format != "BDF":
            return []
        with self._path.open("rb", buffering=0) as file:
            places = (n * edf.record_bytes + status.first_byte for n in range(edf.n_records))
            firsts = _integers(b"".join(self._bytes(file, at, 3) for at in places), 3)
        raised = np.flatnonzero(np.diff(firsts & RESTART_BIT) > 0) + 1
        return (raised * (runs[0].length // edf.n_records)).tolist()

    def _read_records(self, file: BinaryIO, picks: Sequence[int], first: int, last: int) -> Ints:
        edf, samples = self._edf, self._signals[picks[0]].samples
        begin, end = first // samples, -(-last // samples)
        content = self._bytes(file, begin * edf.record_bytes, (end - begin) * edf.record_bytes)
        records = _integers(content, edf.width).reshape(end - begin, -1)
        columns = self._columns[as_index(picks)]
        digital: Ints
        if (self._is_one_block and isinstance(as_index(picks), slice)) or (
            np.diff(columns) == samples
        ).all():
            together = records[:, columns[0] : columns[-1] + samples]
            digital = together.reshape(end - begin, len(picks), samples).swapaxes(0, 1)
        else:
            digital = np.stack([records[:, at : at + samples] for at in columns.tolist()])
        skip = first - begin * samples
        return digital.reshape(len(picks), -1)[:, skip : skip + last - first]

    def _read_pieces(self, file: BinaryIO, picks: Sequence[int], first: int, last: int) -> Ints:
        edf, samples = self._edf, self._signals[picks[0]].samples
        digital = np.empty((len(picks), last - first), np.int32)
        for record in range(first // samples, -(-last // samples)):
            begin, end = max(first, record * samples), min(last, (record + 1) * samples)
            for row, pick in enumerate(picks):
                within = self._signals[pick].first_byte + (begin - record * samples) * edf.width
                content = self._bytes(
                    file, record * edf.record_bytes + within, (end - begin) * edf.width
                )
                digital[row, begin - first : end - first] = _integers(content, edf.width)
        return digital

    def _bytes(self, file: BinaryIO, offset: int, size: int) -> bytes:
        file.seek(self._edf.data_offset + offset)
        content = file.read(size)
        while len(content) < size:
            more = file.read(size - len(content))
            if not more:
                raise LoupeError(f"{self._path.name} has become shorter; open it again.")
            content += more
        return content


def earlier_fingerprints(path: Path, most: int) -> Iterator[str]:
    """Yield what an EDF file's fingerprint was with one record less, with two, and so on."""
    edf = read_edf_header(path)
    with path.open("rb") as file:
        head = file.read(244)
    # A recorder either counts the records as it goes, or leaves -1 until it stops.
    for count in range(edf.n_records, max(edf.n_records - most, 0), -1):
        for stated in (count, -1):
            size = edf.data_offset + count * edf.record_bytes
            yield file_fingerprint(path, size, head[:236] + f"{stated:<8}".encode())


def _integers(content: bytes, width: int) -> Ints:
    if width == 2:
        return np.frombuffer(content, "<i2")
    # Each sample is read with the byte before it as one int32; the shift drops that byte.
    overlapping = np.ndarray(len(content) // 3, "<i4", b"\0" + content, strides=(3,))
    return overlapping >> 8


def _timeline(
    path: Path, edf: EdfHeader, samples: int, notices: list[str]
) -> tuple[float, list[Stretch]]:
    """Return the first record's onset and the unbroken runs of records."""
    count, seconds = edf.n_records, edf.record_seconds
    unbroken = [Stretch(0, 0, count * samples)]
    ends = range(0, count, max(count - 1, 1))
    stamps = [record_onset(content) for content in annotation_bytes(path, edf, ends)]
    origin = stamps[0] if stamps and stamps[0] is not None and abs(stamps[0]) < 1e9 else 0.0
    tolerance = max(0.5 * seconds / samples, 1e-4)
    # Stamps only rise, so if the last one is where it would be without gaps, there are none.
    if not stamps or abs((stamps[-1] or 0.0) - origin - (count - 1) * seconds) <= tolerance:
        return origin, unbroken

    stamps = [record_onset(content) for content in annotation_bytes(path, edf, range(count))]
    slack = np.diff(np.array(stamps, float)) - seconds
    if not np.all(slack >= -max(tolerance, 0.01 * seconds)):
        if edf.format.endswith("+D"):
            raise LoupeError(
                f"{path.name} may have gaps, but the times of its records are missing or out of "
                "order; export it again from the program that made it."
            )
        notices.append("The records' times are missing or out of order; they are laid end to end.")
        return origin, unbroken
    breaks = (np.flatnonzero(slack > tolerance) + 1).tolist()
    if breaks and not edf.format.endswith("+D"):
        notices.append(f"It is flagged continuous, but has {counted(len(breaks), 'jump')} in time.")
    records = [0, *breaks]
    firsts = [round(((stamps[record] or 0.0) - origin) / seconds * samples) for record in records]
    stored_firsts = [record * samples for record in records]
    return origin, runs_from_onsets(stored_firsts, firsts, count * samples)
