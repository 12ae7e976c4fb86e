"""The report's section about single-trial evoked responses."""

from collections.abc import Iterator

from ...analyses.evoked.methods import methods_sentence
from ...analyses.evoked.result import Evoked, find_evoked
from ...dsp.scalp import scalp_layout
from ...jobs import Progress
from .figures import INK, MUTED, canvas, draw_items, embedded, scalp_picture
from .markup import Finding, bullets, table
from .subject import Reported


def evoked_finding(about: Reported, progress: Progress) -> Finding:
    found = find_evoked(about.snapshot, progress)
    trials, unit = found.trials, found.trials.unit
    made, (butterfly, latencies) = canvas(2.8, ncols=2)
    event, average = next(iter(trials.averages.items()))
    times, name = 1000 * trials.plan.times, about.told(trials.channel_name)
    butterfly.axvspan(*(1000 * edge for edge in trials.window), color=MUTED, alpha=0.1, lw=0)
    butterfly.plot(times, average.T / unit.factor, color=MUTED, linewidth=0.4, alpha=0.5)
    butterfly.plot(times, average[trials.channel] / unit.factor, color=INK)
    butterfly.set(xlabel="Time (ms)", ylabel=unit.symbol, xmargin=0)
    kinds = [f"group {n}" if n >= 0 else "in none" for n in found.items.clusters]
    draw_items(latencies, found.items.positions, kinds)
    latencies.set(xlabel="Latency (ms)", ylabel=f"{unit.symbol} at {name}")
    caption = (
        f"The average after “{about.quoted(event)}”, with {name} in black and the window shaded; "
        "and the peaks of the single trials' components."
    )
    columns = ("Map", "Group", "Trials", "Latency (ms)", unit.symbol, "Dipole (mm)", "Decision")
    body = [embedded(made, caption), *[table(columns, _group_rows(found))] * bool(found.groups)]
    return Finding([*body, bullets(map(about.told, found.notices))], methods_sentence(found))


def _group_rows(found: Evoked) -> Iterator[tuple[object, ...]]:
    trials = found.trials
    layout = scalp_layout(trials.plan.channels)
    for number, group in enumerate(found.groups):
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
