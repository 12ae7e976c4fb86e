"""MEF3 sessions, through pymef. MNE's reader closes the gaps between segments."""

import threading
from bisect import bisect_right
from collections.abc import Sequence
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from ...arrays import Floats
from ...limits import check_size
from ..model import Annotation, Span, Subject, merged
from ..source import Events, Header, Source, StoredChannel, Stretch, runs_from_times
from ..text import decode_field
from .data_files import files_in
from .library import in_ascii, reading, require

_MICRO = 1e-6


class MefSource(Source):
    """Each channel has its own gaps, so indices here count along the timeline."""

    def __init__(self, path: Path) -> None:
        require(path, "pymef")
        self._path, self._lock = path, threading.Lock()
        with reading(path, "MEF3 without a password"):
            from pymef.mef_session import MefSession

            self._session = MefSession(str(in_ascii(path, path.suffix)), "")
            self._channels = self._session.read_ts_channel_basic_info()
            self._origin = min(int(about["start_time"][0]) for about in self._channels)
            self._runs = [self._runs_of(about) for about in self._channels]
            self.header = self._header()

    def read(self, picks: Sequence[int], first: int, last: int) -> Floats:
        data = np.full((len(picks), last - first), np.nan)
        for row, pick in enumerate(picks):
            about, runs = self._channels[pick], self._runs[pick]
            for run in runs[max(bisect_right(runs, (first, np.inf)) - 1, 0) :]:
                if run.first >= last:
                    break
                begin, end = max(first, run.first), min(last, run.first + run.length)
                if begin < end:
                    stored = [at - run.first + run.stored_first for at in (begin, end)]
                    with self._lock, reading(self._path, "MEF3"):
                        (values,) = self._session.read_ts_channels_sample([about["name"]], [stored])
                        data[row, begin - first : end - first] = values * (about["ufact"][0] or 1)
        return data

    def read_events(self) -> Events:
        metadata = self._session.session_md
        owners = {None: metadata, **metadata["time_series_channels"]}
        notes = [
            Annotation(
                round((int(record["time"]) - self._origin) * _MICRO, 6),
                max(float(record.get("duration", 0)) * _MICRO, 0.0),
                str(record.get("text") or record["type"]),
                channel,
            )
            for channel, owner in owners.items()
            for holder in (owner, *owner.get("segments", {}).values())
            if "records_info" in holder
            for record in self._records(holder)
        ]
        return Events(notes)

    def _records(self, holder: dict[str, Any]) -> list[dict[str, Any]]:
        with reading(self._path, "MEF3"):
            return [self._session._create_dict_record(r) for r in holder["records_info"]["records"]]

    def _runs_of(self, about: dict[str, Any]) -> list[Stretch]:
        sfreq = float(about["fsamp"][0])
        check_size(self._path.name, n_channels=len(self._channels), sfreq=sfreq, duration=0)
        flags, lengths, _, starts = self._session.get_channel_toc(about["name"])
        firsts, times = np.cumsum(lengths) - lengths, (starts - self._origin) * _MICRO
        stamps = [(int(firsts[at]), float(times[at])) for at in np.flatnonzero(flags)]
        runs = runs_from_times(stamps, int(lengths.sum()), sfreq, 0.5 / sfreq)
        return [run._replace(first=run.first + round(times[0] * sfreq)) for run in runs]

    def _header(self) -> Header:
        rates = [float(about["fsamp"][0]) for about in self._channels]
        recorded = merged(
            Span(*(round(at * max(rates) / rate) for at in (run.first, run.first + run.length)))
            for runs, rate in zip(self._runs, rates, strict=True)
            for run in runs
        )
        first = self._session.session_md["time_series_channels"][self._channels[0]["name"]]
        person = first["section_3"][0]

        def text(field: str) -> str:
            value = decode_field(person[field]).strip()
            return "" if value.lower() == "none" else value

        zone = int(person["GMT_offset"])
        local = self._origin * _MICRO + (zone if abs(zone) <= 14 * 3600 else 0)
        return Header(
            format="MEF3",
            channels=[
                StoredChannel(about["name"], decode_field(about["unit"][0]), rate)
                for about, rate in zip(self._channels, rates, strict=True)
            ],
            runs=[Stretch(int(start), int(start), int(stop - start)) for start, stop in recorded],
            files=files_in(self._path),
            start=datetime(1970, 1, 1) + timedelta(seconds=local) if local > 1e8 else None,
            subject=Subject(
                name=f"{text('subject_name_1')} {text('subject_name_2')}".strip(),
                code=text("subject_ID"),
            ),
        )
