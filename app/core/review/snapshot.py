"""A review at one moment. It never changes, so any thread may work from it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial, reduce

import numpy as np

from ..arrays import Floats
from ..cleaning.components import ComponentRemoval
from ..cleaning.interpolation import Interpolation
from ..cleaning.pipeline import Pipeline, Removed
from ..cleaning.step import Signal, Step, conditions_after, running_order
from ..cleaning.units import UnitCorrection
from ..dsp.conditions import Conditions
from ..dsp.derived import Derived
from ..dsp.filters import Band
from ..dsp.montages import Derivation, Montage, derive
from ..ica.decomposition import ARTIFACTS
from ..ica.runs import SUGGESTION
from ..recording.annotation_index import AnnotationIndex
from ..recording.model import Channel
from ..recording.recording import Recording
from ..wording import listed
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
    ica_input: Pipeline
    """The steps before the components, whose output those are sources of."""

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
        held = {step.kind: step for step in (*units, *state.steps)}
        if state.run:
            held[ComponentRemoval.kind] = ComponentRemoval.of(state.run, np.array(state.gains))
        if state.interpolated:
            held[Interpolation.kind] = Interpolation(tuple(sorted(state.interpolated)))
        raw = Pipeline(recording, units)
        made = cls(recording, state, annotations, (), raw, raw, raw)
        for kind in filter(held.__contains__, running_order(state.order)):
            made = replace(made, steps=(*made.steps, held[kind].refitted(made.signal(kind))))
        cleaning = Pipeline(recording, made.steps)
        unmixed = Pipeline(recording, made.signal(ComponentRemoval.kind).steps)
        if before and cleaning.equals(before.cleaning):
            cleaning = before.cleaning
        if before and unmixed.equals(before.ica_input):
            unmixed = before.ica_input
        return replace(made, cleaning=cleaning, ica_input=unmixed)

    @property
    def channels(self) -> tuple[Channel, ...]:
        return self.state.channels

    @cached_property
    def is_cleaned(self) -> bool:
        """Whether the cleaned signal differs from the raw one."""
        return not self.cleaning.equals(self.raw)

    @property
    def conditions(self) -> Conditions:
        return conditions_after(self.steps)

    def with_artifacts(self) -> "Snapshot":
        """Return it in the same band, reference and rate, but with nothing removed."""
        steps = tuple(s for s in self.steps if not s.reads_signal and s.kind != Interpolation.kind)
        return replace(self, steps=steps, cleaning=Pipeline(self.recording, steps))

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
        state, order = self.state, running_order(self.state.order)
        earlier = order[: order.index(before)] if before else order
        steps = tuple(step for step in self.steps if step.kind in earlier)
        left_out = state.left_out_channels if ComponentRemoval.kind in earlier else ()
        pipeline = cache(partial(Pipeline, self.recording, steps))
        return Signal(
            self.recording,
            state.channels,
            np.array(state.gains),
            state.shafts,
            frozenset(item.channel for item in left_out),
            self.annotations,
            steps,
            lambda first, last, picks: pipeline().read(first, last, picks),
        )

    def derivation(self, montage: Montage, *, for_reading: bool = True) -> Derivation:
        usable, shafts = set(self.usable_channels()), self.state.shafts
        return derive(montage, self.channels, usable, shafts, for_reading=for_reading)

    def usable_channels(self) -> list[int]:
        """The brain channels that may enter an average, a map or a spectrum."""
        return self.signal().usable_channels()

    def bad_channels(self) -> list[int]:
        """Those that are still faulty in the cleaned signal, whether a person said so or not."""
        signal = self.signal()
        rate = np.median([c.sfreq for c in self.channels if c.is_brain] or [0])
        # A slow channel is left out of the decomposition without being faulty.
        faulty = {index for index in signal.left_out if self.channels[index].sfreq >= rate / 2}
        faulty |= {index for index, channel in enumerate(self.channels) if channel.bad}
        faulty |= {index for step in self.steps for index in step.found_faulty(signal)}
        return sorted(faulty - {index for step in self.steps for index in step.mended})

    def cleaning_notices(self) -> list[str]:
        texts = (text for step in self.steps for text in step.notices(self.signal(step.kind)))
        return [*dict.fromkeys(texts)]

    def decision_notices(self) -> list[str]:
        """Say where a component's label and its rejection disagree, before that is exported."""
        run, kept, lost = self.state.run, [], []
        for number, piece in enumerate(run.pieces if run else (), 1):
            where = f" of piece {number}" if run and not run.is_whole else ""
            for index, decision in enumerate(piece.decisions):
                named, origin = f"IC {index}{where} ({decision.label})", decision.label_origin
                is_meant = origin is not None and origin.method != SUGGESTION
                if decision.label in ARTIFACTS and is_meant and not decision.rejected:
                    kept.append(named)
                elif decision.label == "brain" and decision.rejected:
                    lost.append(named)
        cases = (
            (kept, "Labelled as an artifact but not rejected, and so still in the signal"),
            (lost, "Labelled as brain but rejected, and so gone from the signal"),
        )
        return [f"{what}: {listed(names)}." for names, what in cases if names]

    def cleaning_summary(self) -> list[str]:
        """Return a few words for each step that changes the signal."""
        return [step.summary(self.signal(step.kind)) for step in self.steps if step.is_active]


def _cleaning_inputs(state: State) -> tuple[object, ...]:
    return state.channels, state.gains, state.interpolated, state.run, state.steps, state.order
