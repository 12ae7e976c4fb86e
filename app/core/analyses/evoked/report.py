"""What the single-trial analysis did and found: its methods text and its report section."""

import math
from collections.abc import Iterator

from ...dsp.dipoles import MOST_RESIDUAL
from ...dsp.scalp import scalp_layout
from ...output.report.figures import INK, MUTED, canvas, draw_items, embedded, scalp_picture
from ...output.report.markup import Section, bullets, paragraph, table
from ...output.report.subject import Reported
from ...recording.model import TYPE_NAMES
from ...wording import counted, listed
from .edits import EvokedSettings
from .grouping import SAME_MAP
from .quality import CHECKS
from .responses import FOLDS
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
        "Following Nikolopoulos, 2006, "
        f"trials of {sensors} were cut from {plan.span.start:.3g} to {plan.span.stop:.3g} s "
        f"around {listed(map(repr, settings.events))} and checked for "
        f"{listed(CHECKS, limit=len(CHECKS))}; {trials.used.sum()} of {len(plan.onsets)} were "
        "used.",
        f"Each was {listed([*steps, 'unmixed by Infomax'])}.",
        f"Of {found.found} components, {found.peaking} peaked from {trials.window.start:.3g} to "
        f"{trials.window.stop:.3g} s, and {len(found)} of those had few zero crossings.",
        f"{listed(_stages(settings))} gave {counted(len(grouping.groups), 'group')}.",
        f"Amplitudes were measured at {trials.channel_name}.",
        "Each trial's response was also measured by a filter matched to the average in the window, "
        f"made without that trial in {FOLDS} folds.",
    ]
    if decided := sum(group.decision is not None for group in result.groups):
        sentences.append(f"A person kept, dropped or merged {counted(decided, 'group')}.")
    if result.head:
        model = "four-shell sphere" if plan.channels[0].type == "eeg" else "sphere"
        sentences.append(
            f"One dipole was fitted to each component and each group's mean map in a {model} of "
            "radius "
            f"{1000 * result.head.radius:.0f} mm, and accepted under {MOST_RESIDUAL:.0%} residual "
            "variance."
        )
    return " ".join(sentences)


def _stages(settings: EvokedSettings) -> list[str]:
    first, second = (
        f" ({counted(count, 'cluster')})" if count else ""
        for count in (settings.first_clusters, settings.second_clusters)
    )
    compared = {"map": "maps", "dipole": "dipoles' places", "spectrum": "spectra"}
    stages = [
        f"Robust k-means on latency and field power{first}",
        f"a competitive network on the {compared[settings.cluster_by]}{second}",
    ]
    if not settings.refines:
        return [*stages, "a split by polarity"]
    return [*stages, f"the merging of like clusters (r of {SAME_MAP:g} or more)", "a mean shift"]


def responses_text(result: Evoked) -> str:
    responses = result.responses
    count = int((responses.is_first & result.trials.used).sum())
    found = f"{responses.present} of {counted(count, 'trial')} of the first event"
    if responses.auc is None:
        return f"The matched filter finds the average's polarity in {found}; chance gives half."
    return f"The matched filter tells the two events apart with an AUC of {responses.auc:.2f}."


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
        (
            f"Clusters by {trials.settings.cluster_by}",
            sum(stage.size for stage in seconds),
            ", ".join(scores[1:]),
        ),
        ("Split by polarity", grouping.split, ""),
        ("Groups", len(grouping.groups), ""),
    ]


def section(result: Evoked, about: Reported) -> Section:
    trials, unit = result.trials, result.trials.unit
    made, (butterfly, latencies) = canvas(2.8, ncols=2)
    event, average = next(iter(trials.averages.items()))
    times, name = 1000 * trials.plan.times, about.told(trials.channel_name)
    butterfly.axvspan(*(1000 * edge for edge in trials.window), color=MUTED, alpha=0.1, lw=0)
    butterfly.plot(times, average.T / unit.factor, color=MUTED, linewidth=0.4, alpha=0.5)
    butterfly.plot(times, average[trials.channel] / unit.factor, color=INK)
    butterfly.set(xlabel="Time (ms)", ylabel=about.told(trials.plan.titled(unit.symbol)), xmargin=0)
    kinds = [f"group {n}" if n >= 0 else "in none" for n in result.items.clusters]
    draw_items(latencies, result.items.positions, kinds)
    latencies.set(xlabel="Latency (ms)", ylabel=f"{unit.symbol} at {name}")
    caption = (
        f"The average after “{about.quoted(event)}”, with {name} in black and the window shaded; "
        "and the peaks of the single trials' components."
    )
    is_field = trials.plan.channels[0].type == "eeg"
    columns = (
        "Map, average reference" if is_field else "Map",
        "Group",
        "Trials",
        "Latency (ms)",
        unit.symbol,
        "Dipole (mm)",
        "Decision",
    )
    body = [embedded(made, caption), paragraph(responses_text(result))]
    if result.groups:
        body.append(table(columns, _group_rows(result)))
    body.append(bullets(map(about.told, result.notices)))
    return Section("Evoked response", body, methods_sentence(result))


def _group_rows(result: Evoked) -> Iterator[tuple[object, ...]]:
    trials = result.trials
    layout = scalp_layout(trials.plan.channels)
    for number, group in enumerate(result.groups):
        place, verdict = None, "kept" if group.is_kept else "dropped"
        if dipole := group.dipole:
            place = ", ".join(str(round(1000 * each)) for each in dipole.position).replace("-", "−")
            place += f"\n{100 * dipole.residual_variance:.1f} % residual variance"
            place += "" if dipole.is_accepted else ", not accepted"
        yield (
            scalp_picture(layout, layout.weights(group.pattern[:, None])[:, 0]) if layout else None,
            number,
            len(group.leading),
            f"{1000 * group.latency:.0f} ± {1000 * group.latencies.std(ddof=1):.0f}",
            float(group.pattern[trials.channel] / trials.unit.factor),
            place,
            f"{verdict} by a person"
            if group.is_decided
            else f"{verdict} as suggested:\n{group.reason}",
        )
