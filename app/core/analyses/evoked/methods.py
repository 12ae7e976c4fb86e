"""What was done, in words."""

import math

from ...wording import counted, listed
from .dipoles import MOST_RESIDUAL
from .grouping import SAME_MAP
from .plan import TYPE_NAMES
from .quality import CHECKS
from .result import Evoked


def methods_sentence(result: Evoked) -> str:
    trials, grouping = result.trials, result.grouping
    plan, settings, found = trials.plan, trials.settings, grouping.components
    band = trials.cut.band
    cutoffs = {"high-passed": band.highpass, "low-passed": band.lowpass, "notched": band.notch}
    steps = [f"{verb} at {hertz:g} Hz" for verb, hertz in cutoffs.items() if hertz]
    steps.append(
        f"reduced to at most {min(settings.components, len(plan.picks))} principal components"
    )
    if settings.whitening:
        steps.insert(-1, f"whitened for the fit by linear prediction of order {settings.whitening}")
    sensors = counted(len(plan.picks), TYPE_NAMES[plan.channels[0].type])
    sentences = [
        f"Trials of {sensors} were cut from {plan.span.start:.3g} to {plan.span.stop:.3g} s "
        f"around {listed(map(repr, settings.events))} and checked for "
        f"{listed(CHECKS, limit=len(CHECKS))}; {trials.used.sum()} of {len(plan.onsets)} were "
        "used.",
        f"Each was {listed([*steps, 'unmixed by Infomax'])}.",
        f"Of {found.found} components, {found.peaking} peaked from {trials.window.start:.3g} to "
        f"{trials.window.stop:.3g} s, and {len(found)} of those had few zero crossings.",
        "Robust k-means on latency and field power, a competitive network on the maps, the merging "
        f"of like clusters (r of {SAME_MAP:g} or more) and a mean shift gave "
        f"{counted(len(grouping.groups), 'group')}.",
        f"Amplitudes were measured at {trials.channel_name}.",
    ]
    if decided := sum(group.decision is not None for group in result.groups):
        sentences.append(f"A person kept, dropped or merged {counted(decided, 'group')}.")
    if result.head:
        model = "four-shell sphere" if plan.channels[0].type == "eeg" else "sphere"
        sentences.append(
            f"One dipole was fitted to each group's mean map in a {model} of radius "
            f"{1000 * result.head.radius:.0f} mm, and accepted under {MOST_RESIDUAL:.0%} residual "
            "variance."
        )
    return " ".join(sentences)


def step_counts(result: Evoked) -> list[tuple[str, int, str]]:
    """Return each step, how many it leaves, and its silhouettes."""
    trials, grouping = result.trials, result.grouping
    found, first, seconds = grouping.components, grouping.first_stage, grouping.second_stages
    scores = ["–" if math.isnan(s.silhouette) else f"{s.silhouette:.2f}" for s in (first, *seconds)]
    return [
        ("Trials", len(trials.plan.onsets), ""),
        ("Trials that pass", int(trials.used.sum()), ""),
        ("Components", found.found, ""),
        ("Peak in the window", found.peaking, ""),
        ("Few zero crossings", len(found), ""),
        ("No outlier", int((first.labels >= 0).sum()), ""),
        ("Clusters by latency and size", first.size, scores[0]),
        ("Clusters by map", sum(stage.size for stage in seconds), ", ".join(scores[1:])),
        ("Split by polarity", grouping.split, ""),
        ("Groups", len(grouping.groups), ""),
    ]
