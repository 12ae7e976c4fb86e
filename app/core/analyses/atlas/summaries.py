"""What a set of an atlas's components has in common."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ...explore.items import ItemSet
from ...ica.decomposition import CLASSES
from ...ica.unmix import METHOD_TITLES
from ...wording import counted, listed
from .learning import Suggested
from .maps import aligned
from .state import NONE, AtlasState, Cohort

UNSTAGED = "no stage"


class Summary(NamedTuple):
    rows: Ints
    """From the most typical to the oddest."""
    maps: Floats
    """In that order, with their signs aligned."""
    likeness: Floats
    """Each one's correlation with the mean."""
    mean: Floats
    variance: Floats
    spectrum: Floats
    spread: Floats
    """The spectra's standard deviation, in decibels."""
    recordings: list[tuple[str, int]]
    stages: list[tuple[str, int]]


def summary(cohort: Cohort, rows: Ints) -> Summary:
    maps = aligned(cohort.maps[rows])
    mean = maps.mean(axis=0)
    likeness = maps @ mean / np.linalg.norm(mean)
    order = np.argsort(-likeness, kind="stable")
    levels = np.ma.masked_invalid(cohort.spectra[rows[:: len(rows) // 5000 + 1]].astype(np.float32))
    # Where few recordings reach, the mean would jump to theirs.
    levels[:, levels.count(axis=0) < len(levels) / 2] = np.ma.masked
    return Summary(
        rows[order],
        maps[order],
        likeness[order],
        mean,
        maps.var(axis=0),
        levels.mean(axis=0).filled(np.nan),
        levels.std(axis=0).filled(np.nan),
        _make_up(*kinds_by("recording", cohort), rows),
        _make_up(*kinds_by("stage", cohort), rows),
    )


def kinds_by(aspect: str, cohort: Cohort) -> tuple[list[str], Ints]:
    """Return the names of the recordings, stages or methods, and which of them each row has."""
    if aspect == "stage":
        names, owner_of = [part.stage or UNSTAGED for part in cohort.parts], cohort.part_of
    else:
        members, owner_of = cohort.members, cohort.recording_of
        names = (
            [*members]
            if aspect == "recording"
            else [METHOD_TITLES[m.method] for m in members.values()]
        )
    distinct = {name: number for number, name in enumerate(dict.fromkeys(names))}
    return [*distinct], np.array([distinct[name] for name in names])[owner_of]


def commonest(codes: Ints) -> tuple[str | None, float]:
    """Return the label that most of the components have, or None, with its share."""
    counts = np.bincount(codes + 1)
    return (None, *CLASSES)[int(counts.argmax())], float(counts.max() / len(codes))


def shown_suggestions(cohort: Cohort, suggested: Suggested | None) -> Ints:
    """The atlas's suggestions, and the program's own where it has none."""
    if suggested is None:
        return cohort.suggested
    return np.where(suggested.labels == NONE, cohort.suggested, suggested.labels)


def size_text(cohort: Cohort) -> str:
    return f"{counted(len(cohort), 'component')} of {counted(len(cohort.members), 'recording')}"


def mixed_methods(cohort: Cohort) -> list[str]:
    counts = Counter(METHOD_TITLES[member.method] for member in cohort.members.values())
    mixture = listed(f"{title} ({count})" for title, count in counts.items())
    notice = (
        f"The atlas mixes {mixture}. Methods find different components, which skews its clusters."
    )
    return [notice] if len(counts) > 1 else []


def atlas_items(state: AtlasState, suggested: Suggested | None = None) -> ItemSet:
    cohort, marks = state.cohort, state.marks
    parts = [cohort.parts[index] for index in cohort.part_of.tolist()]
    places = np.array([p for member in cohort.members.values() for p in member.places()])
    names, methods = (
        np.array(kinds)[codes]
        for kinds, codes in (kinds_by(a, cohort) for a in ("recording", "method"))
    )
    titles = np.array([*CLASSES, None])
    columns = {
        "piece": places[:, 0],
        "component": places[:, 1],
        "stage": [part.stage for part in parts],
        "method": methods,
        "status": np.where(marks.rejected == 1, "bad", "good"),
    }
    if suggested is not None:
        columns["suggestion"] = titles[shown_suggestions(cohort, suggested)]
        columns["certainty"] = np.where(
            suggested.labels == NONE, np.nan, suggested.certainty.astype(float).round(3)
        )
    return ItemSet(
        recordings=tuple(names.tolist()),
        onsets=np.array([part.onset for part in parts]),
        durations=np.array([part.duration for part in parts]),
        features=cohort.features,
        positions=state.positions.astype(float).round(4),
        clusters=state.clusters,
        labels=tuple(titles[marks.labels]),
        columns=columns,  # type: ignore[arg-type]
    )


def _make_up(names: list[str], kinds: Ints, rows: Ints) -> list[tuple[str, int]]:
    counts = np.bincount(kinds[rows])
    return [(names[n], int(counts[n])) for n in np.argsort(-counts, kind="stable") if counts[n]]
