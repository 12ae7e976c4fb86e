"""The single current dipole that best explains a map, in a spherical head."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats
from ..errors import LoupeError, first_line
from ..jobs import Progress
from ..recording.model import TYPE_NAMES, Channel
from ..recording.recording import Recording
from ..recording.sites import fit_sphere
from ..wording import counted, listed
from .dipole_fields import BRAIN_RADIUS, scalp_potentials

FEWEST_SENSORS = 12
_HEAD_RADII = (0.04, 0.13)
_USUAL_CENTRE, _USUAL_RADIUS = np.array([0.0, 0.0, 0.04]), 0.09
MOST_RESIDUAL = 0.2
# All in head radii.
_REACH = BRAIN_RADIUS - 0.02
_GRID_STEP, _PROBE, _SETTLED = 0.16, 1e-3, 1e-3
_MOST_STEPS = 40
# In a sphere, MEG is blind to the radial moment. Directions that are so weak are left out.
_BLIND = 1e-3


@dataclass(frozen=True, eq=False)
class Head:
    centre: Floats
    """Metres in the head frame."""
    radius: float
    rows: list[int]
    """Which of the analysed channels enter the fit."""
    fields: Callable[[Floats], Floats]
    """From places about the centre to places × rows × 3, for 1 A·m along each axis."""
    projector: Floats
    """What is left of a field in the data: without the reference, or after MEG's projections."""
    notices: tuple[str, ...] = ()


def head_of(recording: Recording, channels: Sequence[Channel], picks: Sequence[int]) -> Head:
    """Raises ``LoupeError`` with the reason, if no dipole can be fitted."""
    kind = channels[0].type
    if any(channel.type != kind for channel in channels):
        raise _refusal("the channels are of several types")
    if kind not in ("eeg", "mag", "grad"):
        raise _refusal(f"a spherical head says nothing about {TYPE_NAMES[kind]}s")
    if len(channels) < FEWEST_SENSORS:
        raise _refusal(
            f"it has six unknowns, which {counted(len(channels), 'channel')} cannot pin down; "
            f"that takes {FEWEST_SENSORS}"
        )
    if any(c.bipolar for c in channels) or len({c.reference for c in channels} - {None}) > 1:
        raise _refusal("the channels have no common reference; use a referential recording")
    rows = [row for row, channel in enumerate(channels) if channel.position]
    unplaced = listed(channel.name for channel in channels if not channel.position)
    if len(rows) < FEWEST_SENSORS:
        raise _refusal(f"positions are missing for {unplaced}; load electrode positions")
    notices = (
        (f"Left out of the dipole fit for missing positions: {unplaced}.",) if unplaced else ()
    )
    if kind != "eeg":
        return _meg_head(recording.header.mne_info, [picks[r] for r in rows], rows, notices)
    points = np.array([channels[row].position for row in rows])
    centre, radius = fit_sphere(points)
    if not _HEAD_RADII[0] < radius < _HEAD_RADII[1]:
        raise _refusal(
            f"the positions lie on a sphere of radius {100 * radius:.3g} cm, which is no head; "
            "load other electrode positions"
        )
    fields = partial(scalp_potentials, points - centre)
    return Head(centre, radius, rows, fields, np.eye(len(rows)) - 1 / len(rows), notices)


def _refusal(reason: str) -> LoupeError:
    return LoupeError(f"No dipole is fitted: {reason}.")


def _meg_head(info: Any, picks: list[int], rows: list[int], notices: tuple[str, ...]) -> Head:
    """MNE knows the coils of each maker, and CTF's compensation."""
    import mne

    if info is None or info["dev_head_t"] is None:
        raise _refusal("the file does not say where the head was among the sensors; use its FIF")
    try:
        radius, centre, _ = mne.bem.fit_sphere_to_headshape(info, units="m", verbose="error")
    except (RuntimeError, ValueError):
        centre, radius = _USUAL_CENTRE, _USUAL_RADIUS
        notices += ("The file has no head shape, so the sphere's centre is put at (0, 0, 40) mm.",)
    names = [info["ch_names"][pick] for pick in picks]
    if any(not p["active"] and set(p["data"]["col_names"]) & set(names) for p in info["projs"]):
        notices += (
            "The file's projectors are not applied, so the noise that they remove is in the maps; "
            "apply them in MNE first.",
        )
    sphere = mne.make_sphere_model(centre, None, verbose="error")
    references = mne.pick_types(info, meg=False, ref_meg=True, exclude=()).tolist()
    sensors = mne.pick_info(info, sorted([*picks, *references]), verbose="error")

    def fields(places: Floats) -> Floats:
        points = {"rr": centre + places, "nn": np.tile([0.0, 0.0, 1.0], (len(places), 1))}
        sources = mne.setup_volume_source_space(pos=points, verbose="error")
        try:
            found = mne.make_forward_solution(
                sensors, None, sources, sphere, eeg=False, verbose="error"
            )["sol"]
        except (RuntimeError, ValueError) as error:
            raise _refusal(f"MNE has no model of these sensors ({first_line(error)})") from error
        gains = found["data"][[found["row_names"].index(name) for name in names]]
        return gains.reshape(len(names), -1, 3).transpose(1, 0, 2).astype(float)

    return Head(centre, float(radius), rows, fields, _projector(info, names), notices)


