"""The segments of several recordings as one table of features."""

from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...errors import LoupeError
from ...ica.runs import IMPORT, Origin
from ...jobs import Progress
from ...recording.channels import unique
from ...recording.finding import recordings_among
from ...recording.import_options import ImportOptions
from ...review.log import open_as_reviewed
from ...wording import counted, listed
from .annotating import annotated
from .cutting import cut
from .edits import SegmentSettings, segment_labels
from .feature_table import FeatureTable
from .features import NAMES, at_rate
from .labels import NONE, Labelling, labelling_of
from .space import FeatureSpace


class _Part(NamedTuple):
    """All that is kept of a recording, so that its file can be closed."""

    space: FeatureSpace
    channels: np.ndarray
    onsets: Floats
    durations: Floats
    labels: np.ndarray
    notices: list[str]


def pooled(
    paths: Iterable[Path], options: ImportOptions, settings: SegmentSettings, progress: Progress
) -> FeatureTable:
    """Cut each recording as its review cleans it. One that cannot be cut is skipped."""
    files, parts, notices = list(dict.fromkeys(recordings_among(paths))), {}, []
    names, shares = unique(path.name for path in files), progress.split(len(files))
    for name, path, share in zip(names, files, shares, strict=True):
        try:
            parts[name] = _part(path, options, settings, share.part(0, 1, f"Segmenting {name}"))
        except LoupeError as error:
            notices.append(f"Skipped {name}. {error}")
    if not parts:
        raise LoupeError(" ".join(["No recording could be cut into segments.", *notices[:1]]))
    unit = Counter(part.space.unit for part in parts.values()).most_common(1)[0][0]
    for name in [name for name, part in parts.items() if part.space.unit != unit]:
        notices.append(f"Skipped {name}. It is in {parts.pop(name).space.unit}, not in {unit}.")
    rates = {name: part.space.sfreq or 0.0 for name, part in parts.items()}
    sfreq = Counter(rates.values()).most_common(1)[0][0]
    if others := [name for name, rate in rates.items() if rate != sfreq]:
        notices.append(
            f"The features of {listed(others)} were estimated for {sfreq:g} Hz, which is rough for "
            "fast activity; resample the recordings to one rate first."
        )
    saying: dict[str, list[str]] = {}
    for name, part in parts.items():
        for text in part.notices:
            saying.setdefault(text, []).append(name)
    notices += [f"{listed(names)}: {text}" for text, names in saying.items()]

    values = np.vstack([at_rate(p.space.values, NAMES, rates[n], sfreq) for n, p in parts.items()])
    channels, onsets, durations, labels = (
        np.concatenate(each) for each in zip(*(p[1:5] for p in parts.values()), strict=True)
    )
    classes = filter(None, dict.fromkeys(labels.tolist()))
    given = ((np.flatnonzero(labels == name), name, Origin(IMPORT)) for name in classes)
    return FeatureTable(
        counted(len(parts), "recording"),
        FeatureSpace(NAMES, values.astype(np.float32), sfreq, unit),
        Labelling.empty(len(values)).with_labels(given),
        np.repeat(np.array([*parts], object), [len(part.space) for part in parts.values()]),
        channels,
        onsets,
        durations,
        tuple(notices),
    )


def _part(
    path: Path, options: ImportOptions, settings: SegmentSettings, progress: Progress
) -> _Part:
    snapshot = open_as_reviewed(path, options).snapshot
    segments = cut(snapshot, settings, progress)
    notices = [*snapshot.recording.notices, *segments.source.notices]
    labelling = labelling_of(segments, segment_labels(snapshot.state))
    if not len(labelling.taught):
        labelling = annotated(segments, snapshot.annotations(), labelling.classes)
        if len(labelling.taught):
            notices.append("The labels are from annotations; all else counts as physiological.")
    return _Part(
        segments.space,
        np.array([channel.name for channel in snapshot.channels], object)[segments.channels],
        segments.onsets,
        segments.stops - segments.onsets,
        np.array(labelling.names(np.where(labelling.accepted, NONE, labelling.decided)), object),
        notices,
    )
