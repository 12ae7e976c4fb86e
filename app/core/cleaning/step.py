"""The contract of a cleaning step."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple, Self, TypeVar

from ..arrays import Floats, mixed
from ..dsp.conditions import Conditions
from ..errors import LoupeError
from ..jobs import Progress
from ..recording.annotation_index import AnnotationIndex
from ..recording.model import Channel, Span
from ..recording.recording import Recording
from ..recording.shafts import Shaft
from ..registry import STEPS, step_module
from ..settings import Settings, changed_settings
from ..storage.codec import stored
from ..wording import listed

AnyStep = TypeVar("AnyStep", bound="Step")


class Block(NamedTuple):
    """Consecutive samples of the channels that a step has picked."""

    recording: Recording
    first: int
    """The first sample's place on the timeline."""
    data: Floats
    """Picks × samples in SI units; NaN where nothing was recorded."""


class Repair(NamedTuple):
    """Where a step acts, on which channels, and why."""

    span: Span
    channels: tuple[int, ...]
    reason: str


@dataclass(frozen=True, eq=False)
class Signal:
    """What enters a step: the output of the steps before it, and what the review knows of it."""

    recording: Recording
    channels: tuple[Channel, ...]
    gains: Floats
    """The corrections of each channel's unit."""
    shafts: tuple[Shaft, ...] | None
    left_out: frozenset[int]
    """The channels that the decomposition found unfit, if it comes before."""
    annotations: Callable[[], AnnotationIndex]
    steps: tuple["Step", ...]
    """Those before it."""
    read: Callable[[int, int, Sequence[int]], Floats]
    """Takes the first and the last sample and some channels; returns channels × samples."""

    def names(self, channels: Sequence[int]) -> list[str]:
        return [self.channels[index].name for index in channels]

    @property
    def conditions(self) -> Conditions:
        return conditions_after(self.steps)

    def digest(self) -> str:
        """Return a text that stays the same as long as no step would be fitted differently."""
        channels = [(channel.type, channel.bad, channel.position) for channel in self.channels]
        steps = [step.identity() for step in self.steps]
        return hashlib.sha256(repr((channels, self.gains.tolist(), steps)).encode()).hexdigest()[
            :16
        ]

    def usable_channels(self) -> list[int]:
        """Return the good channels, and those that a step has made good."""
        return sorted({*self.good_channels(), *(i for step in self.steps for i in step.mended)})

    def good_channels(self) -> tuple[int, ...]:
        """Return the brain channels that are neither marked bad nor found unfit."""
        return tuple(
            index
            for index, channel in enumerate(self.channels)
            if channel.is_brain and not channel.bad and index not in self.left_out
        )


