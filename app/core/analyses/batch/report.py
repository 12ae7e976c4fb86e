"""The files that cover a whole study: its table, its methods text and its report."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from ...atomic import staged
from ...output.report.figures import INK, MUTED, REMOVED, SERIES, canvas, embedded
from ...output.report.markup import Html, Section, bullets, paragraph, table, tag
from ...output.report.page import references_in, save_page, versions_section
from ...output.tables import write_table
from ...version import VERSION
from ...wording import counted, listed
from .plan import BatchPlan
from .quality import FEWEST_FOR_OUTLIERS, OUTLIER_Z
from .table import QualityTable

STUDY_FILES = TABLE, METHODS, REPORT = "quality.tsv", "methods.md", "report.html"
TITLES = {
    "recording": "Recording",
    "status": "Status",
    "bad_channels": "Bad channels",
    "components_removed": "ICs removed",
    "seconds_repaired": "Repaired (s)",
    "seconds_lost": "Lost (s)",
    "eye_before_uv": "Eye before (µV)",
    "eye_after_uv": "Eye after (µV)",
    "muscle_before_uv": "Muscle before (µV)",
    "muscle_after_uv": "Muscle after (µV)",
    "mains_before_uv": "Mains before (µV)",
    "mains_after_uv": "Mains after (µV)",
    "alpha_kept": "Alpha kept",
    "outlier": "Outlier",
}
_LEVELS = {"eye": "Eye, 1–4 Hz in front", "muscle": "Muscle, 25–45 Hz", "mains": "Mains peak"}
HOW_MEASURED = (
    "Levels are root mean squares in the average reference, as recorded and as cleaned; they "
    "include the brain signal of their band. Alpha kept is the share of the power at 8–13 Hz at "
    "the back of the head. Time is lost if it is marked bad or beyond repair. An outlier lies "
    f"{OUTLIER_Z:g} robust standard deviations on the worse side of the median of "
    f"{FEWEST_FOR_OUTLIERS} or more recordings."
)


def write_study_files(quality: QualityTable, plan: BatchPlan) -> None:
    columns = quality.columns
    write_table(plan.folder / TABLE, [*columns], zip(*columns.values(), strict=True))
    text = methods_text(quality)
    references = references_in(text)
    lines = ["# Methods", "", _as_markdown(text)]
    if references:
        lines += ["", "## References", "", *(f"- {each}" for each in references)]
    with staged(plan.folder / METHODS) as draft:
        draft.write_text("\n".join(lines) + "\n", "utf-8", errors="replace")

    pairs = zip(columns["recording"], columns["problem"], strict=True)
    failures = bullets(f"{name}: {problem}" for name, problem in pairs if problem)
    notices = bullets(f"{listed(names)}: {text}" for text, names in quality.notices().items())
    rows = zip(*(columns[name] for name in TITLES), strict=True)
    sections = [
        *([Section("Failed", [failures])] if failures else []),
        Section(
            "Quality", [_figure(quality), table([*TITLES.values()], rows), paragraph(HOW_MEASURED)]
        ),
        Section("Methods", [paragraph(text), bullets(references)]),
        Section("Pipeline", [tag("pre", plan.pipeline.text)]),
        Section("Notices", [notices or paragraph("Nothing was assumed or left out.")]),
        versions_section(dated=True),
    ]
    title = f"Preprocessing of {counted(len(quality.tasks), 'recording')}"
    save_page(plan.folder / REPORT, title, quality.summary(), sections)


def methods_text(quality: QualityTable) -> str:
    """It tells what was done to most, and then names those that differ."""
    done, columns = quality.done(), quality.columns
    if not done:
        return "No recording was preprocessed."
    ((usual, _),) = Counter(tuple(record.methods) for _, record in done).most_common(1)
    size = (
        f"{_extent(columns['channels'])} channels, {_extent(columns['sfreq'])} Hz, "
        f"{_extent(columns['seconds'])} s"
    )
    count = counted(len(done), "recording")
    verb = "was" if len(done) == 1 else "were"
    sentences = [f"{count} ({size}) {verb} preprocessed in EEG Loupe {VERSION}.", *usual]
    others: dict[tuple[str, ...], list[str]] = {}
    for task, record in done:
        if tuple(record.methods) != usual:
            others.setdefault(tuple(record.methods), []).append(task.name)
    for own, names in others.items():
        extra = [each for each in own if each not in usual]
        lacking = [each for each in usual if each not in own]
        if extra:
            sentences.append(f"In {listed(names)}{' instead' if lacking else ' also'}:")
            sentences += extra
        elif lacking:
            sentences.append(f"In {listed(names)} this was not done: {' '.join(lacking)}")
        else:
            sentences.append(f"In {listed(names)} the steps ran in another order.")
    decided = sum(record.is_judged for _, record in done)
    if decided:
        sentences.append(f"In {counted(decided, 'recording')} a person decided on the components.")
    outcomes = {
        "bad_channels": "channels were bad",
        "components_removed": "components were removed",
        "seconds_repaired": "s were repaired",
        "seconds_lost": "s were marked bad or beyond repair",
    }
    if told := [
        f"{_middle(columns[n])} {words}" for n, words in outcomes.items() if any(columns[n])
    ]:
        sentences.append(f"In each recording, as median and range, {listed(told)}.")
    if failed := len(quality.tasks) - len(done):
        sentences.append(f"{failed} more could not be processed.")
    return " ".join(sentences)


def _extent(values: Sequence[float | None]) -> str:
    known = [value for value in values if value is not None]
    low, high = (f"{round(value, 1):g}" for value in (min(known), max(known)))
    return low if low == high else f"{low}–{high}"


def _middle(values: Sequence[float | None]) -> str:
    median = float(np.median([value for value in values if value is not None]))
    return f"{round(median, 1):g} ({_extent(values)})"


def _as_markdown(text: str) -> str:
    """The names of files and channels must not turn into markup."""
    return "".join(f"\\{letter}" if letter in "\\`*_[]<>&" else letter for letter in text)


def _figure(quality: QualityTable) -> Html:
    """A line for each recording, from before to after."""
    columns = quality.columns
    shown = [name for name in _LEVELS if any(columns[f"{name}_before_uv"])]
    if not shown:
        return Html()
    made, panels = canvas(2.5, ncols=len(shown), squeeze=False)
    for axes, name in zip(panels[0], shown, strict=True):
        levels = np.array([columns[f"{name}_{when}_uv"] for when in ("before", "after")], float)
        for own, flag in zip(levels.T, columns["outlier"], strict=True):
            style = {"color": SERIES[5], "linestyle": "--"} if flag else {"color": MUTED}
            axes.plot([0, 1], own, linewidth=0.8, alpha=0.7, **style)
        for place, colour in enumerate((REMOVED, INK)):
            axes.scatter(np.full(levels.shape[1], place), levels[place], 12, colour, zorder=3)
        axes.set_xticks([0, 1], ["Before", "After"])
        axes.set(xlim=(-0.25, 1.25), ylim=(0, None), ylabel="µV")
        axes.set_title(_LEVELS[name], fontsize=9)
    return embedded(made, "One line for each recording; those of outliers are dashed.")
