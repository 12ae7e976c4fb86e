"""The step that subtracts the heart's field at each beat, with or without an ECG lead."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..dsp.chunks import Chunk, beamformer, covariance, read_chunk, spread
from ..dsp.electrodes import electrodes_of
from ..jobs import Progress
from .repairing import CannotWork, Found, RepairStep
from .scalp_chunks import ScalpChunk, scalp_chunks
from .step import Block, Signal

_BEAT_SECONDS = (0.33, 1.6)
_FEWEST_BEATS = 12
_FEWEST_PLACED = 8
_LAG_SECONDS = 0.01
_CHANGES = 12
# The fitted maps must hold this many times the power that chance would give them.
_SIGNIFICANCE = 6.0
_LEAST_MICROVOLTS = 3.0
# Without a lead, periodic discharges must be told from beats: they are wider, larger and local.
_WIDEST_SECONDS = 0.045
_MOST_MICROVOLTS = 120.0
_LEAST_EVEN = 0.75


@dataclass(frozen=True, eq=False)
class Heart(RepairStep):
    """A repair is about a minute. It holds the maps of a beat and of its slope, a few waves,
    and for each beat its start, its end and its weights of those waves.
    """

    kind = "heart"
    title = "Remove the heartbeat"
    name = "Heart"
    method = (
        "The heart's field was estimated in each minute from the average around the QRS complexes, "
        "and subtracted at each beat"
    )

    def find(self, signal: Signal, progress: Progress) -> Iterator[Found]:
        leads = [i for i, c in enumerate(signal.channels) if c.type == "ecg" and not c.bad]
        placed = electrodes_of(tuple(signal.channels[index] for index in self.picks))
        if not leads and len(placed) < _FEWEST_PLACED:
            raise CannotWork(f"it needs an ECG lead, or {_FEWEST_PLACED} electrodes with positions")
        for chunk in scalp_chunks(signal, self.picks, progress):
            found = None
            if leads:
                ecg = read_chunk(
                    lambda a, b: signal.read(a, b, leads), signal.recording, chunk.place
                )
                found = _by_lead(ecg, signal.names(leads))
            found = found or _by_scalp(chunk)
            if found and (repair := self._fitted(chunk, *found)):
                yield repair

    def tally(self, signal: Signal) -> str:
        beats = self.findings.arrays[2].shapes[self.in_force, 0].sum() if self.is_active else 0
        return f"{beats:,} beats" if beats else ""

    def removed_by(self, found: Found, block: Block, first: int, last: int) -> Floats:
        maps, waves, beats = found.arrays
        lag = _LAG_SECONDS * block.recording.sfreq
        at, total = np.arange(first, last), np.zeros((2, last - first))
        for start, stop, *weights in beats[(beats[:, 0] < last) & (beats[:, 1] > first)]:
            grid, wave = np.linspace(start, stop, waves.shape[1]), weights @ waves
            part = slice(*at.searchsorted((start, stop)))
            now, earlier, later = (np.interp(at[part] + by, grid, wave) for by in (0, -lag, lag))
            total[:, part] += now, earlier - later
        return maps @ total

    def _fitted(self, chunk: ScalpChunk, lead: Floats, beats: Ints, name: str) -> Found | None:
        """The maps may only follow the lead's own beat, so little of the EEG gets into them."""
        from scipy.signal import resample_poly
        from scipy.signal.windows import tukey

        is_lead, interval = bool(name), float(np.median(np.diff(beats)))
        before = round(min(0.35 * interval, 0.4 * chunk.sfreq))
        after = round(min(0.65 * interval, 0.75 * chunk.sfreq))
        beats = beats[(beats > before + 1) & (beats < len(chunk) - after - 2)]
        around = beats[:, None] + np.arange(-before, after + 1)
        cuts, slopes = lead[around], np.gradient(lead)[around]
        shifts, sizes, is_like = _aligned(cuts, slopes)
        if is_like.sum() < _FEWEST_BEATS:
            return None
        beat = (cuts + shifts[:, None] * slopes)[is_like].mean(axis=0)
        beat = (beat - np.r_[beat[:4], beat[-4:]].mean()) * tukey(len(beat), 0.06)
        grid, lag = np.arange(len(beat)), _LAG_SECONDS * chunk.sfreq
        basis = np.array(
            [beat, np.interp(grid - lag, grid, beat) - np.interp(grid + lag, grid, beat)]
        )

        data = chunk.band(0.5)
        trials = np.diff(data[:, around[is_like]])
        trials += shifts[is_like, None] * np.gradient(trials, axis=2)
        weights = 1 / (trials.var(axis=2) + 1e-3)
        weights /= weights.sum(axis=1, keepdims=True)
        each = trials @ np.linalg.pinv(np.diff(basis))
        maps = np.einsum("cb,cbk->ck", weights, each)
        errors = np.einsum("cb,cbk->ck", weights**2, (each - maps[:, None]) ** 2)
        clarity = (maps**2).sum(axis=0) / errors.sum(axis=0).clip(1e-30)
        maps *= (1 - 1 / clarity.clip(1e-9)).clip(0)
        pattern = maps @ basis[:, np.abs(beat).argmax()]
        height = float(np.abs(pattern).max())
        if (
            clarity.max() < _SIGNIFICANCE / self.strength
            or height < _LEAST_MICROVOLTS / self.strength
        ):
            return None

        own = is_like & (beats >= chunk.core.start) & (beats < chunk.core.stop)
        if not own.any():
            return None
        starts = chunk.place.first + chunk.stride * (beats + shifts - before)[own]
        stops = starts + chunk.stride * (before + after)
        forms, amounts = beat[None], sizes[:, None]
        if is_lead:
            # Breathing changes each beat a little, and only a lead is clean enough to show how.
            left = (cuts + shifts[:, None] * slopes) * tukey(len(beat), 0.06) - sizes[
                :, None
            ] * beat
            changes = np.linalg.svd(left[is_like], full_matrices=False)[2][:_CHANGES]
            usual = 4 * spread((left[is_like] @ changes.T).T)
            forms = np.vstack([forms, changes])
            amounts = np.hstack([amounts, (left @ changes.T).clip(-usual, usual)])
        waves = resample_poly(forms, 3, 1, axis=1)[:, :-2].astype(np.float32)
        to_picks, rate = 1e-6 * chunk.to_picks, 60 * chunk.sfreq / interval
        table = np.column_stack([starts, stops, amounts[own]])
        arrays = (to_picks @ maps).astype(np.float32), waves, table
        how = f"found in {name}" if is_lead else "found without an ECG lead"
        reason = f"{own.sum()} beats of {height:.0f} µV at {rate:.0f} a minute, {how}"
        span = int(starts[0]), int(stops[-1]) + 1
        return Found(*span, "heartbeat", reason, to_picks @ pattern, arrays)


