"""The removal of a reference, as a methods section would put it."""

from ...review.reference_choice import ChosenReference
from ...wording import counted

_SOURCE = "Hu, Stead and Worrell, 2007"


def methods_sentence(chosen: ChosenReference) -> str:
    settings = chosen.settings
    count = sum(weight != 0 for group in chosen.groups for weight in group.weights)
    scope = f"from {counted(count, 'contact')}"
    if settings.per_shaft:
        scope += f", separately for each of {counted(len(chosen.groups), 'shaft')},"
    limit = f"at most {settings.components} components, " if settings.components else ""
    u = max(group.u or 0 for group in chosen.groups)
    found = f"u {'of up to' if len(chosen.groups) > 1 else '='} {u:.3f}"
    how = {
        "average": "their average",
        "r1": (
            f"the independent component least correlated with any bipolar component (R1; "
            f"{_SOURCE}; FastICA, {limit}up to {counted(settings.starts, 'start')} from seed "
            f"{settings.seed}; {found}, against a threshold of {settings.threshold:g})"
        ),
        "r2": (
            "the weighted sum that is uncorrelated with all their bipolar differences "
            f"(R2; {_SOURCE})"
        ),
    }[chosen.method]
    if settings.highpass and chosen.method != "average":
        how += f", fitted above {settings.highpass:g} Hz"
    return f"The reference signal was estimated {scope} as {how}, and subtracted from them."
