"""What speaks against removing an estimate."""

from collections.abc import Sequence

import numpy as np

from ...arrays import Floats
from ...review.reference_choice import METHODS, ReferenceSettings
from ...wording import counted, listed
from .components import Search
from .contacts import Contacts
from .moments import FAST
from .weights import cross_correlations, r2_weights, without_reference

# Among many components, one can be unlike each bipolar one and still lie mostly in their span.
_LEAST_LIKE_R2 = 0.8
_MOST_FAST_GAIN = 1.25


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
        f"below {settings.threshold:g}, so R1 holds brain signal; use R2."
    )
    doubt = f"R1 meets its threshold, but holds much bipolar signal: {listed(unlike)}. Use R2."
    return [failure] * bool(failed) + [doubt] * bool(unlike)