def _aligned(cuts: Floats, slopes: Floats) -> tuple[Floats, Floats, np.ndarray]:
    """Return each beat's shift in samples, its size, and whether it has the usual form."""
    usual = np.diff(np.median(cuts, axis=0))
    # The QRS complex, where the signal stands far above the noise.
    steep = np.convolve(np.abs(usual) > 0.25 * np.abs(usual).max(), np.ones(5), "same") > 0
    own, basis = np.diff(cuts)[:, steep], np.array([usual, np.gradient(usual)])[:, steep]
    sizes, turns = (own @ np.linalg.pinv(basis)).T
    left = own - np.column_stack([sizes, turns]) @ basis
    misfit = (left**2).sum(axis=1) / (basis[0] ** 2).sum()
    # Sizes that differ by no more than the noise are all the same.
    doubt = np.median(misfit) * 3 / steep.sum()
    trust = max(1 - doubt / max(float(spread(sizes)) ** 2, 1e-9), 0)
    is_like = (sizes > 0.5) & (sizes < 1.7) & (misfit < max(4 * np.median(misfit), 0.3))
    return (-turns / sizes.clip(0.5)).clip(-1, 1), 1 + trust * (sizes - 1), is_like


def _beats(chunk: Chunk, sharp: Floats) -> tuple[Ints, float]:
    """Return the peaks of an upright signal, and the share of its time in which they are even."""
    from scipy.signal import find_peaks

    shortest, longest = (seconds * chunk.sfreq for seconds in _BEAT_SECONDS)
    windows = sharp[: len(sharp) // round(longest) * round(longest)].reshape(-1, round(longest))
    height = max(0.55 * float(np.median(windows.max(axis=1))), 2.5 * float(spread(sharp)))
    beats = find_peaks(sharp, height, distance=shortest)[0]
    if len(beats) < _FEWEST_BEATS:
        return beats, 0.0
    intervals = np.diff(beats)
    is_even = (np.abs(np.diff(intervals)) < 0.15 * intervals[1:]) & (intervals[1:] < longest)
    return beats, float(intervals[1:][is_even].sum() / len(sharp))


def _upright(sharp: Floats) -> float:
    return 1.0 if (sharp.clip(*np.quantile(sharp, [0.002, 0.998])) ** 3).sum() >= 0 else -1.0


def _by_lead(ecg: Chunk, names: list[str]) -> tuple[Floats, Ints, str] | None:
    """An uneven pulse is fine here, as a lead leaves no doubt about what a beat is."""
    for name, sharp, lead in zip(names, ecg.band(8, 30), ecg.band(0.6), strict=True):
        if np.isfinite(sharp).all():
            beats, _ = _beats(ecg, _upright(sharp) * sharp)
            is_peaked = len(beats) and np.median(np.abs(sharp[beats])) > 5 * spread(sharp)
            if len(beats) >= _FEWEST_BEATS and is_peaked:
                return lead, beats, name
    return None


def _by_scalp(chunk: ScalpChunk) -> tuple[Floats, Ints, str] | None:
    """The heart is far away, so its field is an even slope across the head."""
    electrodes = chunk.electrodes
    if len(electrodes) < _FEWEST_PLACED:
        return None
    sharp = chunk.band(10, 35)
    sizes = chunk.averaged((sharp**2).mean(axis=0), 1.0)
    calm = sizes < 2 * np.median(sizes)
    weights = np.where(calm, 1, np.sqrt(np.median(sizes) / sizes.clip(1e-9))).astype(np.float32)
    brain = covariance(sharp, calm, 0.01)
    slopes = electrodes.to_channels @ (electrodes.directions - electrodes.directions.mean(axis=0))
    if not electrodes.is_bipolar and not chunk.is_average:  # The reference may pick it up, too.
        slopes = np.column_stack([slopes, np.ones(len(slopes))])
    signals = beamformer(slopes, brain)[0] @ sharp * weights
    values, axes = np.linalg.eigh(covariance(signals))
    white = (axes / np.sqrt(values)).T @ signals
    # One component of FastICA by skewness, from each direction.
    units = np.eye(len(white))
    for _ in range(8):
        units = (units @ white).clip(-8, 8) ** 2 @ white.T
        units /= np.linalg.norm(units, axis=1, keepdims=True).clip(1e-12)
    beats, evenness = max((_beats(chunk, unit @ white) for unit in units), key=lambda each: each[1])
    if evenness < 0.35:
        return None
    for _ in range(2):
        pattern = np.median(sharp[:, beats], axis=1)
        source = beamformer(pattern[:, None], brain)[0][0] @ sharp * weights
        beats, evenness = _beats(chunk, source)
        if evenness < 0.6:
            return None
    lead = beamformer(pattern[:, None], covariance(chunk.band(1, 40), calm, 0.01))[0][
        0
    ] @ chunk.band(0.3)
    return (lead, beats, "") if _is_heart(chunk, lead, beats) else None


def _is_heart(chunk: ScalpChunk, lead: Floats, beats: Ints) -> bool:
    from scipy.signal import peak_widths

    reach = chunk.columns(0.1)
    around = beats[(beats >= reach) & (beats < len(chunk) - reach), None] + np.arange(-reach, reach)
    beat = lead[around].mean(axis=0)
    peak = reach - 2 + int(beat[reach - 2 : reach + 3].argmax())
    if not beat[peak - 1] <= beat[peak] >= beat[peak + 1]:
        return False
    width = peak_widths(beat, [peak])[0][0] / chunk.sfreq
    mean = chunk.band(3)[:, around].mean(axis=1)
    field = chunk.electrodes.from_channels @ mean[:, peak]
    design = np.column_stack([chunk.electrodes.directions, np.ones(len(field))])
    even = 1 - (field - design @ np.linalg.lstsq(design, field)[0]).var() / max(
        (field**2).mean(), 1e-12
    )
    return bool(
        width < _WIDEST_SECONDS and even > _LEAST_EVEN and np.ptp(field) < 2 * _MOST_MICROVOLTS
    )
