"""Sleep staging behind the contract of an analysis, with its tables and report."""

from collections.abc import Mapping

from ...explore.items import ItemSet
from ...output.report.figures import INK, canvas, embedded
from ...output.report.markup import Html, Section, bullets, paragraph, table
from ...output.report.subject import Reported
from ...output.tables import Table
from ...recording.hypnogram import STAGES
from ...review.log import Log
from ...wording import counted, listed
from ..contract import Analysis
from .edits import SleepSettings
from .night import Night, accepting, analyse_night, marking
from .statistics import Statistic


class Sleep(Analysis[SleepSettings, Night]):
    title = "Sleep"
    settings_type = SleepSettings
    files = ("items.tsv", "statistics.tsv", "marks.tsv")
    starts_review = True

    run = staticmethod(analyse_night)

    def items(self, result: Night) -> ItemSet:
        return result.items

    def tables(self, result: Night) -> Mapping[str, Table]:
        tables = {
            "items.tsv": Table.of(result.items),
            "statistics.tsv": Table(Statistic._fields, result.statistics),
        }
        if result.staging:
            marks = sorted(result.marks, key=lambda mark: mark.span)
            rows = ((a, round(b - a, 2), kind, *about) for kind, (a, b), *about in marks)
            tables["marks.tsv"] = Table(("onset", "duration", "label", "microvolts", "hertz"), rows)
        return tables

    def report(self, result: Night, about: Reported) -> Section:
        origins, staging = list(result.items.columns["labelled_by"]), result.staging
        summary = paragraph(
            f"A person scored or accepted {counted(origins.count('person'), 'epoch')}, and "
            f"{origins.count('classifier'):,} have suggested stages."
        )
        rows = [(each.meaning, each.value, each.unit) for each in result.statistics]
        parts = [summary, _hypnogram(result), table(("Statistic", "Value", "Unit"), rows)]
        methods = "Sleep statistics were calculated from epochs of 30 s."
        if staging:
            methods += (
                f" Stages were suggested from {listed(staging.names)} by YASA {staging.version} "
                "(Vallat and Walker, 2021), which also found spindles and slow waves in N2 and N3."
            )
        return Section(
            self.title, [*parts, bullets(map(about.told, result.items.notices))], methods
        )


def _hypnogram(result: Night) -> Html:
    made, axes = canvas(1.8)
    levels = [STAGES.index(name) if name else float("nan") for name in result.items.labels]
    edges = [*result.items.onsets / 3600, result.span_of(len(levels) - 1).stop / 3600]
    axes.stairs(levels, edges, baseline=None, color=INK)
    axes.set_yticks(range(len(STAGES)), STAGES)
    axes.set(xlabel="Time (h)", ylim=(len(STAGES) - 0.5, -0.5), xmargin=0)
    return embedded(made, "The stage of each epoch.")


def accept(log: Log, night: Night, *, stages: bool, marks: bool) -> None:
    """Put suggestions into the review as annotations."""
    wanted = {accepting: stages, marking: marks}
    edits = (make(log.snapshot, night) for make, is_wanted in wanted.items() if is_wanted)
    log.apply(*(edit for edit in edits if edit.added))


ANALYSIS = Sleep()
