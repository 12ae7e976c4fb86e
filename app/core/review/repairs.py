"""All of a review's repairs as rows: their map, their clusters, and each one's before and after."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, unit_rows
from ..cleaning.pipeline import Pipeline
from ..cleaning.repairing import FEWEST_FOR_AVERAGE, OFFER, RepairStep
from ..dsp.filters import Band
from ..errors import LoupeError
from ..explore.items import ItemSet
from ..jobs import Progress
from ..recording.model import Annotation, Span, merged
from ..wording import counted
from .edits import ChangeAnnotations, SetBad
from .repair_edits import SetRestored
from .snapshot import Snapshot

_ALIKE = 0.75
_FEWEST_IN_CLUSTER = 4
_MOST_CLUSTERS_A_LABEL = 6
_LONGEST_SHOWN = 4.0


class BeforeAndAfter(NamedTuple):
    """On the channel where a repair takes most, in volts."""

    channel: str
    times: Floats
    before: Floats
    after: Floats


class Repairs:
    """Rows are in order of time. They stay the same when repairs are restored or switched off."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot = snapshot
        self.steps = [step for step in snapshot.steps if isinstance(step, RepairStep)]
        samples = np.vstack([np.zeros((0, 2), int), *(s.findings.samples for s in self.steps)])
        self._order = np.argsort(samples[:, 0], kind="stable")
        self.onsets, self.stops = samples[self._order].T / snapshot.recording.sfreq
        counts = [len(step.findings) for step in self.steps]
        self._owners = self._sorted([np.full(count, n) for n, count in enumerate(counts)], int)
        self._numbers = self._sorted([np.arange(count) for count in counts], int)
        self.labels = self._sorted([step.findings.labels for step in self.steps], object)
        self.statuses = self._sorted([step.statuses for step in self.steps], object)

    def __len__(self) -> int:
        return len(self.onsets)

    def has_rows_of(self, other: "Repairs") -> bool:
        return [step.findings for step in self.steps] == [step.findings for step in other.steps]

    def source(self, row: int) -> tuple[RepairStep, int]:
        """Return a row's step, and its number among that step's findings."""
        return self.steps[self._owners[row]], int(self._numbers[row])

    def span(self, row: int) -> Span:
        return Span(float(self.onsets[row]), float(self.stops[row]))

    def reason(self, row: int) -> str:
        step, number = self.source(row)
        return step.findings.reasons[number]

    def channels(self, row: int) -> list[str]:
        """Return where it acts most, the largest first."""
        step, number = self.source(row)
        return [self.snapshot.channels[index].name for index in step.repair(number).channels]

    def overlapping(self, span: Span) -> Ints:
        return np.flatnonzero((self.onsets < span.stop) & (self.stops > span.start))

    def restoring(self, rows: Iterable[int], restored: bool) -> SetRestored:
        chosen = self._checked(rows)
        repairs = (
            (
                self.steps[owner].kind,
                tuple(self._numbers[chosen[self._owners[chosen] == owner]].tolist()),
            )
            for owner in np.unique(self._owners[chosen]).tolist()
        )
        return SetRestored(tuple(repairs), restored)

    def marking_bad(self, rows: Iterable[int]) -> list[ChangeAnnotations | SetBad]:
        """A channel that is beyond repair all of the time is marked as a whole."""
        duration, spans, channels = self.snapshot.recording.duration, [], set[int]()
        for row in self._checked(rows).tolist():
            step, number = self.source(row)
            span, own, _ = step.repair(number)
            if len(own) == 1 and span.stop - span.start > 0.5 * duration:
                channels |= set(own)
            else:
                spans.append(span)
        notes = [Annotation(start, stop - start, "BAD_artifact") for start, stop in merged(spans)]
        edits: list[ChangeAnnotations | SetBad] = []
        if notes:
            edits.append(ChangeAnnotations(added=tuple(notes)))
        if channels:
            edits.append(SetBad(tuple(sorted(channels)), bad=True))
        return edits

    def before_and_after(self, row: int, near: float, band: Band) -> BeforeAndAfter:
        """Show what this repair alone does, also if it is restored; a long one around ``near``."""
        (step, number), (start, stop) = self.source(row), self.span(row)
        recording, channel = self.snapshot.recording, step.repair(number).channels[0]
        if stop - start > _LONGEST_SHOWN:
            start = min(max(near - _LONGEST_SHOWN / 2, start), stop - _LONGEST_SHOWN)
            stop = start + _LONGEST_SHOWN
        first, last = recording.sample_range(max(start - 0.3, 0), stop + 0.3)
        others = tuple(n for n in range(len(step.findings)) if n != number)
        alone = replace(step, is_on=True, restored=others, protected=())
        earlier, weights = self.snapshot.signal(step.kind).steps, np.eye(len(recording.channels))
        name, trace = self.snapshot.channels[channel].name, weights[[channel]]
        if len(step.picks) >= FEWEST_FOR_AVERAGE and not self.snapshot.channels[channel].bipolar:
            name, trace = f"{name}-avg", trace - weights[list(step.picks)].mean(axis=0)
        before, after = (
            Pipeline(recording, steps).derived(trace, [band]).read(first, last)[0]
            for steps in (earlier, (*earlier, alone))
        )
        times = np.arange(first, last) / recording.sfreq
        return BeforeAndAfter(name, times, before, after)

    def items(self, progress: Progress) -> ItemSet:
        """Near on the map are repairs of one label, with like fields, sizes and lengths."""
        from ..explore.embedding import embed

        patterns = np.zeros((len(self), len(self.snapshot.channels)))
        for owner, step in enumerate(self.steps):
            if len(rows := np.flatnonzero(self._owners == owner)):
                patterns[rows[:, None], step.picks] = step.sizes(slice(None))[self._numbers[rows]]
        sizes, maps = 1e6 * patterns.max(axis=1), unit_rows(patterns**2)
        names, codes = np.unique(self.labels.astype(str), return_inverse=True)
        scales = np.log(np.column_stack([sizes, self.stops - self.onsets]).clip(1e-3))
        features = np.hstack([maps, 0.2 * scales, 2 * np.eye(len(names))[codes]])
        return ItemSet(
            recordings=(self.snapshot.recording.name,) * len(self),
            onsets=self.onsets.copy(),
            durations=self.stops - self.onsets,
            features=features,
            positions=embed(features, progress=progress) if len(self) else np.zeros((0, 2)),
            clusters=_clusters(maps, codes),
            labels=tuple(self.labels),
            columns={
                "step": [self.source(row)[0].kind for row in range(len(self))],
                "status": self.statuses.tolist(),
                "channels": [", ".join(self.channels(row)) for row in range(len(self))],
                "microvolts": sizes.round(1),
                "reason": [*map(self.reason, range(len(self)))],
            },
        )

    def _sorted(self, parts: Sequence[Sequence[object] | np.ndarray], dtype: type) -> np.ndarray:
        return np.concatenate([np.array(part, dtype) for part in ((), *parts)])[self._order]

    def _checked(self, rows: Iterable[int]) -> Ints:
        chosen = np.array([*rows], int)
        if len(wrong := chosen[(chosen < 0) | (chosen >= len(self))]):
            raise LoupeError(f"There is no repair {wrong[0]}; the review has {len(self)}.")
        return chosen


def offers_notice(snapshot: Snapshot) -> list[str]:
    repairs = Repairs(snapshot)
    if not (count := int((repairs.statuses == "offered").sum())):
        return []
    return [
        f"Left as {'it is' if count == 1 else 'they are'}: {counted(count, 'span')} {OFFER}. "
        "Look at the repairs, and mark them bad if they are."
    ]


def _clusters(maps: Floats, codes: Ints) -> Ints:
    """Within a label, each place on the head gets a cluster, and what is left another."""
    from ..explore.clustering import by_size

    clusters = np.full(len(maps), -1)
    for code in np.unique(codes).tolist():
        rows = np.flatnonzero(codes == code)
        for _ in range(_MOST_CLUSTERS_A_LABEL):
            alike = maps[rows[:: len(rows) // 200 + 1]] @ maps[rows].T > _ALIKE
            if (
                not len(rows)
                or (members := alike[alike.sum(axis=1).argmax()]).sum() < _FEWEST_IN_CLUSTER
            ):
                break
            clusters[rows[members]], rows = clusters.max() + 1, rows[~members]
        clusters[rows] = clusters.max() + 1
    return by_size(clusters)
