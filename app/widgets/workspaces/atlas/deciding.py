"""The commands that act on the atlas's selection."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ....core.arrays import Ints
from ....core.errors import LoupeError
from ....core.explore.selection import Selection
from ....core.ica.classes import ARTIFACTS, CLASSES
from ....core.wording import counted

if TYPE_CHECKING:
    from ....core.analyses.cohort.edits import Decide, Regroup
    from ....core.analyses.cohort.state import AtlasState
    from .session import AtlasSession


def label(atlas: AtlasSession, name: str | None) -> None:
    from ....core.analyses.cohort import deciding

    rows = atlas.selection.indices
    atlas.journal.apply(deciding.labelled(atlas.state, rows, name))
    what = f"Labelled {counted(len(rows), 'component')} {name}" if name else "Cleared the decisions"
    if name in ARTIFACTS:
        spared = int(deciding.spared(atlas.state, rows).sum())
        but = f"all but {spared} that look like brain. B selects those, and X rejects them too"
        what += f", and rejected {but if spared else 'them; X keeps them'}"
    _say(atlas, f"{what}.")


def select_brain(atlas: AtlasSession) -> None:
    rows = atlas.selection.indices
    if not len(rows := rows[atlas.state.cohort.is_brain[rows]]):
        raise LoupeError("None of the selected components looks like brain.")
    atlas.select(Selection.of(rows))


def toggle(atlas: AtlasSession) -> None:
    from ....core.analyses.cohort import deciding

    atlas.journal.apply(
        deciding.rejected(atlas.state, atlas.selection.indices, not is_rejected(atlas))
    )
    _say(atlas, "")


def is_rejected(atlas: AtlasSession) -> bool:
    """As far as the atlas has a say; a review may hold out against it."""
    return bool((atlas.state.given.rejected[atlas.selection.indices] == 1).all())


def has_label(atlas: AtlasSession, name: str) -> bool:
    return bool(
        (atlas.state.marks.labels[atlas.selection.indices] == CLASSES.index(name)).mean() > 0.5
    )


def accept(atlas: AtlasSession) -> None:
    from ....core.analyses.cohort import deciding
    from ....core.analyses.cohort.learning import learn

    state, rows = atlas.state, atlas.selection.indices

    def apply(edit: Decide) -> None:
        atlas.journal.apply(edit)
        out = int((np.asarray(edit.rejected) == 1).sum())
        atlas.session.say(
            f"Accepted {counted(len(edit.numbers), 'suggestion')}, and rejected {out} as certain."
        )

    atlas.session.jobs.start(
        "atlas accepting",
        lambda progress: deciding.accepted(state, learn(state, progress).suggested, rows),
        apply,
        title="Accepting",
    )


def regroup(atlas: AtlasSession, how: Callable[[AtlasState, Ints], Regroup]) -> None:
    from .session import CLUSTERING

    work = partial(how, atlas.state, atlas.selection.indices)
    atlas.session.jobs.start(CLUSTERING, lambda _: work(), atlas.journal.apply)


def split(atlas: AtlasSession) -> None:
    from ....core.analyses.cohort import arranging

    regroup(atlas, arranging.split)


def merge(atlas: AtlasSession) -> None:
    from ....core.analyses.cohort import arranging

    regroup(atlas, arranging.merged)


def offer_next(atlas: AtlasSession) -> None:
    """Asking again moves on, so that a cluster can be left for later."""
    from ....core.analyses.cohort.learning import least_certain

    order = least_certain(atlas.state, atlas.learnt.suggested) if atlas.learnt else []
    if not order:
        atlas.session.say(
            "Every cluster is decided. Select all, and Enter accepts the suggestions for the rest."
        )
        return
    _select_after(atlas, order)


def step(atlas: AtlasSession, direction: int) -> None:
    clusters = atlas.state.clusters
    if order := np.unique(clusters[clusters >= 0]).tolist()[::direction]:
        _select_after(atlas, order)


def _select_after(atlas: AtlasSession, order: list[int]) -> None:
    current = atlas.selection.current
    cluster = None if current is None else int(atlas.state.clusters[current])
    atlas.select_cluster(order[(order.index(cluster) + 1) % len(order) if cluster in order else 0])


def _say(atlas: AtlasSession, text: str) -> None:
    rows, state = atlas.selection.indices, atlas.state
    differs = sum(
        given[rows] != held[rows]
        for given, held in zip(state.given[:2], state.marks[:2], strict=True)
    )
    if count := int(np.count_nonzero(differs)):
        text += f" A person's decision in the review stands for {count} of them."
    if text:
        atlas.session.say(text.strip())
