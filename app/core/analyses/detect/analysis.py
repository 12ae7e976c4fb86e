"""The findings behind the contract of an analysis, with their tables and report."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ...dsp.chunks import chunk_places
from ...explore.items import ItemSet
from ...output.report.markup import Section, bullets, paragraph, table
from ...output.report.subject import Reported
from ...output.tables import Table
from ...review.snapshot import Snapshot
from ...wording import counted, elapsed_text, listed
from ..contract import Analysis
from .decisions import CONFIRMED, DISMISSED
from .edits import KINDS, DetectSettings
from .examples import place_of
from .findings import Ranking, find

_MOST_REPORTED = 40
_EXAMPLE_COLUMNS = (
    *("example", "spikes", "channel", "microvolts"),
    *("dipole_x", "dipole_y", "dipole_z", "residual_variance"),
)


def _examples(result: Ranking) -> Iterator[Sequence[object]]:
    for family, counts in zip(result.found.families, result.counts, strict=True):
        field, dipole = family.field, family.dipole
        row = family.by_size()[0]
        fit = [*np.round(1000 * dipole.position, 1), dipole.residual_variance] if dipole else []
        count = sum(each.spikes for each in counts.by_hour)
        name = family.leads.channels[row].name
        yield family.example, count, name, round(float(field[row]), 1), *(fit or [None] * 4)


def _counts(result: Ranking) -> Iterator[Sequence[object]]:
    for family, counts in zip(result.found.families, result.counts, strict=True):
        for by, own in (("hour", enumerate(counts.by_hour)), ("stage", counts.by_stage.items())):
            yield from ((family.example, by, which, *count, count.rate) for which, count in own)


def _averages(result: Ranking) -> Iterator[Sequence[object]]:
    for family in result.found.families:
        for channel, wave in zip(family.leads.channels, family.average.tolist(), strict=True):
            for time, value in zip(family.times.tolist(), wave, strict=True):
                yield family.example, channel.name, round(time, 5), round(value, 2)


class Detect(Analysis[DetectSettings, Ranking]):
    title = "Findings"
    settings_type = DetectSettings
    files = ("items.tsv", "examples.tsv", "spike_counts.tsv", "spike_averages.tsv")
    starts_review = True

    run = staticmethod(find)

    def check(self, snapshot: Snapshot, settings: DetectSettings) -> None:
        places = chunk_places(snapshot.recording) if settings.like else []
        for time in settings.like:
            place_of(snapshot, places, time)

    def items(self, result: Ranking) -> ItemSet:
        return result.items

    def tables(self, result: Ranking) -> Mapping[str, Table]:
        tables = {"items.tsv": Table.of(result.items)}
        if result.found.families:
            by = "example", "by", "which", "spikes", "minutes", "per_minute"
            tables |= {
                "examples.tsv": Table(_EXAMPLE_COLUMNS, _examples(result)),
                "spike_counts.tsv": Table(by, _counts(result)),
                "spike_averages.tsv": Table(
                    ("example", "channel", "time", "microvolts"), _averages(result)
                ),
            }
        return tables

    def report(self, result: Ranking, about: Reported) -> Section:
        items, statuses = result.items, result.statuses.tolist()
        tally = Counter(zip(items.labels, statuses, strict=True))
        summary = [
            (kind, items.labels.count(kind), tally[kind, CONFIRMED], tally[kind, DISMISSED])
            for kind in KINDS
        ]
        shown = [row for row, status in enumerate(statuses) if status != DISMISSED][:_MOST_REPORTED]
        rows = [
            (elapsed_text(each.span.start), each.kind, statuses[row], about.told(each.reason))
            for row, each in zip(shown, map(result.candidate, shown), strict=True)
        ]
        parts = [table(("Kind", "Candidates", "Confirmed", "Dismissed"), summary)]
        if rows:
            parts.append(paragraph(f"The {len(rows)} that rank highest, without those dismissed:"))
            parts.append(table(("At", "Kind", "Status", "Reason"), rows))
        parts.append(bullets(map(about.told, items.notices)))
        like = result.settings.like
        examples = (
            f" Spikes like {counted(len(like), 'example')}, at {listed(f'{t:g}' for t in like)} s, "
            "were found by a matched filter behind a beamformer."
        )
        return Section(
            self.title,
            parts,
            "Candidates for seizures, periodic discharges, rhythmic delta and spikes were sought "
            f"in the uncleaned signal of {counted(len(result.found.leads.picks), 'channel')}, by "
            "rules relative to the person's background, at a sensitivity of "
            f"{result.settings.sensitivity} of 9." + (examples if like else ""),
        )


ANALYSIS = Detect()