def _projector(info: Any, names: list[str]) -> Floats:
    """Of the signal-space projections that the stored samples have been through."""
    vectors = [np.zeros(len(names))]
    for stored in (each["data"] for each in info["projs"] if each["active"]):
        for vector in stored["data"]:
            weights = dict(zip(stored["col_names"], vector, strict=True))
            vectors.append(np.array([weights.get(name, 0.0) for name in names]))
    return np.eye(len(names)) - np.linalg.pinv(vectors, rcond=1e-3) @ vectors


class Dipole(NamedTuple):
    position: Floats
    """Metres in the head frame."""
    moment: Floats
    """A·m."""
    residual_variance: float
    """From 0 to 1."""

    @property
    def is_accepted(self) -> bool:
        return self.residual_variance < MOST_RESIDUAL


def fit_dipoles(head: Head, maps: Floats, progress: Progress) -> list[Dipole]:
    """Search a grid, then take damped Gauss–Newton steps, for all of maps × channels at once."""
    wanted = maps[:, head.rows] @ head.projector
    sizes = np.linalg.norm(wanted, axis=1, keepdims=True).clip(1e-300)
    wanted = wanted / sizes
    axis = np.arange(-5.5, 6) * _GRID_STEP
    grid = np.stack(np.meshgrid(axis, axis, axis), axis=-1).reshape(-1, 3)
    grid = grid[np.linalg.norm(grid, axis=1) < _REACH]
    gains = _gains(head, grid)
    explained = (_inverse(gains) @ wanted.T * (gains.mT @ wanted.T)).sum(axis=1)
    places = grid[explained.argmax(axis=0)]
    misfits, slopes, moments = _probe(head, places, wanted)
    damping = np.full((len(maps), 1, 1), 1e-3)
    for _ in progress.each(range(_MOST_STEPS)):
        normal = slopes @ slopes.mT
        normal += (damping * np.trace(normal, axis1=1, axis2=2)[:, None, None] + 1e-12) * np.eye(3)
        tried = places - np.linalg.solve(normal, slopes @ misfits[..., None])[..., 0]
        tried /= np.maximum(np.linalg.norm(tried, axis=1, keepdims=True) / _REACH, 1)
        if np.abs(tried - places).max() < _SETTLED:
            break
        found = _probe(head, tried, wanted)
        better = (found[0] ** 2).sum(axis=1) < (misfits**2).sum(axis=1)
        for kept, new in zip((places, misfits, slopes, moments), (tried, *found), strict=True):
            kept[better] = new[better]
        damping *= np.where(better, 0.3, 10)[:, None, None]
    return [
        Dipole(head.centre + head.radius * place, moment, float(misfit @ misfit))
        for place, moment, misfit in zip(places, moments * sizes, misfits, strict=True)
    ]


def _gains(head: Head, places: Floats) -> Floats:
    return head.projector @ head.fields(head.radius * places)


def _inverse(gains: Floats) -> Floats:
    return np.linalg.pinv(gains.mT @ gains, rcond=_BLIND**2, hermitian=True) @ gains.mT


def _probe(head: Head, places: Floats, wanted: Floats) -> tuple[Floats, Floats, Floats]:
    """Return what the best moments leave of the maps, its slope by place, and those moments."""
    around = places[:, None] + _PROBE * np.eye(4, 3, -1)
    gains = _gains(head, around.reshape(-1, 3)).reshape(len(places), 4, -1, 3)
    moments = _inverse(gains) @ wanted[:, None, :, None]
    misfits = wanted[:, None] - (gains @ moments)[..., 0]
    return misfits[:, 0], (misfits[:, 1:] - misfits[:, :1]) / _PROBE, moments[:, 0, :, 0]
