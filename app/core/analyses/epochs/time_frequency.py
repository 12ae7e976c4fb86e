"""How one channel's power changes around the event, by Morlet wavelets."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ...dsp.filters import unbroken_parts
from ...jobs import Progress
from ...output.epoched_writer import EpochPlan
from ...output.export_source import ExportSource
from ...recording.model import Span

LOWEST, _HIGHEST, _COUNT = 3.0, 45.0, 28
CYCLES = (2.0, 8.0)
"""At the lowest frequency and at the highest."""
# MNE's wavelets reach five deviations, which at 3 Hz and two cycles are 0.53 s.
_MARGIN_SECONDS = 0.55


class TimeFrequency(NamedTuple):
    frequencies: Floats
    decibels: dict[str, Floats]
    """Frequencies × samples, for each condition."""
    baseline: Span


def time_frequency(
    signal: ExportSource,
    plan: EpochPlan,
    row: int,
    trials: Mapping[str, Ints],
    baseline: Span | None,
    progress: Progress,
) -> TimeFrequency | None:
    """Without a baseline, power is set against the time before the event, or else the trial."""
    from mne.time_frequency import tfr_array_morlet

    highest = min(_HIGHEST, 0.4 * signal.sfreq, signal.passband().lowpass or _HIGHEST)
    if highest <= LOWEST:
        return None
    frequencies, times = np.geomspace(LOWEST, highest, _COUNT), plan.times
    cycles = np.interp(np.log(frequencies), np.log([LOWEST, _HIGHEST]), CYCLES)
    baseline = baseline or Span(times[0], 0.0 if times[0] < 0 < times[-1] else times[-1])
    inside, margin = (times >= baseline.start) & (times <= baseline.stop), _margin(signal)
    decibels = {}
    for (name, own), share in zip(trials.items(), progress.split(len(trials)), strict=True):
        waves = np.array([_with_margins(signal, plan, row, t) for t in share.each(own.tolist())])
        waves -= waves.mean(axis=1, keepdims=True)
        power = tfr_array_morlet(
            waves[:, None], signal.sfreq, frequencies, cycles, output="avg_power", verbose="error"
        )[0, :, margin:-margin].clip(1e-300)
        decibels[name] = 10 * np.log10(power / power[:, inside].mean(axis=1, keepdims=True))
    return TimeFrequency(frequencies, decibels, baseline)


def _margin(signal: ExportSource) -> int:
    return round(_MARGIN_SECONDS * signal.sfreq) + 1


def _with_margins(signal: ExportSource, plan: EpochPlan, row: int, trial: int) -> Floats:
    """Read on beyond the trial, so that its edges are true. At a gap or a break, mirror it."""
    recording, ratio, margin = signal.recording, signal.rate.ratio, _margin(signal)
    start, length = plan.zeros[trial] + plan.times[0] * recording.sfreq, len(plan.times)
    left = min(margin, int(start / ratio + 1e-6))
    right = min(margin, max(int((recording.n_samples - start) / ratio) - length, 0))
    start -= left * ratio
    wave = signal.read_from(start, left + length + right)[row]
    breaks = np.ceil((np.array(recording.breaks) - start) / ratio - 1e-6).astype(int)
    parts = unbroken_parts(wave[None], breaks[(breaks > 0) & (breaks < len(wave))].tolist())
    begin, end = next((begin, end) for _, begin, end in parts if end > left + length // 2)
    return np.pad(wave[begin:end], (margin - left + begin, margin + left + length - end), "reflect")
