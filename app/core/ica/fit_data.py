"""Choosing the channels and samples that a decomposition is fitted on."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..errors import LoupeError
from ..jobs import Progress
from ..recording.model import Channel, Span
from ..recording.spans import merged
from ..wording import counted, length_text, listed
from .decomposition import LeftOut
from .excerpt import FitSource, read_excerpt
from .screening import broken_channels, gross_artifacts
from .unmix import FEWEST_SAMPLES_A_CHANNEL

_FEWEST_SECONDS = 5.0


@dataclass(frozen=True, eq=False)
class FitData:
    picks: tuple[int, ...]
    data: Floats
    sfreq: float
    breaks: list[int]
    monitors: dict[Channel, Floats]
    left_out_channels: tuple[LeftOut, ...]
    left_out_spans: tuple[Span, ...]
    notices: tuple[str, ...]


def prepare(source: FitSource, progress: Progress, fixed: Sequence[int] | None = None) -> FitData:
    """Screen the brain channels, or take the ``fixed`` ones of an ICA that was fitted elsewhere."""
    channels, name = source.channels, source.recording.name
    picks, left_out = (list(fixed), []) if fixed is not None else _candidates(channels)
    if len(picks) < 2:
        raise LoupeError(
            f"{name} has {counted(len(picks), 'good brain channel')}, and a decomposition needs "
            "at least two; check the channel types, or use a recording with more."
        )
    monitors = monitor_picks(channels, picks)
    excerpt = read_excerpt(source, [*picks, *monitors], len(picks), progress)
    check_length(name, excerpt.data.shape[1], excerpt.sfreq, len(picks), excerpt.flat_spans)

    rows = list(range(len(picks)))
    if fixed is None:
        broken = broken_channels(excerpt.data[: len(picks)], [channels[pick] for pick in picks])
        left_out += [LeftOut(picks[row], reason) for row, reason in broken.items()]
        rows = [row for row in rows if row not in broken]
    if len(rows) < 2:
        raise LoupeError(
            f"All but {len(rows)} of the brain channels in {name} are flat or broken, so there is "
            "nothing to separate; use a recording with at least two live ones."
        )
    excerpt = excerpt.kept(np.atleast_1d(~np.isnan(excerpt.data[rows]).any(axis=0)))
    check_length(name, excerpt.data.shape[1], excerpt.sfreq, len(rows), ())
    gross = gross_artifacts(excerpt.data[rows], excerpt.sfreq)
    spans = merged([*excerpt.spans(gross), *excerpt.flat_spans])
    excerpt = excerpt.kept(~gross)
    check_length(name, excerpt.data.shape[1], excerpt.sfreq, len(rows), ())

    notices = left_out_notice(channels, left_out)
    if spans:
        total = length_text(sum(stop - start for start, stop in spans))
        notices.append(
            f"Left out of the fit as flat or grossly disturbed: {counted(len(spans), 'span')}, "
            f"{total} in all."
        )
    return FitData(
        picks=tuple(picks[row] for row in rows),
        data=excerpt.data[rows],
        sfreq=excerpt.sfreq,
        breaks=excerpt.breaks,
        monitors={
            channels[index]: np.nan_to_num(signal)
            for index, signal in zip(monitors, excerpt.data[len(picks) :], strict=True)
        },
        left_out_channels=tuple(left_out),
        left_out_spans=tuple(spans),
        notices=tuple(notices),
    )


def left_out_notice(channels: Sequence[Channel], left_out: Sequence[LeftOut]) -> list[str]:
    reasons = listed(f"{channels[item.channel].name} ({item.reason})" for item in left_out)
    return [f"Left out of the decomposition, and so not cleaned: {reasons}."] if left_out else []


def monitor_picks(channels: Sequence[Channel], fitted: Sequence[int]) -> list[int]:
    return [
        i
        for i, channel in enumerate(channels)
        if channel.type in ("eog", "ecg") and not channel.bad and i not in fitted
    ]


def _candidates(channels: Sequence[Channel]) -> tuple[list[int], list[LeftOut]]:
    brain = [index for index, channel in enumerate(channels) if channel.is_brain]
    usual_rate = np.median([channels[index].sfreq for index in brain] or [0])
    left_out = [
        LeftOut(index, "marked bad" if channels[index].bad else "slower than the others")
        for index in brain
        if channels[index].bad or channels[index].sfreq < usual_rate / 2
    ]
    return sorted(set(brain) - {item.channel for item in left_out}), left_out


def check_length(name: str, length: int, sfreq: float, count: int, flat: Sequence[Span]) -> None:
    needed = max(_FEWEST_SECONDS, FEWEST_SAMPLES_A_CHANNEL * count / sfreq)
    if length / sfreq >= needed:
        return
    if sum(stop - start for start, stop in flat) > length / sfreq:
        raise LoupeError(
            f"The brain channels of {name} are flat nearly throughout, so there is nothing to "
            "separate; use a recording with a live signal."
        )
    raise LoupeError(
        f"{name} is too short to decompose, with {length / sfreq:.3g} s of usable signal; "
        f"{count} channels need at least {needed:.3g} s."
    )
