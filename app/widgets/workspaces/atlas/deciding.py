"""The commands that act on the atlas's selection."""

from functools import partial

import numpy as np

from ....core.analyses.atlas import arranging, deciding
from ....core.analyses.atlas.edits import Decide
from ....core.analyses.atlas.learning import learn, least_certain
from ....core.analyses.atlas.state import MapLayout
from ....core.arrays import Ints
from ....core.errors import LoupeError
from ....core.explore.selection import Selection
from ....core.ica.decomposition import ARTIFACTS, CLASSES
from ....core.jobs import Progress
from ....core.wording import counted
from ...base.session import Message
from ...shell.settings_form import SettingsForm
from .session import CLUSTERING, AtlasSession


class Decisions:
    def __init__(self, atlas: AtlasSession) -> None:
        self.atlas, self._session = atlas, atlas.session

    @property
    def _rows(self) -> Ints:
        return self.atlas.selection.indices

    def label(self, name: str | None) -> None:
        """As among one recording's components, a label rejects nothing."""
        atlas, rows = self.atlas, self._rows
        atlas.journal.apply(deciding.labelled(atlas.state, rows, name, only=True))
        what = (
            f"Labelled {counted(len(rows), 'component')} {name}" if name else "Cleared the labels"
        )
        hint = " X rejects them." if name in ARTIFACTS and not self.is_rejected() else ""
        self._say(f"{what}.{hint}")

    def _at_stake(self) -> str:
        first, *more = deciding.at_stake_notices(self.atlas.state, self._rows) or [""]
        return f"{first} So do {len(more)} more; reject such one by one." if more else first

    def select_all(self) -> None:
        self.atlas.select(Selection.of(range(len(self.atlas.state.cohort))))

    def select_brain(self) -> None:
        if not len(rows := self._rows[self.atlas.state.cohort.is_brain[self._rows]]):
            raise LoupeError("None of the selected components looks like brain.")
        self.atlas.select(Selection.of(rows))

    def toggle(self) -> None:
        state, rejecting = self.atlas.state, not self.is_rejected()
        rows = deciding.safely_rejected(state, self._rows) if rejecting else self._rows
        self.atlas.journal.apply(deciding.rejected(state, rows, rejecting))
        text = f"{'Rejected' if rejecting else 'Kept'} {counted(len(rows), 'component')}."
        if spared := len(self._rows) - len(rows):
            text += f" {spared} stay that look like brain or carry pathology; B selects those."
        self._say(f"{text} {self._at_stake() if rejecting else ''}")

    def is_rejected(self) -> bool:
        """As far as the atlas has a say; a review may hold out against it."""
        rows = deciding.safely_rejected(self.atlas.state, self._rows)
        return bool(len(rows) and (self.atlas.state.given.rejected[rows] == 1).all())

    def has_label(self, name: str) -> bool:
        return bool((self.atlas.state.marks.labels[self._rows] == CLASSES.index(name)).mean() > 0.5)

    def accept(self, *, everywhere: bool = False) -> None:
        state = self.atlas.state
        rows = np.arange(len(state.cohort)) if everywhere else self._rows

        def work(progress: Progress) -> Decide:
            return deciding.accepted(state, learn(state, progress).suggested, rows)

        def apply(edit: Decide) -> None:
            self.atlas.journal.apply(edit)
            count, out = counted(len(edit.numbers), "suggestion"), np.asarray(edit.rejected) == 1
            self._session.say(f"Accepted {count}, and rejected {out.sum()} as certain.")

        self._session.jobs.start("atlas accepting", work, apply, title="Accepting")

    def regroup(self, *, merging: bool) -> None:
        work = partial(
            arranging.merged if merging else arranging.split, self.atlas.state, self._rows
        )
        self._session.jobs.start(CLUSTERING, lambda _: work(), self.atlas.journal.apply)

    def lay_out(self) -> None:
        def start(layout: MapLayout) -> None:
            self.atlas.build(afresh=layout)

        SettingsForm(self._session, "Lay out anew", "Lay out", self.atlas.state.layout, start)

    def offer_next(self) -> None:
        """Asking again moves on, so that a cluster can be left for later."""
        atlas = self.atlas
        if atlas.learnt and (order := least_certain(atlas.state, atlas.learnt.suggested)):
            self._select_after(order)
        else:
            rest = int(deciding.undecided(atlas.state).sum())
            text = f"Every cluster is decided, and {counted(rest, 'component')} still open."
            offer = "Label them by their neighbours", partial(self.accept, everywhere=True)
            self._session.said.emit(
                Message(text, False, offer) if rest else Message("Every component is decided.")
            )

    def step(self, direction: int) -> None:
        clusters = self.atlas.state.clusters
        if order := np.unique(clusters[clusters >= 0]).tolist()[::direction]:
            self._select_after(order)

    def _select_after(self, order: list[int]) -> None:
        current = self.atlas.selection.current
        cluster = None if current is None else int(self.atlas.state.clusters[current])
        place = (order.index(cluster) + 1) % len(order) if cluster in order else 0
        self.atlas.select_cluster(order[place])

    def _say(self, text: str) -> None:
        pairs = zip(self.atlas.state.given[:2], self.atlas.state.marks[:2], strict=True)
        differs = sum(given[self._rows] != held[self._rows] for given, held in pairs)
        if count := int(np.count_nonzero(differs)):
            text += f" A person's decision in the review stands for {count} of them."
        if text:
            self._session.say(text.strip())
