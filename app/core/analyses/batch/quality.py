"""The numbers by which a cleaned recording is judged, and which of them stand out in a study."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from ...cleaning.pipeline import Pipeline
from ...cleaning.repairing import FEWEST_FOR_AVERAGE, RepairStep
from ...cleaning.units import UnitCorrection
from ...dsp.conditions import Conditions
from ...dsp.spectra import BANDS, Spectrum, welch
from ...jobs import Progress
from ...recording.model import Span, merged
from ...review.snapshot import Snapshot

_PAGE_SECONDS, _MOST_PAGES = 20.0, 30
_EYE_BAND, _MUSCLE_BAND, _MAINS = (1.0, 4.0), (25.0, 45.0), (50.0, 60.0)
# These act on one channel, or all of the time, so their time says nothing.
_LASTING_STEPS = ("mains", "bad_channels", "heart")
FEWEST_FOR_OUTLIERS = 5
OUTLIER_Z = 3.5


@dataclass(frozen=True)
class Quality:
    """The fields are the columns of ``quality.tsv``. None is what cannot be measured."""

    seconds: float
    sfreq: float
    channels: int
    bad_channels: int
    bad_channel_names: str
    components: int | None
    components_removed: int | None
    seconds_repaired: float
    seconds_lost: float
    eye_before_uv: float | None = None
    eye_after_uv: float | None = None
    muscle_before_uv: float | None = None
    muscle_after_uv: float | None = None
    mains_before_uv: float | None = None
    mains_after_uv: float | None = None
    alpha_kept: float | None = None


def measure_quality(snapshot: Snapshot, progress: Progress) -> Quality:
    recording, state = snapshot.recording, snapshot.state
    repaired, lost = [], [*snapshot.annotations().bad_spans]
    bad = {*snapshot.bad_channels(), *(i for i, c in enumerate(state.channels) if c.bad)}
    for step in snapshot.steps:
        bad |= step.replacements(0, recording.n_samples).keys()
        if isinstance(step, RepairStep) and step.kind not in _LASTING_STEPS:
            spans = step.findings.samples / recording.sfreq
            repaired += [Span(*span) for span in spans[step.in_force].tolist()]
            lost += [Span(*span) for span in spans[step.statuses == "offered"].tolist()]
    pieces = state.run.pieces if state.run else ()
    return Quality(
        seconds=round(recording.duration, 2),
        sfreq=float(recording.sfreq),
        channels=sum(channel.is_brain for channel in state.channels),
        bad_channels=len(bad),
        bad_channel_names=", ".join(state.channels[index].name for index in sorted(bad)),
        components=sum(len(piece.decisions) for piece in pieces) if pieces else None,
        components_removed=sum(len(piece.rejected) for piece in pieces) if pieces else None,
        seconds_repaired=_seconds(repaired, recording.duration),
        seconds_lost=_seconds(lost, recording.duration),
        **_levels(snapshot, bad, progress),
    )


def _seconds(spans: list[Span], duration: float) -> float:
    lengths = (min(stop, duration) - max(start, 0) for start, stop in merged(spans))
    return round(sum(max(length, 0.0) for length in lengths), 2)


def _levels(snapshot: Snapshot, bad: set[int], progress: Progress) -> dict[str, float | None]:
    channels = snapshot.channels
    picks = [i for i in snapshot.usable_channels() if channels[i].unit == "V" and i not in bad]
    fronts = np.array([(channels[i].direction or (0, 0, 0))[1] for i in picks])
    own = np.eye(len(channels))[picks]
    behind = own[fronts <= -0.4]
    if len(picks) >= FEWEST_FOR_AVERAGE and not any(channels[i].bipolar for i in picks):
        # An average of all would bring the blinks to the back, and they would pass for alpha.
        behind = behind - (own[fronts <= 0.2].mean(axis=0) if len(behind) else 0)
        own = own - own.mean(axis=0)
    if not picks or (both := _spectra(snapshot, np.vstack([own, behind]), progress)) is None:
        return {}
    front, highest = fronts >= max(fronts.max() - 0.1, 0.4), both.frequencies[-1]
    levels: dict[str, float | None] = {}
    for when, power in zip(("before", "after"), both.power, strict=True):
        spectrum = Spectrum(both.frequencies, power[: len(picks)])
        if front.any():
            levels[f"eye_{when}_uv"] = _microvolts(spectrum.band_power(*_EYE_BAND)[front].mean())
        if highest >= _MUSCLE_BAND[1]:
            levels[f"muscle_{when}_uv"] = _microvolts(spectrum.band_power(*_MUSCLE_BAND).mean())
        if peaks := [_peak(spectrum, hertz) for hertz in _MAINS if hertz + 3 <= highest]:
            levels[f"mains_{when}_uv"] = _microvolts(max(peaks))
    before, after = both.band_power(*BANDS["Alpha"])[:, len(picks) :].sum(axis=1)
    return levels | {"alpha_kept": round(float(after / before), 3) if before > 0 else None}


def _spectra(snapshot: Snapshot, matrix: Floats, progress: Progress) -> Spectrum | None:
    """Return (as recorded, cleaned) × the matrix's rows × frequencies."""
    recording = snapshot.recording
    # Without an average, the two can only be compared if both get the pipeline's reference.
    shared = [
        step
        for step in snapshot.steps
        if isinstance(step, UnitCorrection) or step.leaves(Conditions()).reference
    ]
    recorded = Pipeline(recording, shared)
    signals = [recorded.derived(matrix), snapshot.derived(matrix, cleaned=True)]
    count = math.ceil(recording.duration / _PAGE_SECONDS)
    edges = np.linspace(0, recording.n_samples, count + 1).astype(int)
    pages = []
    for page in progress.each(np.linspace(0, count - 1, min(count, _MOST_PAGES)).round().tolist()):
        first, last = edges[int(page) : int(page) + 2].tolist()
        breaks = [at - first for at in recording.breaks if first < at < last]
        both = np.vstack([signal.read(first, last) for signal in signals])
        if np.isfinite((spectrum := welch(both, recording.sfreq, breaks=breaks)).power).all():
            pages.append(spectrum)
    if not pages:
        return None
    frequencies = max((page.frequencies for page in pages), key=len)
    whole = [page.power for page in pages if len(page.frequencies) == len(frequencies)]
    return Spectrum(frequencies, np.mean(whole, axis=0).reshape(2, len(matrix), -1))


