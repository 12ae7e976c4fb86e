"""A suggested class for each component, from ICLabel and the checkable signs together."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..arrays import Floats
from ..dsp.spectra import BANDS, welch
from ..jobs import Progress
from .decomposition import ARTIFACTS, CLASSES, Suggestion
from .evidence import Components, Sign, find_signs, hum_shares
from .iclabel import iclabel
from .thresholds import Thresholds, confident

_FEWEST_SENSORS = 10
_LOWEST_RATE = 64.0
# The odds of an artifact that shows none of its signs shrink by this factor, and it is never
# confident.
_UNBACKED = 0.2
_MOST_UNBACKED = 0.85
# Below this share of its power, hum is only a peak in the spectrum of some other source.
_LEAST_HUM = 0.25


def suggest(components: Components, progress: Progress) -> tuple[Suggestion, ...]:
    signs, alpha_shares = find_signs(components), _alpha_shares(components).tolist()
    vars(components).pop("slow_sources", None)  # It is large, and no longer needed.
    network = _network_opinion(components, progress.part(0.4, 1.0))
    hum = np.max([*hum_shares(components).values()], axis=0)
    suggestions = []
    for index, alpha_share in enumerate(alpha_shares):
        own = [sign for sign in signs if sign.component == index]
        combined = _combined(None if network is None else network[index], own, float(hum[index]))
        in_blinks = any(sign.in_blinks for sign in own)
        suggestions.append(replace(combined, alpha_share=alpha_share, in_blinks=in_blinks))
    usual = Thresholds()
    chosen = confident(suggestions, usual)
    for index, each in enumerate(suggestions):
        if index in chosen:
            suggestions[index] = replace(each, rejects=True)
        elif usual.is_reached_by(each):
            caution = f"left to you, as it holds {each.alpha_share:.0%} of the posterior alpha band"
            suggestions[index] = replace(each, reason=f"{each.reason}; {caution}")
    return tuple(suggestions)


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


def _combined(network: Floats | None, signs: Sequence[Sign], hum: float) -> Suggestion:
    opinion = np.eye(len(CLASSES))[-1] if network is None else network
    probabilities = dict(zip(CLASSES, opinion.tolist(), strict=True))
    for label in sorted(set(ARTIFACTS) - {sign.label for sign in signs}):
        before = probabilities[label]
        shrunk = _UNBACKED * before / (1 - before + _UNBACKED * before)
        is_ruled_out = label == "line noise" and hum < _LEAST_HUM
        probabilities[label] = min(shrunk, hum if is_ruled_out else _MOST_UNBACKED)
        probabilities["other"] += before - probabilities[label]
    # Each sign takes its strength's share of all probability; the strongest has the last word.
    for sign in sorted(signs, key=lambda sign: sign.strength):
        probabilities = {label: p * (1 - sign.strength) for label, p in probabilities.items()}
        probabilities[sign.label] += sign.strength
    label = max(probabilities, key=lambda label: probabilities[label])
    backing = sorted((s for s in signs if s.label == label), key=lambda sign: -sign.strength)
    if label in ARTIFACTS:
        # A rhythm of the brain keeps its say, even against a stronger sign of an artifact.
        doubt = max((sign.strength for sign in signs if sign.label == "brain"), default=0.0)
        probabilities["brain"] += probabilities[label] * doubt / 4
        probabilities[label] *= 1 - doubt / 4
    elif network is None and not backing:
        probabilities = dict.fromkeys(CLASSES, 0.5 / (len(CLASSES) - 1)) | {label: 0.5}
    reasons = [sign.text for sign in backing]
    if network is not None:
        reasons.append(_opinion_text(network, signs, hum))
    return Suggestion(
        label,
        min(float(probabilities[label]), 1.0),
        "; ".join(reasons) or "no sign",
        probabilities=tuple(round(float(each), 4) for each in probabilities.values()),
        iclabel=() if network is None else tuple(network.round(4).tolist()),
    )


def _opinion_text(network: Floats, signs: Sequence[Sign], hum: float) -> str:
    favourite = CLASSES[int(network.argmax())]
    text = f"ICLabel says {favourite} {network.max():.2f}"
    if favourite not in ARTIFACTS or any(sign.label == favourite for sign in signs):
        return text
    if favourite == "line noise":
        return f"{text}, but hum is only {hum:.0%} of its power"
    return f"{text}, but no sign in the signal backs that"
