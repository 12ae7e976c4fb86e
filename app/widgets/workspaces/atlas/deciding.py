"""The commands that act on the atlas's selection."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ....core.analyses.cohort import arranging, deciding
from ....core.analyses.cohort.edits import Decide, Regroup
from ....core.analyses.cohort.learning import learn, least_certain
from ....core.analyses.cohort.state import AtlasState
from ....core.arrays import Ints
from ....core.ica.classes import ARTIFACTS, CLASSES
from ....core.wording import counted
from .session import CLUSTERING, AtlasSession


def label(atlas: AtlasSession, name: str | None) -> None:
    rows = atlas.rows()
    atlas.journal.apply(deciding.labelled(atlas.state, rows, name))
    what = f"Labelled {counted(len(rows), 'component')} {name}" if name else "Cleared the decisions"
    _say(atlas, f"{what}{', and rejected them; X keeps them' * (name in ARTIFACTS)}.")


def toggle(atlas: AtlasSession) -> None:
    atlas.journal.apply(deciding.rejected(atlas.state, atlas.rows(), not is_rejected(atlas)))
    _say(atlas, "")


def is_rejected(atlas: AtlasSession) -> bool:
    """By most of the selection, as a review may hold out against the atlas."""
    return bool((atlas.state.marks.rejected[atlas.rows()] == 1).mean() > 0.5)


def has_label(atlas: AtlasSession, name: str) -> bool:
    current = atlas.selection.items
    sample = np.array(current[:: len(current) // 200 + 1])
    return bool((atlas.state.marks.labels[sample] == CLASSES.index(name)).mean() > 0.5)


def accept(atlas: AtlasSession) -> None:
    state, rows = atlas.state, atlas.rows()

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
    work = partial(how, atlas.state, atlas.rows())
    atlas.session.jobs.start(CLUSTERING, lambda _: work(), atlas.journal.apply)


def split(atlas: AtlasSession) -> None:
    regroup(atlas, arranging.split)


def merge(atlas: AtlasSession) -> None:
    regroup(atlas, arranging.merged)


def offer_next(atlas: AtlasSession) -> None:
    """Asking again moves on, so that a cluster can be left for later."""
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
    rows, state = atlas.rows(), atlas.state
    differs = sum(
        given[rows] != held[rows]
        for given, held in zip(state.given[:2], state.marks[:2], strict=True)
    )
    if count := int(np.count_nonzero(differs)):
        text += f" A person's decision in the review stands for {count} of them."
    if text:
        atlas.session.say(text.strip())
