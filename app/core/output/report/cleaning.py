"""The report's sections about what was removed, and what that did to the signal."""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from ...arrays import Floats
from ...dsp.filters import Band
from ...dsp.scalp import scalp_layout
from ...dsp.spectra import Spectrum, decibels, welch
from ...ica.runs import LabelledDecomposition, Origin, how_and_who
from ...jobs import Progress
from ...recording.model import Span, merged
from ...recording.units import Unit, display_unit
from ...review.repairs import Repairs
from ...review.snapshot import Snapshot
from ...wording import counted, elapsed_text, listed
from .figures import INK, REMOVED, canvas, embedded, scalp_picture, spark_line
from .markup import Html, Section, joined, paragraph, table, tag
from .subject import Reported

_PAGE_SECONDS = 10.0
_MOST_PAGES = 60
_MOST_TRACES = 22
_HIGHEST_HZ = 70.0
_SHOWN_BAND = Band(0.5, _HIGHEST_HZ)


def repairs_section(about: Reported) -> Section | None:
    snapshot, repairs = about.snapshot, Repairs(about.snapshot)
    rows = []
    for step in repairs.steps:
        spans = merged(Span(*each) for each in step.findings.samples[step.in_force] / step.sfreq)
        share = sum(stop - start for start, stop in spans) / snapshot.recording.duration
        outcome = step.tally(snapshot.signal(step.kind)) or "Nothing"
        if step.obstacle or not step.is_on:
            outcome = f"Not possible: {step.obstacle}" if step.obstacle else "Switched off"
        counts = Counter(step.statuses.tolist())
        left = (counts[status] or None for status in ("restored", "protected", "offered"))
        rows.append((step.name, about.told(outcome), f"{100 * share:.1f} %", *left))
    columns = "Step", "Removed", "Of the time", "Restored", "Protected", "Beyond repair"
    return Section("Repairs", [table(columns, rows)]) if rows else None


def components_section(about: Reported, progress: Progress) -> Section | None:
    run = about.snapshot.state.run
    if run is None:
        return None
    rows = [row for piece in progress.each(run.pieces) for row in _removed(about, piece)]
    total = counted(sum(len(piece.decisions) for piece in run.pieces), "component")
    columns = ("Map", f"1–{_HIGHEST_HZ / 2:g} Hz", "Component", "Reason", "Decided")
    body = [paragraph(f"{run.title}: {len(rows)} of {total} removed.")]
    return Section("Removed components", body + ([table(columns, rows)] if rows else []))


def _removed(about: Reported, labelled: LabelledDecomposition) -> Iterator[tuple[object, ...]]:
    fit, measures = labelled.decomposition, labelled.decomposition.measures
    channels = [about.snapshot.channels[pick] for pick in fit.picks]
    layout = scalp_layout(channels)
    shown = (measures.frequencies >= 1) & (measures.frequencies <= _HIGHEST_HZ / 2)
    for index in labelled.rejected:
        decision, suggestion = labelled.decisions[index], measures.suggestions[index]
        largest = (channels[row].name for row in np.argsort(-np.abs(fit.mixing[:, index]))[:3])
        about_it = [
            f"{100 * measures.variance_shares[index]:.1f} % of variance".replace(
                " ", "\N{NO-BREAK SPACE}"
            )
        ]
        about_it += [f"from {elapsed_text(span.start)}" for span in fit.spans[:1]]
        reason = f"{suggestion.reason[:1].upper()}{suggestion.reason[1:]}."
        verdict = f"Suggested as {suggestion.label}, {suggestion.probability:.2f}."
        if decision.label not in (None, suggestion.label):
            verdict = (
                f"Labelled {decision.label} against the suggestion, which was {suggestion.label}."
            )
        yield (
            scalp_picture(layout, layout.weights(fit.mixing)[:, index])
            if layout
            else about.told(f"Largest at {listed(largest)}"),
            spark_line(decibels(measures.spectra[index, shown]), "Spectrum")
            if shown.any()
            else None,
            joined(
                tag("b", f"IC {index}, {decision.label or 'unlabelled'}"), "\n", "\n".join(about_it)
            ),
            f"{verdict} {about.told(reason)}",
            _decider(decision.rejection_origin, about.anonymize),
        )


def _decider(origin: Origin | None, anonymize: bool) -> str:
    how, who = how_and_who(origin)
    return "\n".join(filter(None, (how, None if anonymize else who)))


