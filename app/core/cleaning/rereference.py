"""The step that puts the EEG against another reference."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, Self

import numpy as np

from ..arrays import Floats
from ..dsp.conditions import AVERAGE, Conditions
from ..dsp.dipole_fields import BRAIN_RADIUS, scalp_potentials
from ..errors import LoupeError
from ..jobs import Progress
from ..recording.channels import find_channels, retyped
from ..recording.model import ELECTRODE_TYPES, Channel, Point
from ..recording.sites import find_site, fit_sphere, spelled
from ..settings import setting
from ..wording import counted, listed
from .step import Signal, Step

_WORDS = (AVERAGE, "mastoids", "rest", "recorded")
_MASTOIDS = (("M1", "M2"), ("A1", "A2"), ("TP9", "TP10"))
_FEWEST_FOR_AVERAGE, _FEWEST_FOR_REST = 16, 8
# REST depends on the grid of its sources by several per cent. This is that of MNE's manual, in m.
_GRID_STEP, _HOLLOW, _BELOW_CORTEX = 0.015, 0.03, 0.005
_HEAD_RADII = (0.06, 0.13)


def _as_text(value: Any) -> Any:
    return ", ".join(value) if isinstance(value, list | tuple) else value


@dataclass(frozen=True, eq=False)
class Rereference(Step):
    """As in MNE, bad channels neither enter the reference nor get it."""

    kind = "rereference"
    title = "Re-reference"
    reads_signal = False

    to: str = setting(
        AVERAGE,
        "&To",
        "average, mastoids, rest, recorded, or the names of channels with commas between them",
        expand=_as_text,
    )
    restore: str = setting(
        "", "&Restore", "The electrode that was the recording's reference, which becomes a channel"
    )

    weights: Floats | None = None
    """They make the new reference of the picks."""
    electrodes: tuple[str, ...] = ()
    """The names of those that the reference is the mean of, if they were chosen."""
    stored_reference: int | None = None
    """The channel that ``restore`` names, if the file holds it as a flat one."""

    def check(self) -> None:
        if not self.to.strip(", "):
            raise LoupeError(f"The reference is empty; use {', '.join(_WORDS)}, or channels.")

    @property
    def word(self) -> str:
        return self.to.strip().lower()

    @property
    def name(self) -> str:
        return " + ".join(self.electrodes) or ("REST" if self.word == "rest" else AVERAGE)

    @property
    def mended(self) -> tuple[int, ...]:
        return () if self.stored_reference is None else (self.stored_reference,)

    def fit(self, signal: Signal, progress: Progress) -> Self:
        step = self.refitted(signal)
        if step.stored_reference is not None:
            _check_flat(signal, step.stored_reference)
        return step

    def refitted(self, signal: Signal) -> Self:
        if self.word == "recorded":
            return replace(self, picks=())
        stored = _index_of(signal, self.restore) if self.restore else None
        picks = sorted({*signal.usable_channels(), *([] if stored is None else [stored])})
        kinds = {signal.channels[index].type for index in picks}
        kind = next((each for each in ELECTRODE_TYPES if each in kinds), "eeg")
        picks = [index for index in picks if signal.channels[index].type == kind]
        # Such as one lead between the ears, beside a referential cap.
        if 2 * len(referential := [i for i in picks if not signal.channels[i].bipolar]) > len(
            picks
        ):
            picks = referential
        # The recording's reference is an electrode too, whose signal is 0.
        added = [_electrode(signal, self.restore, kind)] if self.restore and stored is None else []
        chosen = self._chosen(signal, added)
        picks = sorted({*picks, *(index for index in chosen if index < len(signal.channels))})
        channels = [*(signal.channels[index] for index in picks), *added]
        _check_common_reference(channels)
        weights: Floats
        if chosen:
            weights = np.isin([*picks, len(signal.channels)], chosen) / len(chosen)
        elif self.word == "rest":
            weights = _rest_weights(_positions(channels))
        else:
            weights = np.full(len(channels), 1 / len(channels))
        names = tuple([*signal.channels, *added][index].name for index in chosen)
        step = replace(self, picks=tuple(picks), weights=weights[: len(picks)])
        return replace(step, electrodes=names, stored_reference=stored)

    def matrix(self) -> Floats:
        assert self.weights is not None
        return np.eye(len(self.picks)) - self.weights

    def added_channels(self, signal: Signal) -> list[tuple[Channel, Floats]]:
        if not self.restore or self.stored_reference is not None or self.weights is None:
            return []
        weights = np.zeros(len(signal.channels))
        weights[list(self.picks)] = -self.weights
        return [(_electrode(signal, self.restore, signal.channels[self.picks[0]].type), weights)]

    def leaves(self, conditions: Conditions) -> Conditions:
        return conditions._replace(reference=self.name)

    def summary(self, signal: Signal) -> str:
        return f"re-referenced to {self.name}"

    def describe(self, signal: Signal) -> str:
        if not self.is_active:
            return ""
        target = "the average of all good channels"
        if self.electrodes:
            target = ("the mean of " if len(self.electrodes) > 1 else "") + listed(self.electrodes)
        elif self.word == "rest":
            target = "infinity by REST (Yao, 2001), in a sphere of four shells"
        restored = f", with the recording's reference {self.restore} restored as a channel"
        return f"The signal was re-referenced to {target}{restored if self.restore else ''}."

    def notices(self, signal: Signal) -> list[str]:
        if not self.is_active:
            return []
        notices, kind = [], signal.channels[self.picks[0]].type
        others = [
            i for i, c in enumerate(signal.channels) if c.type == kind and i not in self.picks
        ]
        pairs = [index for index in others if signal.channels[index].bipolar]
        if unfit := [index for index in others if index not in pairs]:
            notices.append(
                f"Bad, and so still in the recorded reference: {listed(signal.names(unfit))}."
            )
        if pairs:
            notices.append(f"Bipolar, and so not re-referenced: {listed(signal.names(pairs))}.")
        if bad := sorted(set(self.picks) - {*signal.usable_channels(), *self.mended}):
            notices.append(
                f"The reference holds {listed(signal.names(bad))}, which is bad or no EEG, and now "
                "reaches every channel; interpolate it, or choose another reference."
            )
        if not self.electrodes and len(self.picks) < _FEWEST_FOR_AVERAGE:
            notices.append(
                f"The {self.name} reference of only {counted(len(self.picks), 'channel')} holds "
                "much brain signal, which every channel loses."
            )
        recorded = find_site(signal.recording.reference or "")
        if (
            recorded
            and not (self.electrodes or self.restore)
            and _index_of(signal, recorded.name) is None
        ):
            notices.append(
                f"The recording's reference {recorded.name} is not in the {self.name}; restore it, "
                "and it is."
            )
        if self.word == "mastoids" and self.electrodes != _MASTOIDS[0]:
            notices.append(f"{listed(self.electrodes)} stand for the mastoids.")
        return notices

    def _chosen(self, signal: Signal, added: list[Channel]) -> list[int]:
        """Return the reference's channels, where one that is added comes after the last."""
        channels = [*signal.channels, *added]
        if self.word in (AVERAGE, "rest"):
            return []
        options = _MASTOIDS if self.word == "mastoids" else [[self.to], self.to.split(",")]
        for names in options:
            try:
                chosen = find_channels(channels, filter(None, map(str.strip, names)))
            except LoupeError:
                continue
            if others := [channels[index].name for index in chosen if channels[index].unit != "V"]:
                raise LoupeError(f"{listed(others)} is not in volts, so it is no reference.")
            return list(dict.fromkeys(chosen))
        known = listed((c.name for c in channels if c.is_brain), limit=8)
        if self.word == "mastoids":
            pairs = listed(("/".join(pair) for pair in _MASTOIDS), last="or")
            raise LoupeError(f"There are no mastoids ({pairs}); name channels among {known}.")
        raise LoupeError(
            f"There is no reference {self.to!r}; use {', '.join(_WORDS)}, or some of {known}."
        )


