"""All about a recording's epochs that a person's decisions do not change."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints
from ...dsp.filter_design import Design, frequency_response, obstacle
from ...errors import LoupeError
from ...explore.clustering import kmeans
from ...explore.embedding import embed
from ...jobs import Progress
from ...review.snapshot import Snapshot
from ...wording import counted
from .classifier import States, by_rules
from .edits import LABELS, AnalysisFilters, VigilanceSettings, vigilance_of
from .frames import STEP, Frames, Leads, choose_leads, read_frames
from .measures import EpochMeasures, frames_in, measures_of
from .rules import Evidence, around_each, evidence_of

_LOWEST_RATE = 40.0
_RELIED_ON = np.arange(1.0, 30.0)


@dataclass(frozen=True, eq=False)
class Epochs:
    """They follow each other from time 0; any that touches a gap or a bad span is left out."""

    settings: VigilanceSettings
    leads: Leads
    design: Design | None
    frames: Frames
    frame_features: Floats
    evidence: Evidence
    ruled: States
    members: Ints
    """Epochs × the frames in each."""
    measures: EpochMeasures
    features: Floats
    positions: Floats
    clusters: Ints
    notices: list[str]
    key: object

    @property
    def onsets(self) -> Floats:
        return STEP * self.members[:, 0]


def usable_filter(design: Design | None, sfreq: float) -> tuple[Design | None, list[str]]:
    """A default filter that the rate cannot hold has nothing to remove. Any other is refused."""
    reason = obstacle(design, sfreq) if design else None
    if design is None or reason is None:
        return design, []
    if design not in (AnalysisFilters().spectra, AnalysisFilters().dynamics):
        raise LoupeError(reason)
    return None, [f"At {sfreq:g} Hz the {design.title} is not needed, and is left out."]


def epochs_key(snapshot: Snapshot, settings: VigilanceSettings) -> object:
    """Equal where the epochs would be."""
    return snapshot.signal_key(), settings, vigilance_of(snapshot.state).filters.spectra


def measure_epochs(snapshot: Snapshot, settings: VigilanceSettings, progress: Progress) -> Epochs:
    recording, kept = snapshot.recording, vigilance_of(snapshot.state)
    leads = choose_leads(snapshot, settings.channels)
    if (rate := min(snapshot.channels[index].sfreq for index in leads.channels)) < _LOWEST_RATE:
        raise LoupeError(
            f"Channels sampled at {rate:g} Hz hold too little of the alpha and beta bands; "
            f"vigilance needs {_LOWEST_RATE:g} Hz or more."
        )
    design, notices = usable_filter(kept.filters.spectra, recording.sfreq)
    reading = 0.2 if settings.embedding == "tsne" else 0.7
    frames = read_frames(snapshot, leads, design, progress.part(0.0, reading, "Measuring"))
    count = frames_in(settings.epoch)
    members = np.arange(0, len(frames) - count + 1, count + 1)[:, None] + np.arange(count)
    is_whole = frames.usable[members].all(axis=1)
    if not is_whole.any():
        raise LoupeError(
            f"{recording.name} has no epoch of {settings.epoch:g} s without a gap or a bad span; "
            "use shorter epochs, or a longer recording."
        )
    step = progress.part(reading, 1.0, "Classifying")
    evidence = evidence_of(frames)
    step.report(0.2)
    measures = measures_of(frames, members[is_whole, 0], count)
    features = _standardized(measures.features())
    positions = embed(features, method=settings.embedding, progress=step.part(0.3, 0.9))
    if not is_whole.all():
        left_out = counted(int((~is_whole).sum()), "epoch")
        notices.append(f"Left out for a gap, a join or a bad span: {left_out}.")
    if design and abs(frequency_response(design, recording.sfreq, _RELIED_ON)).min() < 0.7:
        notices.append(
            f"The {design.title} cuts into 1 to 30 Hz, which the rules rely on; label some epochs "
            "to teach the states."
        )
    if not np.isfinite(frames.slowing[frames.usable]).all():
        notices.append("Without beta up to 27 Hz, sleep is told only by comparing it to waking.")
    baseline = evidence.baseline
    if baseline.shows_waking and None in (baseline.open_alpha, baseline.closed_alpha):
        eyes = "closed" if baseline.open_alpha is None else "open"
        notices.append(
            f"Alpha shows one waking state, taken for {eyes} eyes with nothing to compare it to; "
            "label three epochs if that is wrong."
        )
    if not baseline.shows_waking:
        notices.append(
            "Neither blinks nor an alpha rhythm show that the person was awake. What is not as "
            "slow as sleep is taken as open eyes; label some epochs if that is wrong."
        )
    return Epochs(
        settings,
        leads,
        design,
        frames,
        around_each(frames).features(),
        evidence,
        by_rules(evidence),
        members[is_whole],
        measures,
        features,
        positions,
        kmeans(features, len(LABELS)),
        [*snapshot.cleaning_notices(), *leads.notices, *notices],
        epochs_key(snapshot, settings),
    )


def _standardized(features: Floats) -> Floats:
    """Clipped first, or one flat epoch would squeeze all others into a corner of the map."""
    low, high = np.quantile(features, [0.05, 0.95], axis=0)
    features = features.clip(low - (high - low) / 2, high + (high - low) / 2)
    return (features - features.mean(axis=0)) / (features.std(axis=0) + 1e-9)
