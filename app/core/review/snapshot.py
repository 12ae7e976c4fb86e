"""A review at one moment. It never changes, so any thread may work from it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from ..arrays import Floats
from ..dsp.derived import Derived
from ..dsp.filters import Band
from ..dsp.montages import Derivation, Montage, derive
from ..ica.excerpt import FitSource
from ..recording.model import Channel
from ..recording.recording import Recording
from ..wording import listed
from .annotations import AnnotationIndex
from .cleaning import Cleaning
from .edits import Edit
from .reference_checks import reference_notices
from .state import State


@dataclass(frozen=True, eq=False)
class Snapshot:
    recording: Recording
    state: State
    cleaning: Cleaning
    annotations: Callable[[], AnnotationIndex]
    """The first call may have to pass through the recording."""

    @property
    def channels(self) -> tuple[Channel, ...]:
        return self.state.channels

    def after(self, settings: Iterable[Edit]) -> "Snapshot":
        """Try settings of an analysis. The edits must leave the signal and annotations alone."""
        return replace(self, state=reduce(lambda s, e: e.applied_to(s), settings, self.state))

    def signal_key(self) -> tuple[object, ...]:
        """Equal for two snapshots in which an analysis would meet the same signal."""
        bad_spans = self.annotations().bad_spans
        return self.recording, self.cleaning, self.channels, self.usable_channels(), bad_spans

    def derived(
        self,
        matrix: Floats,
        bands: Sequence[Band] = (),
        *,
        cleaned: bool,
        with_references: bool = False,
    ) -> Derived:
        """Return the signals that ``matrix`` makes of the raw or of the cleaned channels.

        ``with_references`` adds a row for each group of the chosen reference.
        """
        if cleaned and self.cleaning.matrix is not None:
            matrix = matrix @ self.cleaning.matrix
        if with_references and self.state.reference and self.cleaning.references is not None:
            references = self.cleaning.references if cleaned else self.state.reference.weights()
            matrix = np.vstack([matrix, references])
        piecewise = self.cleaning.piecewise if cleaned else None
        return Derived(self.recording, matrix * self.cleaning.gains, bands, piecewise)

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
        return [*self.component_notices(), *self.reference_notices()]

    def reference_notices(self) -> list[str]:
        return reference_notices(self.state, self.cleaning)

    def component_notices(self) -> list[str]:
        run = self.state.run
        bad = [
            self.channels[i].name for i in (run.first.picks if run else ()) if self.channels[i].bad
        ]
        notice = (
            f"Marked bad, but part of the decomposition: {listed(bad)}. Rejected components carry "
            "such faults into the other channels; decompose again."
        )
        return [notice] if bad else []

    def fit_source(self) -> FitSource:
        bad_spans = self.annotations().bad_spans
        return FitSource(self.recording, self.channels, self.cleaning.gains, bad_spans)
