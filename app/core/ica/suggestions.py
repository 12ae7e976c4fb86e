"""A suggested class for each component, from ICLabel and the checkable signs together."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..arrays import Floats
from ..dsp.spectra import BANDS, welch
from ..jobs import Progress
from .decomposition import ARTIFACTS, CLASSES, Suggestion
from .evidence import Components, Sign, find_signs
from .iclabel import iclabel

_FEWEST_SENSORS = 10
_LOWEST_RATE = 64.0
# The odds of an artifact that shows none of its signs shrink by this factor, and it is never
# confident.
_UNBACKED = 0.2
_MOST_UNBACKED = 0.85
# Losing brain signal is the worse error, so nothing is rejected unasked beyond these.
_CONFIDENT = 0.9
_ALPHA_AT_STAKE = 0.02
# A blink that is split over components stays in the signal unless all of them go.
_CONFIDENT_IN_BLINKS = 0.8


def suggest(components: Components, progress: Progress) -> tuple[Suggestion, ...]:
    signs = find_signs(components)
    network = _network_opinion(components, progress.part(0.4, 1.0))
    opinions = [None] * len(components.sources) if network is None else list(network)
    suggestions = [
        _combined(opinion, [sign for sign in signs if sign.component == index])
        for index, opinion in enumerate(opinions)
    ]
    in_blinks = {sign.component for sign in signs if sign.in_blinks}
    return _with_rejections(suggestions, _alpha_shares(components), in_blinks)


def _with_rejections(
    suggestions: list[Suggestion], alpha_shares: Floats, in_blinks: set[int]
) -> tuple[Suggestion, ...]:
    """Reject the confident artifacts, as long as the posterior alpha band stays nearly whole.

    Eyes are exempt: they are the largest artifact, and their reach to the back is their own.
    """
    result = list(suggestions)
    taken = 0.0
    for index in np.argsort(alpha_shares).tolist():
        suggestion, share = suggestions[index], alpha_shares[index]
        needed = (
            _CONFIDENT_IN_BLINKS if index in in_blinks and suggestion.label == "eye" else _CONFIDENT
        )
        if suggestion.label not in ARTIFACTS or suggestion.probability < needed:
            continue
        if suggestion.label == "eye" or taken + share <= _ALPHA_AT_STAKE:
            taken += 0 if suggestion.label == "eye" else share
            result[index] = replace(suggestion, rejects=True)
        else:
            caution = f"left to you, as it holds {share:.0%} of the posterior alpha band"
            result[index] = replace(suggestion, reason=f"{suggestion.reason}; {caution}")
    return tuple(result)


def _alpha_shares(components: Components) -> Floats:
    """Return each component's share of the 8–13 Hz power at the back of the head."""
    behind = components.directions[:, 1] < -0.6
    if components.layout is None or not behind.any():
        return np.zeros(len(components.sources))
    maps = components.mixing[components.layout.rows][behind]
    channels = maps.astype(np.float32) @ components.sources
    recorded = welch(channels, components.sfreq, breaks=components.breaks).band_power(
        *BANDS["Alpha"]
    )
    from_each = maps**2 * components.spectrum.band_power(*BANDS["Alpha"])
    return (from_each / np.maximum(recorded[:, None], 1e-300)).mean(axis=0)


def _network_opinion(components: Components, progress: Progress) -> Floats | None:
    layout, sfreq = components.layout, components.sfreq
    stretches = list(pairwise([0, *components.breaks, components.sources.shape[1]]))
    longest = max(last - first for first, last in stretches)
    if not layout or len(layout.rows) < _FEWEST_SENSORS or not _LOWEST_RATE <= sfreq <= longest:
        return None
    maps = layout.weights(components.mixing)
    microvolts = (1e6 * np.sqrt((maps**2).mean(axis=0))).astype(np.float32)
    sources = components.sources * microvolts[:, None]
    return iclabel(maps, components.directions, sources, sfreq, stretches, progress)


def _combined(network: Floats | None, signs: Sequence[Sign]) -> Suggestion:
    opinion = np.eye(len(CLASSES))[-1] if network is None else network
    probabilities = dict(zip(CLASSES, opinion.tolist(), strict=True))
    for label in set(ARTIFACTS) - {sign.label for sign in signs}:
        before = probabilities[label]
        shrunk = _UNBACKED * before / (1 - before + _UNBACKED * before)
        probabilities[label] = min(shrunk, _MOST_UNBACKED)
        probabilities["other"] += before - probabilities[label]
    # Each sign takes its strength's share of all probability; the strongest has the last word.
    for sign in sorted(signs, key=lambda sign: sign.strength):
        probabilities = {label: p * (1 - sign.strength) for label, p in probabilities.items()}
        probabilities[sign.label] += sign.strength
    # A rhythm of the brain keeps its say, even against a stronger sign of an artifact.
    doubt = max((sign.strength for sign in signs if sign.label == "brain"), default=0.0)
    label = max(probabilities, key=lambda label: probabilities[label])
    probability = probabilities[label] * (1 - doubt / 4 if label in ARTIFACTS else 1)

    backing = sorted((s for s in signs if s.label == label), key=lambda sign: -sign.strength)
    reasons = [sign.text for sign in backing]
    if network is None:
        return Suggestion(
            label, float(probability) if backing else 0.5, "; ".join(reasons) or "no sign"
        )
    favourite = CLASSES[int(network.argmax())]
    opinion_text = f"ICLabel says {favourite} {network.max():.2f}"
    if favourite in ARTIFACTS and not any(sign.label == favourite for sign in signs):
        opinion_text += ", but no sign in the signal backs that"
    return Suggestion(label, float(min(probability, 1.0)), "; ".join([*reasons, opinion_text]))
