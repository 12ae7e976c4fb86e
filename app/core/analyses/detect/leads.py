"""The channels that are searched, and the traces between neighbours that are made of them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...arrays import Floats, Ints, Mask
from ...dsp.chunks import Chunk, ChunkPlace, read_chunk
from ...dsp.electrodes import Electrodes, electrodes_of
from ...dsp.eye_fields import can_see_blinks
from ...dsp.montages import ALONG_SHAFTS, Montage
from ...errors import LoupeError
from ...recording.model import ELECTRODE_TYPES, Channel
from ...recording.sites import EARS, find_site
from ...review.snapshot import Snapshot
from ...wording import counted, listed

_LOWEST_RATE = 50.0
SPIKE_RATE = 100.0
FEWEST_PLACED = 8
_MOST_PLACED = 25
# The IFCN's standard array. Of a denser cap, the electrodes nearest to these are searched.
_STANDARD = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2 F9 F10 T9 T10 P9 P10"
# In radii of the head. Neighbours of the 10-20 system lie about 0.6 apart.
_SAME_PLACE, _BEHIND, _FARTHEST = 0.2, 0.2, 1.25


@dataclass(frozen=True, eq=False)
class SearchLeads:
    picks: tuple[int, ...]
    channels: tuple[Channel, ...]
    """Those of ``picks``."""
    pairs: Floats
    """Traces × picks. Differences of neighbours show what is local, whatever the reference."""
    notices: tuple[str, ...]

    @cached_property
    def electrodes(self) -> Electrodes:
        return electrodes_of(self.channels)

    @property
    def has_fields(self) -> bool:
        """Whether there are enough places to judge where an activity comes from."""
        return len(self.electrodes) >= FEWEST_PLACED

    @property
    def sfreq(self) -> float:
        return float(np.median([channel.sfreq for channel in self.channels]))

    @cached_property
    def members(self) -> Mask:
        """Traces × picks: the channels that each is named after."""
        return np.abs(self.pairs) > 0.4

    @cached_property
    def fronts(self) -> Floats:
        """Traces × 2: how far to the front its two ends lie, from -1 to 1; NaN if unknown."""
        electrodes = self.electrodes
        used = np.abs(self.pairs @ electrodes.to_channels) > 0.4
        ends = [electrodes.directions[row, 1] for row in used]
        return np.array([(e.min(), e.max()) if len(e) else (np.nan, np.nan) for e in ends])

    def names(self, rows: Iterable[int]) -> tuple[str, ...]:
        return tuple(self.channels[row].name for row in rows)

    def rows_of(self, traces: Ints) -> list[int]:
        """Return the channels of some traces, those that most of them share first."""
        weights = np.linspace(1.4, 1, len(traces)) @ self.members[traces]
        return [row for row in np.argsort(-weights, kind="stable").tolist() if weights[row]]

    def trace_name(self, trace: int) -> str:
        rows = np.flatnonzero(self.members[trace])
        return "-".join(self.names(rows[np.argsort(-self.pairs[trace, rows])]))

    def read(self, snapshot: Snapshot, place: ChunkPlace) -> Chunk:
        """Uncleaned, so that no cleaning can hide a finding. A missing sample holds the last."""

        def read(first: int, last: int) -> Floats:
            return _held(snapshot.raw.read(first, last, self.picks))

        return read_chunk(read, snapshot.recording, place)


def choose_leads(snapshot: Snapshot, *, thinned: bool = True) -> SearchLeads:
    channels = snapshot.channels
    good = [i for i, c in enumerate(channels) if c.type in ELECTRODE_TYPES and not c.bad]
    if not good:
        raise LoupeError(
            f"{snapshot.recording.name} has no good EEG or intracranial channel; mark one as good, "
            "or set its type."
        )
    fastest = max(channels[index].sfreq for index in good)
    if fastest < _LOWEST_RATE:
        raise LoupeError(
            f"Channels sampled at {fastest:g} Hz cannot show a discharge; the search needs "
            f"{_LOWEST_RATE:g} Hz or more."
        )
    picks = [index for index in good if channels[index].sfreq >= _LOWEST_RATE]
    notices = []
    if slow := [channels[index].name for index in good if index not in picks]:
        notices.append(f"Sampled too slowly, and not searched: {listed(slow)}.")
    if any(channels[index].type != "eeg" for index in picks):
        leads = _along_shafts(snapshot, picks)
    else:
        leads = _on_scalp(channels, picks, thinned)
    return replace(leads, notices=(*notices, *leads.notices, *_limits(leads)))


def _limits(leads: SearchLeads) -> Iterable[str]:
    if not leads.has_fields:
        yield (
            f"With fewer than {FEWEST_PLACED} scalp positions, no field tells the brain from "
            "artifacts, so expect more false candidates. Spikes are found by example only."
        )
    elif not can_see_blinks(leads.electrodes):
        yield "No electrode lies over the eyes, so blinks may be among the candidates."
    if leads.sfreq < SPIKE_RATE:
        yield f"At {leads.sfreq:g} Hz spikes are blunted, and are found by example only."


def _on_scalp(channels: Sequence[Channel], picks: list[int], thinned: bool) -> SearchLeads:
    placed = [
        index
        for index in picks
        if channels[index].direction
        and not channels[index].bipolar
        and channels[index].site not in EARS
    ]
    if len(placed) < FEWEST_PLACED:
        return SearchLeads(tuple(picks), tuple(channels[i] for i in picks), np.eye(len(picks)), ())
    others, notices = [i for i in picks if i not in placed and channels[i].site not in EARS], []
    if thinned and len(placed) > _MOST_PLACED:
        count, placed = len(placed), _standard_array(channels, placed)
        notices.append(
            f"Of {counted(count, 'electrode')}, the {len(placed)} nearest the standard array are "
            "searched."
        )
    chosen = tuple(channels[index] for index in (*placed, *others))
    rows, directions = np.eye(len(chosen)), np.array([channels[i].direction for i in placed])
    pairs = [rows[front] - rows[back] for front, back in _neighbours(directions)]
    average = rows[: len(placed)].mean(axis=0)
    pairs += [
        rows[row] if chosen[row].bipolar else rows[row] - average
        for row in range(len(placed), len(chosen))
    ]
    return SearchLeads((*placed, *others), chosen, np.array(pairs), tuple(notices))


def _standard_array(channels: Sequence[Channel], placed: list[int]) -> list[int]:
    """A cap that lacks too many of those sites is thinned out evenly instead."""
    directions = np.array([channels[index].direction for index in placed])
    sites = np.array([site.direction for name in _STANDARD.split() if (site := find_site(name))])
    distances = np.linalg.norm(sites[:, None] - directions, axis=2)
    rows = [*{*distances.argmin(axis=1)[distances.min(axis=1) < _SAME_PLACE].tolist()}] or [0]
    while len(rows) < 19:
        apart = np.linalg.norm(directions[rows, None] - directions, axis=2).min(axis=0)
        rows.append(int(apart.argmax()))
    return [placed[row] for row in sorted(rows)]


def _neighbours(directions: Floats) -> list[tuple[int, int]]:
    """Pair each with the next before and behind it. Of the 10-20 sites that makes the banana."""
    steps = directions[None] - directions[:, None]
    lengths = np.linalg.norm(steps, axis=2)
    side = np.sign(directions[:, 0].round(1))
    costs = np.where(side[:, None] == side, lengths + np.abs(steps[..., 0]) / 4, np.inf)
    costs[(steps[..., 1] > -_BEHIND) | (lengths > _FARTHEST)] = np.inf
    found = set()
    for row in range(len(directions)):
        own = {(row, int(costs[row].argmin())), (int(costs[:, row].argmin()), row)}
        alone = row, int(np.argsort(lengths[row])[1])
        found |= {pair for pair in own if costs[pair] < np.inf} or {alone}
    return sorted(found)


def _along_shafts(snapshot: Snapshot, picks: list[int]) -> SearchLeads:
    """A contact that has no neighbour is searched as recorded."""
    try:
        matrix = snapshot.derivation(Montage(ALONG_SHAFTS), for_reading=False).matrix
    except LoupeError:
        matrix = np.zeros((0, len(snapshot.channels)))
    pairs = matrix[np.count_nonzero(matrix[:, picks], axis=1) == 2][:, picks]
    pairs = np.vstack([pairs, np.eye(len(picks))[~pairs.any(axis=0)]])
    chosen = tuple(replace(snapshot.channels[index], direction=None) for index in picks)
    return SearchLeads(tuple(picks), chosen, pairs, ())


def _held(data: Floats) -> Floats:
    missing = np.isnan(data)
    if not missing.any():
        return data
    latest = np.maximum.accumulate(np.where(missing, 0, np.arange(data.shape[1])), axis=1)
    return np.nan_to_num(np.take_along_axis(data, latest, axis=1))