def _peak(spectrum: Spectrum, hertz: float) -> float:
    """Return the power within 1 Hz, less what the 2 Hz on each side of that would give there."""
    distance, power = np.abs(spectrum.frequencies - hertz), spectrum.power.mean(axis=0)
    inside, around = power[distance <= 1], power[(distance > 1) & (distance <= 3)]
    excess = (inside - np.median(around)).sum() if len(around) else 0.0
    return max(float(excess * spectrum.frequencies[1]), 0.0)


def _microvolts(power: float) -> float:
    return float(f"{1e6 * math.sqrt(power):.3g}")


def outliers(qualities: Sequence[Quality]) -> list[list[str]]:
    """Return, for each recording, in what it is worse than the others, or unlike them."""
    found: list[list[str]] = [[] for _ in qualities]

    def column(name: str) -> Floats:
        return np.array([getattr(quality, name) for quality in qualities], float)

    def flag(words: str, values: Floats, least_spread: float) -> None:
        """Without a least spread, a single bad channel would stand out among none."""
        known = values[np.isfinite(values)]
        if len(known) >= FEWEST_FOR_OUTLIERS:
            middle = np.median(known)
            spread = max(1.4826 * np.median(np.abs(known - middle)), least_spread)
            for row in np.flatnonzero(values > middle + OUTLIER_Z * spread):
                found[row].append(words)

    flag("many bad channels", column("bad_channels") / column("channels").clip(1), 0.025)
    flag("many components removed", column("components_removed") / column("components"), 0.04)
    flag("much time repaired", column("seconds_repaired") / column("seconds"), 0.05)
    flag("much time lost", column("seconds_lost") / column("seconds"), 0.02)
    flag("much eye artifact left", np.log1p(column("eye_after_uv")), 0.2)
    flag("much muscle left", np.log1p(column("muscle_after_uv")), 0.2)
    flag("much mains left", np.log1p(column("mains_after_uv")), 0.3)
    flag("much alpha lost", -column("alpha_kept"), 0.05)
    flag("short", -np.log(column("seconds").clip(0.01)), 0.2)
    for name, words in (("sfreq", "another rate"), ("channels", "another number of channels")):
        for usual, count in Counter(column(name).tolist()).most_common(1):
            if count > len(qualities) / 2:
                for row in np.flatnonzero(column(name) != usual):
                    found[row].append(words)
    return found
