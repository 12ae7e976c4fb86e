"""A review at one moment. It never changes, so any thread may work from it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial, reduce

import numpy as np

from ..arrays import Floats
from ..cleaning.components import ComponentRemoval
from ..cleaning.interpolation import Interpolation
from ..cleaning.pipeline import Pipeline, Removed
from ..cleaning.step import Signal, Step, rank
from ..cleaning.units import UnitCorrection
from ..dsp.derived import Derived
from ..dsp.filters import Band
from ..dsp.montages import Derivation, Montage, derive
from ..jobs import Progress
from ..recording.annotation_index import AnnotationIndex
from ..recording.model import Channel
from ..recording.recording import Recording
from .edits import Edit
from .state import State


@dataclass(frozen=True, eq=False)
class Snapshot:
    recording: Recording
    state: State
    annotations: Callable[[], AnnotationIndex]
    """The first call may have to pass through the recording."""
    steps: tuple[Step, ...]
    """All that clean the signal, in their order."""
    raw: Pipeline
    """Corrects the units, and nothing else."""
    cleaning: Pipeline

    @classmethod
    def of(
        cls,
        recording: Recording,
        state: State,
        annotations: Callable[[], AnnotationIndex],
        before: "Snapshot | None" = None,
    ) -> "Snapshot":
        """A pipeline that acts as it did ``before`` is the same object, so that views can tell."""
        if before and _cleaning_inputs(before.state) == _cleaning_inputs(state):
            return replace(before, state=state, annotations=annotations)
        units = [UnitCorrection.of(state.gains)] if any(g != 1 for g in state.gains) else []
        steps = [*units, *state.steps]
        if state.run:
            steps.append(ComponentRemoval.of(state.run, np.array(state.gains)))
        raw = Pipeline(recording, units)
        if state.interpolated:
            signal = cls(recording, state, annotations, (), raw, raw).signal()
            steps.append(Interpolation(tuple(sorted(state.interpolated))).fit(signal, Progress()))
        steps.sort(key=lambda step: rank(step.kind))
        cleaning = Pipeline(recording, steps)
        if before and cleaning.equals(before.cleaning):
            cleaning = before.cleaning
        return cls(recording, state, annotations, tuple(steps), raw, cleaning)

    @property
    def channels(self) -> tuple[Channel, ...]:
        return self.state.channels

    @cached_property
    def is_cleaned(self) -> bool:
        """Whether the cleaned signal differs from the raw one."""
        return not self.cleaning.equals(self.raw)

    def after(self, edits: Iterable[Edit]) -> "Snapshot":
        """Try edits of an analysis. They must leave the signal and the annotations alone."""
        return replace(self, state=reduce(lambda s, e: e.applied_to(s), edits, self.state))

    def signal_key(self) -> tuple[object, ...]:
        """Equal for two snapshots in which an analysis would meet the same signal."""
        bad_spans = self.annotations().bad_spans
        return self.recording, self.cleaning, self.channels, self.usable_channels(), bad_spans

    def derived(self, matrix: Floats, bands: Sequence[Band] = (), *, cleaned: bool) -> Derived:
        """Return the signals that ``matrix`` makes of the raw or of the cleaned channels."""
        return (self.cleaning if cleaned else self.raw).derived(matrix, bands)

    def shown(self, matrix: Floats, bands: Sequence[Band], mode: str) -> Derived:
        """As ``derived``, for one of a view's modes."""
        if mode == "removed" and self.is_cleaned:
            return Derived(self.recording, matrix, bands, Removed(self.raw, self.cleaning))
        return self.derived(matrix, bands, cleaned=mode != "raw" and self.is_cleaned)

    def signal(self, before: str | None = None) -> Signal:
        """Return what enters a kind of step, or else what leaves the last one."""
        state = self.state
        steps = tuple(s for s in self.steps if before is None or rank(s.kind) < rank(before))
        pipeline = cache(partial(Pipeline, self.recording, steps))
        return Signal(
            self.recording,
            state.channels,
            np.array(state.gains),
            state.shafts,
            frozenset(item.channel for item in state.left_out_channels),
            self.annotations,
            steps,
            lambda first, last, picks: pipeline().read(first, last, picks),
        )

    def derivation(self, montage: Montage) -> Derivation:
        return derive(montage, self.channels, set(self.usable_channels()), self.state.shafts)

    def usable_channels(self) -> list[int]:
        """The brain channels that may enter an average, a map or a spectrum."""
        left_out = {item.channel for item in self.state.left_out_channels}
        return [
            index
            for index, channel in enumerate(self.channels)
            if channel.is_brain
            and (index in self.state.interpolated or not (channel.bad or index in left_out))
        ]

    def cleaning_notices(self) -> list[str]:
        texts = (text for step in self.steps for text in step.notices(self.signal(step.kind)))
        return [*dict.fromkeys(texts)]

    def cleaning_summary(self) -> list[str]:
        """Return a few words for each step that changes the signal."""
        return [step.summary(self.signal(step.kind)) for step in self.steps if step.is_active]


def _cleaning_inputs(state: State) -> tuple[object, ...]:
    return state.channels, state.gains, state.interpolated, state.run, state.steps
