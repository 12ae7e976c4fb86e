"""One recording's part of an atlas."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...arrays import Floats, Ints, Mask
from ...cleaning.components import ComponentRemoval, fit_source
from ...dsp.spectra import BANDS, decibels
from ...ica.decomposition import CLASSES, Decomposition, moments_text
from ...ica.measuring import read_sources
from ...ica.recipe import Protocol, Recipe
from ...ica.runs import IcaRun
from ...jobs import Progress
from ...recording.import_options import ImportOptions
from ...recording.model import Channel, Span, without
from ...review.component_edits import AddRuns
from ...review.component_requests import at_stake_in, decomposed
from ...review.log import open_as_reviewed
from ...review.snapshot import Snapshot
from ...storage.codec import packed, unpacked
from ...threads import one_thread
from .maps import SITES, features_of, to_common_sites

FREQUENCIES = np.arange(1.0, 71.0)
N_FEATURES = len(SITES) + 1 + len(BANDS)
_SPECTRUM_WEIGHT = 1.5
_LIKELY_BRAIN = 0.5
_SEARCHED_SECONDS, _TRACE_SAMPLES = 30.0, 128


@dataclass(frozen=True)
class FitPlan:
    """How a recording is to be decomposed."""

    method: str | None = None
    """None takes what its review holds, or else Infomax."""
    seed: int = 0
    n_components: int | None = None
    scope: str = "whole"
    protocol: Protocol | None = None

    def recipe(self) -> Recipe:
        methods = (self.method or "infomax",)
        return Recipe(methods, self.seed, self.n_components, self.scope, 1, self.protocol)

    def is_met_by(self, run: IcaRun) -> bool:
        first = run.first
        return (
            (run.scope, run.protocol) == (self.scope, self.protocol)
            and self.n_components in (None, first.n_components)
            and (self.method is None or (first.method, first.seed) == (self.method, self.seed))
        )


@dataclass(frozen=True)
class MemberPiece:
    """A piece of the recording with a decomposition of its own."""

    onset: float
    duration: float
    stage: str | None
    n_components: int


@dataclass(frozen=True, eq=False)
class Member:
    """The arrays have one row a component, part after part."""

    fingerprint: str
    method: str
    decomposition: str
    """Tells this decomposition from any other."""
    parts: tuple[MemberPiece, ...]
    features: Floats
    """The map at the common sites, its roughness, and the source's share in each band."""
    spectra: Floats
    """Decibels at ``FREQUENCIES``; NaN where the recording has none."""
    suggested: Ints
    """The program's own suggestion, by its place in ``CLASSES``."""
    probabilities: Floats
    notices: tuple[str, ...]
    packed_run: Ints
    carries: tuple[str, ...] = ()
    """The pathology in each, or "". Version 1 did not look."""
    traces: Ints | None = None
    """Two seconds of each source around a large peak, scaled to ±127. Version 1 has none."""
    replaces: str = ""
    """The mark of the decomposition that cleaned the recording when this one was made."""

    def __len__(self) -> int:
        return len(self.features)

    @property
    def is_at_stake(self) -> Mask:
        return np.array([bool(text) for text in self.carries or [""] * len(self)])

    @property
    def is_brain(self) -> Mask:
        """Which components carry pathology, or are more likely brain than not."""
        is_likely = self.probabilities >= _LIKELY_BRAIN
        return self.is_at_stake | ((self.suggested == CLASSES.index("brain")) & is_likely)

    def run(self) -> IcaRun:
        return unpacked(self.packed_run, AddRuns).runs[0]

    def places(self) -> list[tuple[int, int]]:
        """Return each row's part and component."""
        return [(n, ic) for n, part in enumerate(self.parts) for ic in range(part.n_components)]


def mark_of(run: IcaRun) -> str:
    """Unchanged by decisions and by corrections of units."""
    shares = (piece.decomposition.measures.variance_shares for piece in run.pieces)
    return hashlib.sha256(np.round(np.concatenate([*shares]), 6).tobytes()).hexdigest()[:12]


def examine(
    path: Path, options: ImportOptions, plan: FitPlan, progress: Progress | None = None
) -> Member:
    """Decompose a recording as its review has it, unless the review already holds such a run.

    Nothing is written, so a worker may die at any time.
    """
    snapshot = open_as_reviewed(path, options).snapshot
    state = snapshot.state
    to_common_sites(_electrodes(snapshot.channels, snapshot.usable_channels())[1])
    held = [run for run in (state.run, *reversed(state.runs)) if run and plan.is_met_by(run)]
    # Workers run side by side, and one thread gives the same sums on each.
    with one_thread():
        run = (
            held[0] if held else decomposed(snapshot, plan.recipe(), progress or Progress()).runs[0]
        )
        return member_of(snapshot, run)


