"""The report's section about vigilance."""

from collections import Counter

import numpy as np

from ...analyses.vigilance.timeline import Vigilance, methods_sentence, vigilance_timeline
from ...jobs import Progress
from ...review.vigilance_edits import LABELS
from ...wording import counted, elapsed_text, length_text, listed
from .figures import INK, canvas, class_colours, embedded
from .markup import Finding, Html, bullets, paragraph, table
from .subject import Reported


def vigilance_finding(about: Reported, progress: Progress) -> Finding:
    found = vigilance_timeline(about.snapshot, progress)
    counts, epoch = Counter(found.items.labels), found.epochs.settings.epoch
    shares = listed(
        f"“{name}” for {length_text(counts[name] * epoch)}" for name in LABELS if counts[name]
    )
    summary = paragraph(
        f"The state was {shares}.",
        f"A person labelled {counted(found.n_labelled, 'epoch')}; the rest are suggestions."
        if found.n_labelled
        else "These are the program's suggestions.",
        "The detection of drowsiness has been checked on simulated recordings only.",
    )
    rows = [
        (elapsed_text(span.start), span.stop - span.start, status, after or None, rise)
        for span, status, after, rise in found.microsleeps
    ]
    columns = ("Microsleep at", "Seconds", "Status", "State before", "Rise of theta (dB)")
    listing = table(columns, rows) if rows else paragraph("There is no microsleep candidate.")
    notices = bullets(map(about.told, found.notices))
    return Finding([summary, _timeline(found), listing, notices], methods_sentence(found))


def _timeline(found: Vigilance) -> Html:
    items, colours = found.items, class_colours()
    made, (states, ratio) = canvas(3.0, nrows=2, sharex=True, height_ratios=(2, 3))
    minutes, length = items.onsets / 60, found.epochs.settings.epoch / 60
    for row, name in enumerate(LABELS):
        bars = [(start, length) for start in minutes[np.array(items.labels) == name]]
        states.broken_barh(bars, (row - 0.4, 0.8), color=colours[name], lw=0.3, rasterized=True)
    states.set_yticks(range(len(LABELS)), LABELS)
    states.set_ylim(len(LABELS) - 0.5, -0.5)
    # NaN breaks the line where epochs were left out.
    breaks = np.flatnonzero(np.diff(minutes) > 1.5 * length) + 1
    line = np.insert([minutes + length / 2, items.columns["alpha_delta"]], breaks, np.nan, axis=1)
    ratio.semilogy(*line, color=INK, linewidth=0.7, rasterized=len(items) > 3000)
    ratio.set(xlabel="Time (min)", ylabel="Alpha / delta", xmargin=0)
    ratio.yaxis.set_major_formatter("{x:g}")
    ratio.yaxis.set_minor_formatter("")
    return embedded(made, "The state of each epoch, and its ratio of alpha to delta power.")