@dataclass(frozen=True, eq=False)
class Step(Settings):
    """A frozen value: its settings, and what fitting found. Reviews store all of its fields.

    A step is fitted once. After that it is a pure function of a span and a margin, so a page and
    an export agree. A subclass defines ``matrix`` if it is one, and otherwise ``apply``.
    """

    kind: ClassVar[str]
    """Its name in the registry, in pipeline files and in storage."""
    title: ClassVar[str]
    """What it does, as a command."""
    reads_signal: ClassVar[bool] = True
    """If not, fitting takes no time, and shows at once whether its settings suit a recording."""

    picks: tuple[int, ...] = field(default=(), kw_only=True)
    """The channels that it reads and may change. Fitting chooses them."""
    fit_notices: tuple[str, ...] = field(default=(), kw_only=True)
    """What fitting left out or assumed."""
    fitted_on: str = field(default="", kw_only=True)
    """The digest of the signal, which the review notes, as it does its conditions."""
    fitted_in: Conditions = field(default=Conditions(), kw_only=True)

    def __init_subclass__(cls) -> None:
        if "kind" in vars(cls):
            stored(f"step.{cls.kind}")(cls)
            _BY_KIND[cls.kind] = cls

    @property
    def is_active(self) -> bool:
        """Whether it changes the signal."""
        return bool(self.picks)

    @property
    def margin(self) -> float:
        """Seconds that ``apply`` needs on each side of the samples that are wanted."""
        return 0.0

    @property
    def mended(self) -> tuple[int, ...]:
        """The channels that are good after it, whatever they were before."""
        return ()

    def check_complete(self) -> None:
        """Refuse settings that lack a value which has no default."""

    def fit(self, signal: Signal, progress: Progress) -> Self:
        """Return a copy with ``picks`` and all else that applying it needs."""
        raise NotImplementedError

    def refitted(self, signal: Signal) -> Self:
        """Return it for the channels as they are now, if that needs no signal."""
        return self

    def identity(self) -> object:
        """Return what later steps depend on."""
        return self.kind, changed_settings(self), self.fitted_on

    def leaves(self, conditions: Conditions) -> Conditions:
        """Return the band, reference and rate after it."""
        return conditions

    def matrix(self) -> Floats | None:
        """Return picks × picks, if the step is one product. Neighbouring ones are multiplied."""
        return None

    def apply(self, block: Block) -> Block:
        """It may change the block's data, and return the same block."""
        matrix = self.matrix()
        if matrix is None:
            raise NotImplementedError
        return block._replace(data=mixed(matrix, block.data))

    def acts_in(self, first: int, last: int) -> bool:
        """Whether it may change any of these samples. If not, ``apply`` is not called."""
        return True

    def acts_as(self, other: "Step") -> bool:
        """Whether ``apply`` gives the same in both, so that what was drawn can stay."""
        return self is other

    def describe(self, signal: Signal) -> str:
        """Return its sentences in the methods text."""
        raise NotImplementedError

    def describe_in_general(self, signal: Signal) -> str:
        """Return them without what it found in this recording, for the methods of a study."""
        return self.describe(signal)

    def summary(self, signal: Signal) -> str:
        """Return a few words for the header of an export."""
        return f"applied the step {self.kind}"

    def repairs(self, signal: Signal) -> Sequence[Repair]:
        whole = Span(0.0, signal.recording.duration)
        return [Repair(whole, self.picks, self.summary(signal))] if self.picks else []

    def notices(self, signal: Signal) -> list[str]:
        """Say what speaks against it, such as later edits that have made the fit stale."""
        return []

    def found_faulty(self, signal: Signal) -> Sequence[int]:
        """Return the channels that it found bad most of the time, and could not replace."""
        return ()

    def replacements(self, first: int, last: int) -> dict[int, dict[int, float]]:
        """Return the channels that it makes of others in some samples, each with its weights."""
        return {}

    def after(self, earlier: "Step | None") -> Self:
        """Return it with what a person decided about the step whose place it takes."""
        return self

    def with_marks(self, removed: Sequence[Span], added: Sequence[Span]) -> Self:
        """Return it as it is after the marks of pathology have changed."""
        return self

    def added_channels(self, signal: Signal) -> list[tuple[Channel, Floats]]:
        """Return what an export gains by it, each with its weights over all that enter it."""
        return []

    def removed_signals(self) -> dict[str, Floats]:
        """Return what it subtracts, as weights over all channels, by a name for a channel."""
        return {}


_BY_KIND: dict[str, type[Step]] = {}


def step_class(kind: str) -> type[Step]:
    if kind not in STEPS:
        raise LoupeError(f"There is no step {kind!r}; use {listed(STEPS, limit=99, last='or')}.")
    step_module(kind)
    return _BY_KIND[kind]


def step_among(steps: Sequence[Step], kind: type[AnyStep]) -> AnyStep | None:
    return next((step for step in steps if isinstance(step, kind)), None)


def conditions_after(steps: Sequence[Step]) -> Conditions:
    conditions = Conditions()
    for step in steps:
        if step.is_active:
            conditions = step.leaves(conditions)
    return conditions


def running_order(listed_kinds: Sequence[str]) -> list[str]:
    """Return all kinds. One that is not listed comes after all that it usually follows."""
    usual, order = list(STEPS), list(listed_kinds)
    if not order:
        return usual
    for rank, kind in enumerate(usual):
        if kind not in order:
            order.insert(max((order.index(each) + 1 for each in usual[:rank]), default=0), kind)
    return order