def member_of(snapshot: Snapshot, run: IcaRun) -> Member:
    rows, electrodes = _electrodes(snapshot.channels, run.first.picks)
    fits = [piece.decomposition for piece in run.pieces]
    mixing = np.hstack([fit.mixing[rows] for fit in fits])
    levels = np.vstack([_levels(fit, run.protocol) for fit in fits])
    suggestions = [each for fit in fits for each in fit.measures.suggestions]
    at_stake = at_stake_in(snapshot, run, Progress())
    return Member(
        fingerprint=snapshot.recording.fingerprint,
        method=run.first.method,
        decomposition=mark_of(run),
        parts=tuple(_part(fit, snapshot.recording.duration) for fit in fits),
        features=np.hstack([features_of(mixing.T, electrodes), band_shares(levels)]),
        spectra=levels.astype(np.float16),
        suggested=np.array([CLASSES.index(each.label) for each in suggestions], np.int8),
        probabilities=np.array([each.probability for each in suggestions], np.float32),
        notices=(*snapshot.recording.notices, *run.notices),
        packed_run=packed(AddRuns((run.undecided(),))),
        carries=tuple(moments_text(own) for piece in at_stake for own in piece),
        traces=np.vstack([_traces(snapshot, fit) for fit in fits]),
        replaces=mark_of(snapshot.state.run) if snapshot.state.run else "",
    )


def _traces(snapshot: Snapshot, fit: Decomposition) -> Ints:
    """Each is the largest in the same half minute, and is turned as its strongest channel is."""
    recording, source = snapshot.recording, fit_source(snapshot.signal(ComponentRemoval.kind))
    spans = fit.spans or [Span(0.0, recording.duration)]
    parts = [part for span in spans for part in without(span, recording.gaps)]
    start, stop = max(parts or spans, key=lambda span: span.stop - span.start)
    start = max(start, (start + stop - _SEARCHED_SECONDS) / 2)
    samples = recording.sample_range(start, min(start + _SEARCHED_SECONDS, stop))
    sources = np.nan_to_num(read_sources(source, fit.picks, fit.unmixing, *samples))
    sources *= np.sign(fit.mixing[np.abs(fit.mixing).argmax(axis=0), range(len(sources))])[:, None]
    offsets = (np.linspace(-1, 1, _TRACE_SAMPLES) * recording.sfreq).astype(int)
    half = min(offsets[-1], (sources.shape[1] - 1) // 2)
    peaks = half + np.abs(sources[:, half : sources.shape[1] - half]).argmax(axis=1)
    columns = (peaks[:, None] + offsets).clip(0, sources.shape[1] - 1)
    traces = np.take_along_axis(sources, columns, axis=1)
    return (127 * traces / np.abs(traces).max(axis=1, keepdims=True).clip(1e-30)).astype(np.int8)


def band_shares(levels: Floats) -> Floats:
    """Return the roots of the bands' shares, which tell blinks from frontal brain sources."""
    power = np.nan_to_num(10 ** (levels / 10))
    bands = np.column_stack(
        [
            power[:, (low <= FREQUENCIES) & (high > FREQUENCIES)].sum(axis=1)
            for low, high in BANDS.values()
        ]
    )
    return _SPECTRUM_WEIGHT * np.sqrt(bands / bands.sum(axis=1, keepdims=True)).astype(np.float32)


def _electrodes(channels: Sequence[Channel], picks: Sequence[int]) -> tuple[list[int], Floats]:
    """Return which of the picks are scalp electrodes with a position, and their directions."""
    picked = [channels[pick] for pick in picks]
    rows = [n for n, c in enumerate(picked) if c.type == "eeg" and c.direction and not c.bipolar]
    return rows, np.array([picked[row].direction for row in rows]).reshape(-1, 3)


def _part(fit: Decomposition, duration: float) -> MemberPiece:
    return MemberPiece(*fit.extent(duration), fit.stage, fit.n_components)


def _levels(fit: Decomposition, protocol: Protocol | None) -> Floats:
    frequencies, levels = fit.measures.frequencies, decibels(fit.measures.spectra)
    top = protocol.lowpass if protocol else 0.9 * frequencies[-1]
    found = np.array([np.interp(FREQUENCIES, frequencies, row) for row in levels])
    return np.where(top >= FREQUENCIES, found, np.nan)