def signal_section(about: Reported, progress: Progress) -> Section | None:
    snapshot, recording = about.snapshot, about.snapshot.recording
    usable = snapshot.usable_channels()
    picks = [
        pick for pick in usable if snapshot.channels[pick].unit == snapshot.channels[usable[0]].unit
    ]
    pages = [*_pages(snapshot, picks, progress)] if picks else []
    if not pages:
        return None
    is_changed = snapshot.is_cleaned
    unit = display_unit(snapshot.channels[picks[0]].unit)
    first, *_ = max(pages, key=lambda page: page[1]) if is_changed else pages[len(pages) // 2]
    matrix = np.eye(len(snapshot.channels))[picks]
    band = _SHOWN_BAND.at_rate(recording.sfreq)
    last = min(first + math.ceil(_PAGE_SECONDS * recording.sfreq), recording.n_samples)
    before, after = (
        each.derived(matrix, [band] * len(picks), cleaned=True).read(first, last) / unit.factor
        for each in (snapshot.with_artifacts(), snapshot)
    )
    fronts = np.array([(snapshot.channels[pick].direction or (0, 0, 0))[1] for pick in picks])
    spread = np.unique(np.linspace(0, len(picks) - 1, _MOST_TRACES).round().astype(int))
    rows = np.argsort(-fronts, kind="stable")[spread]
    names = [about.told(snapshot.channels[picks[row]].name) for row in rows]
    which = "the page that the cleaning changes most" if is_changed else "a page from the middle"
    hertz = (
        f"at {band.highpass}–{band.lowpass:g} Hz" if band.lowpass else f"above {band.highpass} Hz"
    )
    caption = (
        f"Of {counted(len(pages), 'page')} spread over the recording, {which}: {len(rows)} of "
        f"{counted(len(picks), 'good channel')} in the {snapshot.conditions.reference_text}, "
        f"filtered {hertz}, negative up."
    )
    times = np.arange(first, last) / recording.sfreq
    traces = _traces(times, before[rows] if is_changed else None, after[rows], names, unit, caption)
    spectra = _spectra([page[2] for page in pages], is_changed, unit, len(picks))
    return Section("Before and after" if is_changed else "Signal", [traces, spectra])


def _pages(
    snapshot: Snapshot, picks: list[int], progress: Progress
) -> Iterator[tuple[int, float, Spectrum]]:
    """Yield pages' first samples, how much the cleaning changes them, and both mean spectra."""
    recording, matrix = snapshot.recording, np.eye(len(snapshot.channels))[picks]
    signals = [snapshot.derived(matrix, cleaned=cleaned) for cleaned in (False, True)]
    length = min(math.ceil(_PAGE_SECONDS * recording.sfreq), recording.n_samples)
    count = min(recording.n_samples // length, _MOST_PAGES)
    for first in progress.each(
        np.linspace(0, recording.n_samples - length, count).astype(int).tolist()
    ):
        before, after = (signal.read(first, first + length) for signal in signals)
        both = [welch(data, recording.sfreq) for data in (before, after)]
        power = np.array([each.power.mean(axis=0) for each in both])
        if np.isfinite(power).all():
            change = float(np.nanvar(before - after, axis=1).sum())
            yield first, change, Spectrum(both[0].frequencies, power)


def _traces(
    times: Floats, before: Floats | None, after: Floats, names: list[str], unit: Unit, caption: str
) -> Html:
    made, axes = canvas(1.0 + 0.21 * len(names))
    pitch = float(f"{6 * np.median(np.nanstd(after, axis=1)):.1g}") or 1.0
    levels = pitch * np.arange(len(names))
    for data, colour in ((before, REMOVED), (after, INK)):
        if data is not None:
            axes.plot(
                times, data.T + levels, color=colour, linewidth=0.5, rasterized=len(times) > 3000
            )
    axes.set_yticks(levels, names)
    axes.set(xlim=times[[0, -1]], ylim=(levels[-1] + pitch, -1.5 * pitch), xlabel="Time (s)")
    behind = " Removed signal shows in orange." if before is not None else ""
    return embedded(made, f"{caption} Traces are {pitch:g} {unit.symbol} apart.{behind}")


def _spectra(pages: list[Spectrum], is_changed: bool, unit: Unit, n_channels: int) -> Html:
    frequencies = max((page.frequencies for page in pages), key=len)
    whole = [page.power for page in pages if len(page.frequencies) == len(frequencies)]
    inside = (frequencies > 0) & (frequencies <= _HIGHEST_HZ)
    before, after = decibels(np.mean(whole, axis=0)[:, inside] / unit.factor**2)
    made, axes = canvas(2.3)
    if is_changed:
        axes.plot(frequencies[inside], before, color=REMOVED, label="Before", linestyle="--")
    axes.plot(frequencies[inside], after, color=INK, label="After" if is_changed else "As recorded")
    axes.set(xlabel="Frequency (Hz)", ylabel=f"dB {unit.symbol}²/Hz", xmargin=0)
    axes.legend(frameon=False, fontsize=8)
    return embedded(
        made,
        f"Welch's spectrum, as recorded and as cleaned: "
        f"the mean of {counted(n_channels, 'channel')} "
        f"over {counted(len(whole), 'page')}.",
    )
