"""The three estimates of a recording's reference, with what speaks for and against each."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, mixed
from ...cleaning.step import Signal
from ...dsp.filters import breaks_within
from ...dsp.spectra import Spectrum, welch
from ...jobs import Progress
from ...wording import counted, listed
from .contacts import Contacts, GroupReference, Reference, Screened, screened
from .edits import METHODS, ReferenceSettings
from .moments import FAST, Reader
from .weights import (
    Search,
    average_weights,
    cross_correlations,
    mean_correlation,
    r2_weights,
    search,
    without_reference,
)

# Among many components, one can be unlike each bipolar one and still lie mostly in their span.
_LEAST_LIKE_R2 = 0.8
_MOST_FAST_GAIN = 1.25
# In the mean |r| between contacts.
_LEAST_GAIN = 0.02
_DECOMPOSED_SAMPLES = 30_000
_SPECTRUM_SPANS = 30
_SPECTRUM_SECONDS = 4.0
_CLOSED_FORMS = {"average": average_weights, "r2": r2_weights}


def likeness_to_r2(contacts: Contacts, best: Search) -> float:
    covariance = contacts.covariance
    return cross_correlations(best.weights[None], r2_weights(covariance)[None], covariance).item()


def is_trusted(contacts: Contacts, best: Search, settings: ReferenceSettings) -> bool:
    return best.u < settings.threshold and likeness_to_r2(contacts, best) >= _LEAST_LIKE_R2


def added_noise(contacts: Contacts, weights: Floats) -> float | None:
    """Return by what factor a removal raises the median contact's fast activity, if by much.

    Slow waves decide the weights. Large ones of both signs cancel those, and add up the noise.
    """
    before = np.diag(contacts.fast_covariance)
    if not (before > 0).all():
        return None
    after = np.diag(without_reference(contacts.fast_covariance, weights))
    gain = float(np.sqrt(np.median(np.abs(after) / before)))
    return gain if gain > _MOST_FAST_GAIN else None


def noise_doubts(method: str, groups: Sequence[Contacts], weights: Sequence[Floats]) -> list[str]:
    found = [
        f"{group.name} ({gain:.1f} times)"
        for group, values in zip(groups, weights, strict=True)
        if (gain := added_noise(group, values))
    ]
    notice = (
        f"Removing {METHODS[method]} raises the amplitude above {FAST:g} Hz: "
        f"{listed(found)}. For fast activity, use another estimate or bipolar traces."
    )
    return [notice] if found else []


def r1_doubts(
    groups: Sequence[Contacts], searches: Sequence[Search], settings: ReferenceSettings
) -> list[str]:
    failed, unlike = [], []
    for group, best in zip(groups, searches, strict=True):
        if best.u >= settings.threshold:
            failed.append(f"{group.name} (u = {best.u:.2f})")
        elif not is_trusted(group, best, settings):
            unlike.append(f"{group.name} (|r| = {likeness_to_r2(group, best):.2f} with R2)")
    failure = (
        f"R1 failed: {listed(failed)}. In {counted(settings.starts, 'start')}, no component had u "
        f"below {settings.threshold:g}, so R1 holds brain signal; do not use it."
    )
    doubt = f"R1 meets its threshold, but holds much bipolar signal: {listed(unlike)}."
    return ([failure] if failed else []) + ([doubt] if unlike else [])


class Score(NamedTuple):
    rms: float
    """In volts."""
    bipolar: float
    """The largest |r| with a bipolar component. For R1 that is u."""
    correlation: float
    """The mean |r| between contacts once it is removed."""


@dataclass(frozen=True, eq=False)
class GroupEstimates:
    contacts: Contacts
    search: Search
    weights: Mapping[str, Floats]
    spectrum: Spectrum
    """One row for each method."""

    @cached_property
    def scores(self) -> dict[str, Score]:
        covariance = self.contacts.covariance
        scores = {}
        for method, weights in self.weights.items():
            rms = float(np.sqrt(np.abs(weights @ covariance @ weights)))
            bipolar = cross_correlations(weights[None], self.search.bipolar, covariance).max()
            scores[method] = Score(rms, float(bipolar), mean_correlation(self.covariance(method)))
        return scores

    @cached_property
    def suggested(self) -> str | None:
        """R2, if the contacts are less alike without it, and it adds no fast noise."""
        is_noisy = added_noise(self.contacts, self.weights["r2"])
        return "r2" if self.helps("r2") and not is_noisy else None

    def helps(self, method: str) -> bool:
        before = mean_correlation(self.contacts.covariance)
        return self.scores[method].correlation <= before - _LEAST_GAIN

    def covariance(self, method: str | None) -> Floats:
        """Of the contacts as recorded, or without one of the estimates."""
        recorded = self.contacts.covariance
        return without_reference(recorded, self.weights[method]) if method else recorded

    def size_above(self, frequency: float | None) -> float:
        """Return the RMS of the largest estimate, without the drift that a high-pass hides."""
        return float(np.sqrt(self.spectrum.band_power(frequency or 0, np.inf).max()))

    def matrix(self, n_channels: int) -> Floats:
        """Return the weights as methods × channels."""
        matrix = np.zeros((len(self.weights), n_channels))
        matrix[:, list(self.contacts.picks)] = list(self.weights.values())
        return matrix


@dataclass(frozen=True, eq=False)
class Estimates:
    signal: Signal
    settings: ReferenceSettings
    groups: tuple[GroupEstimates, ...]
    choices: Mapping[str, Reference]
    seconds: float
    """How much signal they rest on."""
    contact_notices: tuple[str, ...]
    removed: str | None = None
    """The method whose estimate the review removes."""

    def unhelpful(self, method: str) -> list[str]:
        """Say where the contacts are no less alike without an estimate."""
        names = [group.contacts.name for group in self.groups if not group.helps(method)]
        text = f"Removing {METHODS[method]} does not make the contacts less alike: {listed(names)}."
        return [f"{text} The reference may be quiet already."] if names else []

    @property
    def notices(self) -> tuple[str, ...]:
        """What was left out or assumed, and what speaks against any of the three."""
        doubts = (doubt for chosen in self.choices.values() for doubt in chosen.doubts)
        return (*self.contact_notices, *doubts)


def estimate_references(
    signal: Signal, settings: ReferenceSettings, progress: Progress
) -> Estimates:
    """Estimate the reference in all three ways, by the shafts in the review.

    This uses the signal before any component is removed. Afterwards some sum of the contacts is
    exactly 0, and R2, which looks for the quietest sum, would find that.
    """
    found = screened(signal, settings, _DECOMPOSED_SAMPLES, progress.part(0, 0.3, "Reading"))
    searches = _searches(found, settings, progress.part(0.3, 0.97, "Decomposing"))
    by_method = {method: _weights(method, found, searches) for method in METHODS}
    reader, groups = Reader(signal), []
    for place, contacts in enumerate(progress.part(0.97, 1).each(found.groups)):
        weights = {method: each[place] for method, each in by_method.items()}
        spectrum = spectrum_of_sums(reader, contacts.picks, np.array(list(weights.values())))
        groups.append(GroupEstimates(contacts, searches[place], weights, spectrum))
    choices = {method: _chosen(settings, found, method, searches) for method in METHODS}
    return Estimates(signal, settings, tuple(groups), choices, found.seconds, tuple(found.notices))


def fitted_reference(
    signal: Signal, settings: ReferenceSettings, method: str, progress: Progress
) -> Reference:
    """Estimate it in one way. Only R1 needs a decomposition."""
    n_kept, reading = (_DECOMPOSED_SAMPLES, 0.3) if method == "r1" else (0, 1.0)
    found = screened(signal, settings, n_kept, progress.part(0, reading, "Reading"))
    searches = []
    if method == "r1":
        searches = _searches(found, settings, progress.part(reading, 1, "Decomposing"))
    return _chosen(settings, found, method, searches)


def _searches(found: Screened, settings: ReferenceSettings, progress: Progress) -> list[Search]:
    steps = zip(found.groups, progress.split(len(found.groups)), strict=True)
    return [search(group.covariance, group.sample, settings, step) for group, step in steps]


def _weights(method: str, found: Screened, searches: Sequence[Search]) -> list[Floats]:
    if method == "r1":
        return [each.weights for each in searches]
    return [_CLOSED_FORMS[method](group.covariance) for group in found.groups]


def _chosen(
    settings: ReferenceSettings, found: Screened, method: str, searches: Sequence[Search]
) -> Reference:
    weights, groups = _weights(method, found, searches), []
    for place, (group, values) in enumerate(zip(found.groups, weights, strict=True)):
        weight_of = dict(zip(group.picks, values.tolist(), strict=True))
        spread = tuple(weight_of.get(index, 0.0) for index in group.carriers)
        u = searches[place].u if method == "r1" else None
        groups.append(GroupReference(group.name, group.carriers, spread, u))
    doubts = r1_doubts(found.groups, searches, settings) if method == "r1" else []
    doubts += noise_doubts(method, found.groups, weights)
    return Reference(tuple(groups), found.offered, tuple(doubts), tuple(found.notices))


def spectrum_of_sums(reader: Reader, picks: Sequence[int], weights: Floats) -> Spectrum:
    recording, parts, breaks, column = reader.recording, [], [], 0
    for first, last in reader.spread(_SPECTRUM_SPANS, round(_SPECTRUM_SECONDS * recording.sfreq)):
        parts.append(mixed(weights, reader.read(picks, first, last)))
        breaks += [column + at for at in (0, *breaks_within(recording, first, last))]
        column += last - first
    return welch(np.hstack(parts), recording.sfreq, seconds=1.0, breaks=breaks)
