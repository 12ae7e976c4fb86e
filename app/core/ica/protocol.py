"""Preparing one segment as the sleep study did: resample, band-pass, cut far values."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

import numpy as np

from ..arrays import Floats, Mask
from ..dsp.filters import breaks_within
from ..errors import LoupeError
from ..recording.model import Span, true_runs
from .excerpt import Excerpt, FitSource
from .fit_data import FitData, check_length, monitor_picks
from .recipe import Protocol


class SegmentLost(LoupeError):
    """Too much of a segment was cut. The message is the share, such as "45% lost"."""


def prepare_segment(
    source: FitSource, picks: Sequence[int], span: Span, protocol: Protocol
) -> FitData:
    monitors = monitor_picks(source.channels, picks)
    excerpt = _filtered_segment(source, [*picks, *monitors], len(picks), span, protocol)
    far = far_values(
        excerpt.data[: len(picks)], protocol.fence, round(protocol.margin_seconds * excerpt.sfreq)
    )
    lost = 1 - (~far).sum() / excerpt.sfreq / (span.stop - span.start)
    if lost > protocol.most_lost + 1 / (excerpt.sfreq * protocol.segment_seconds):
        raise SegmentLost(f"{lost:.0%} lost")
    cut, excerpt = excerpt.spans(far), excerpt.kept(~far)
    check_length(source.recording.name, excerpt.data.shape[1], excerpt.sfreq, len(picks), ())
    beside = zip(monitors, excerpt.data[len(picks) :], strict=True)
    return FitData(
        picks=tuple(picks),
        data=excerpt.data[: len(picks)],
        sfreq=excerpt.sfreq,
        breaks=excerpt.breaks,
        monitors={source.channels[index]: np.nan_to_num(signal) for index, signal in beside},
        left_out_channels=(),
        left_out_spans=tuple(cut),
        notices=(),
    )


def far_values(data: Floats, fence: float, margin: int) -> Mask:
    """Mark where any row lies beyond its Tukey fences, with ``margin`` samples on each side."""
    lower, upper = np.quantile(data, [0.25, 0.75], axis=1, keepdims=True)
    reach = np.where(upper > lower, fence * (upper - lower), np.inf)
    far = np.zeros(data.shape[1], bool)
    for first, last in true_runs(((data < lower - reach) | (data > upper + reach)).any(axis=0)):
        far[max(first - margin, 0) : last + margin] = True
    return far


def _filtered_segment(
    source: FitSource, picks: list[int], n_fitted: int, span: Span, protocol: Protocol
) -> Excerpt:
    """Each stretch between gaps, breaks and bad spans is resampled and filtered on its own."""
    from scipy.signal import firwin, oaconvolve, resample_poly

    recording = source.recording
    ratio = Fraction(protocol.sfreq / recording.sfreq).limit_denominator(1000)
    sfreq = recording.sfreq * float(ratio)
    half = round(protocol.filter_seconds * sfreq / 2)
    taps = firwin(2 * half + 1, [protocol.highpass, protocol.lowpass], pass_zero=False, fs=sfreq)
    begin, end = recording.sample_range(
        span.start - protocol.filter_seconds, span.stop + protocol.filter_seconds
    )
    # So that one of the new samples falls on the segment's start.
    begin += (recording.sample_range(*span)[0] - begin) % ratio.denominator
    data = recording.read_samples(begin, end, picks) * source.gains[picks, None]
    usable = ~np.isnan(data[:n_fitted].sum(axis=0))
    for bad in source.bad_spans:
        first, last = (max(at - begin, 0) for at in recording.sample_range(*bad))
        usable[first:last] = False
    breaks, parts, times = breaks_within(recording, begin, end), [], []
    for start, stop in true_runs(usable):
        for first, last in pairwise([start, *(at for at in breaks if start < at < stop), stop]):
            run = data[:, first:last] - data[:, first:last].mean(axis=1, keepdims=True)
            run = resample_poly(run, ratio.numerator, ratio.denominator, axis=1, padtype="edge")
            run = oaconvolve(
                np.pad(run, ((0, 0), (half, half)), "reflect"), taps[None], "valid", axes=1
            )
            at = (begin + first) / recording.sfreq + np.arange(run.shape[1]) / sfreq
            inside = (at >= span.start - 1e-9) & (at < span.stop - 1e-9)
            if inside.any():
                parts.append(run[:, inside].astype(np.float32))
                times.append(at[inside])
    if not parts:
        raise SegmentLost("100% lost")
    joins = np.cumsum([len(at) for at in times[:-1]], dtype=int).tolist()
    return Excerpt(np.hstack(parts), np.concatenate(times), sfreq, joins, [])