def _index_of(signal: Signal, name: str) -> int | None:
    try:
        return find_channels(signal.channels, [name.strip()])[0]
    except LoupeError:
        return None


def _electrode(signal: Signal, name: str, kind: str) -> Channel:
    name = spelled(name.strip())
    return retyped(Channel(name, name, kind, "V", signal.recording.sfreq), kind)


def _check_flat(signal: Signal, stored: int) -> None:
    recording = signal.recording
    data = recording.read_samples(*recording.sample_range(0, 10), [stored, *signal.good_channels()])
    sizes = np.nan_to_num(np.diff(data)).std(axis=1)
    if sizes[0] > 0.05 * np.median(sizes):
        raise LoupeError(
            f"{signal.channels[stored].name} holds a signal, so it was not the recording's "
            "reference; name the electrode that was, or leave restore out."
        )


def _check_common_reference(channels: list[Channel]) -> None:
    if len(channels) < 2:
        raise LoupeError("Re-referencing needs two good EEG channels; check their types and marks.")
    references = {channel.reference for channel in channels} - {None}
    if len(references) > 1 or any(channel.bipolar for channel in channels):
        raise LoupeError(
            "These channels are bipolar or have different references, so they cannot be "
            "re-referenced; use a montage instead."
        )


def _positions(channels: list[Channel]) -> tuple[Point, ...]:
    if unplaced := [c.name for c in channels if not c.position or c.type != "eeg"]:
        raise LoupeError(
            f"REST needs scalp positions, which {listed(unplaced)} lack; load them, or use average."
        )
    if len(channels) < _FEWEST_FOR_REST:
        raise LoupeError(f"REST needs {_FEWEST_FOR_REST} electrodes; choose another reference.")
    return tuple(channel.position for channel in channels if channel.position)


@lru_cache(maxsize=8)
def _rest_weights(positions: tuple[Point, ...]) -> Floats:
    """Fit sources to the average-referenced signal, and take the mean that they would give."""
    points = np.array(positions)
    is_face = (points[:, 2] < 0) & (points[:, 1] > 0)
    centre, radius = fit_sphere(points[~is_face] if (~is_face).sum() >= 4 else points)
    if not _HEAD_RADII[0] < radius < _HEAD_RADII[1]:  # Only the positions' directions are of use.
        points, centre, radius = (points - centre) * 0.095 / radius, np.zeros(3), 0.095
    axis = np.arange(-9, 10) * _GRID_STEP
    grid = np.stack(np.meshgrid(axis, axis, axis), axis=-1).reshape(-1, 3)
    grid += _GRID_STEP * np.round(centre / _GRID_STEP) - centre
    depths = np.linalg.norm(grid, axis=1)
    sources = grid[(depths >= _HOLLOW - 1e-9) & (depths <= BRAIN_RADIUS * radius - _BELOW_CORTEX)]
    gains = np.hstack([*scalp_potentials(points - centre, sources)])
    mean = gains.mean(axis=0)
    lost = mean @ np.linalg.pinv(gains - mean, rcond=1e-6)
    return 1 / len(points) - (lost - lost.mean())
