"""The three estimates of a recording's reference, with what speaks for and against each."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...dsp.filters import breaks_within
from ...dsp.mixing import mixed
from ...dsp.spectra import Spectrum, welch
from ...jobs import Progress
from ...review.reference_choice import (
    METHODS,
    ChosenReference,
    GroupReference,
    ReferenceSettings,
    checked_method,
)
from ...review.reference_edits import SetReference
from ...review.reference_groups import contact_groups
from ...review.snapshot import Snapshot
from .components import Search, search
from .contacts import Contacts, Screened, screened
from .doubts import noise_doubts, r1_doubts
from .moments import Reader
from .weights import (
    average_weights,
    cross_correlations,
    mean_correlation,
    r2_weights,
    without_reference,
)

_DECOMPOSED_SAMPLES = 30_000
_SPECTRUM_SPANS = 30
_SPECTRUM_SECONDS = 4.0
_CLOSED_FORMS = {"average": average_weights, "r2": r2_weights}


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
        return {
            method: Score(
                float(np.sqrt(np.abs(weights @ covariance @ weights))),
                float(cross_correlations(weights[None], self.search.bipolar, covariance).max()),
                mean_correlation(self.covariance(method)),
            )
            for method, weights in self.weights.items()
        }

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
    settings: ReferenceSettings
    groups: tuple[GroupEstimates, ...]
    choices: Mapping[str, ChosenReference]
    seconds: float
    """How much signal they rest on."""
    contact_notices: tuple[str, ...]

    @property
    def notices(self) -> tuple[str, ...]:
        """What was left out or assumed, and what speaks against any of the three."""
        doubts = (doubt for chosen in self.choices.values() for doubt in chosen.doubts)
        return (*self.contact_notices, *doubts)

    def removal(self, method: str) -> SetReference:
        return SetReference(self.choices[checked_method(method)])


def settings_of(snapshot: Snapshot) -> ReferenceSettings:
    return snapshot.state.analysis(ReferenceSettings) or ReferenceSettings()


def inputs_of(snapshot: Snapshot) -> tuple[object, ...]:
    """Equal for two snapshots that give the same estimates. The cleaning has no part in them."""
    settings, state = settings_of(snapshot), snapshot.state
    groups = contact_groups(state, per_shaft=settings.per_shaft)
    return snapshot.recording, settings, groups, state.gains, snapshot.annotations().bad_spans


def estimate_references(snapshot: Snapshot, progress: Progress) -> Estimates:
    """Estimate the reference in all three ways, by the settings and shafts in the review.

    This uses the signal before any component is removed. Afterwards some sum of the contacts is
    exactly 0, and R2, which looks for the quietest sum, would find that.
    """
    settings = settings_of(snapshot)
    found = screened(snapshot, settings, _DECOMPOSED_SAMPLES, progress.part(0, 0.3, "Reading"))
    searches = _searches(found, settings, progress.part(0.3, 0.97, "Decomposing"))
    by_method = {method: _weights(method, found, searches) for method in METHODS}
    reader, groups = Reader(snapshot), []
    for place, contacts in enumerate(progress.part(0.97, 1).each(found.groups)):
        weights = {method: each[place] for method, each in by_method.items()}
        spectrum = _spectrum(reader, contacts.picks, np.array(list(weights.values())))
        groups.append(GroupEstimates(contacts, searches[place], weights, spectrum))
    choices = {method: _chosen(snapshot, found, method, searches) for method in METHODS}
    return Estimates(settings, tuple(groups), choices, found.seconds, tuple(found.notices))


def reference_removal(
    snapshot: Snapshot, method: str, progress: Progress
) -> tuple[SetReference, list[str]]:
    """Return the edit for one method, and notices. Only R1 needs a decomposition."""
    settings, decomposing = settings_of(snapshot), checked_method(method) == "r1"
    n_kept, reading = (_DECOMPOSED_SAMPLES, 0.3) if decomposing else (0, 1.0)
    found = screened(snapshot, settings, n_kept, progress.part(0, reading, "Reading"))
    rest = progress.part(reading, 1, "Decomposing" if decomposing else None)
    chosen = _chosen(
        snapshot, found, method, _searches(found, settings, rest) if decomposing else []
    )
    return SetReference(chosen), [*found.notices, *chosen.doubts]


def _searches(found: Screened, settings: ReferenceSettings, progress: Progress) -> list[Search]:
    steps = zip(found.groups, progress.split(len(found.groups)), strict=True)
    return [search(group.covariance, group.sample, settings, step) for group, step in steps]


def _weights(method: str, found: Screened, searches: Sequence[Search]) -> list[Floats]:
    if method == "r1":
        return [each.weights for each in searches]
    return [_CLOSED_FORMS[method](group.covariance) for group in found.groups]


def _chosen(
    snapshot: Snapshot, found: Screened, method: str, searches: Sequence[Search]
) -> ChosenReference:
    settings, weights, groups = settings_of(snapshot), _weights(method, found, searches), []
    for place, (group, values) in enumerate(zip(found.groups, weights, strict=True)):
        weight_of = dict(zip(group.picks, values.tolist(), strict=True))
        spread = tuple(weight_of.get(index, 0.0) for index in group.carriers)
        u = searches[place].u if method == "r1" else None
        groups.append(GroupReference(group.name, group.carriers, spread, u))
    doubts = r1_doubts(found.groups, searches, settings) if method == "r1" else []
    doubts += noise_doubts(method, found.groups, weights)
    gains = snapshot.state.gains
    return ChosenReference(method, settings, tuple(groups), found.offered, gains, tuple(doubts))


def _spectrum(reader: Reader, picks: Sequence[int], weights: Floats) -> Spectrum:
    recording, parts, breaks, column = reader.recording, [], [], 0
    for first, last in reader.spread(_SPECTRUM_SPANS, round(_SPECTRUM_SECONDS * recording.sfreq)):
        parts.append(mixed(weights, reader.read(picks, first, last)))
        breaks += [column + at for at in (0, *breaks_within(recording, first, last))]
        column += last - first
    return welch(np.hstack(parts), recording.sfreq, seconds=1.0, breaks=breaks)
