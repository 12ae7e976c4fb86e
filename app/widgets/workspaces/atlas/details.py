"""What the selected components have in common, and the buttons that decide about them."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from ....core.analyses.atlas.member import FREQUENCIES
from ....core.analyses.atlas.state import NONE, Cohort
from ....core.analyses.atlas.summaries import Summary, commonest, shown_suggestions, summary
from ....core.arrays import Ints
from ....core.jobs import Progress
from ....core.wording import counted
from ...base.actions import Actions
from ...base.controls import Grow, fill_panel, label, plain_tip, row
from ...base.session import Session
from ...base.theme import faded, set_type
from ...views.buttons import class_buttons, reject_button
from ...views.curve_plot import Curve, CurvePlot
from ...views.topomap import MapView, ScalpMap
from .gallery import MapGallery
from .looks import describe
from .session import AtlasSession, scalp_of

_MOST_IN_TIP = 30
_AFTER_THE_FRAME = 0.03


class _Described(NamedTuple):
    common: Summary
    mean: ScalpMap
    variance: ScalpMap | None


class _MakeUp(QWidget):
    """A bar that is divided as the selection is."""

    def __init__(self, session: Session, noun: str) -> None:
        super().__init__()
        self._session, self._noun = session, noun
        self.shares: Sequence[tuple[str, int]] = ()
        self.setFixedHeight(18)
        self.setAccessibleName(f"Make-up by {noun}")

    def show_shares(self, shares: Sequence[tuple[str, int]]) -> None:
        self.shares = shares
        self.setToolTip(plain_tip("\n".join(f"{name}: {n:,}" for name, n in shares[:_MOST_IN_TIP])))
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        theme, x, total = self._session.theme, 96.0, sum(count for _, count in self.shares)
        scale = (self.width() - x) / max(total, 1)
        with QPainter(self) as painter:
            set_type(painter, theme.muted, 11)
            painter.drawText(
                self.rect(),
                Qt.AlignmentFlag.AlignVCenter,
                counted(len(self.shares), self._noun) if total else "",
            )
            painter.setPen(QColor(theme.text))
            for index, (name, count) in enumerate(self.shares):
                box = QRectF(x, 1, count * scale, self.height() - 2)
                painter.fillRect(box, faded(theme.accent, 0.16 if index % 2 else 0.3))
                if box.width() > painter.fontMetrics().horizontalAdvance(name) + 4:
                    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, name)
                x += box.width()


class Details(QWidget):
    def __init__(self, atlas: AtlasSession, actions: Actions, gallery: MapGallery) -> None:
        super().__init__()
        self._atlas, self._gallery, session = atlas, gallery, atlas.session
        self.heading, self.verdict = (
            label(role="heading"),
            label(role="muted", wrap=True, lines=2, size=12),
        )
        self.heading.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.mean, self.variance = MapView(session, "Mean map"), MapView(session, "Map variance")
        self.spectrum = CurvePlot(session, "Mean spectrum")
        self.recordings, self.stages = _MakeUp(session, "recording"), _MakeUp(session, "stage")
        regrouping = actions.button("atlas_split", "Split"), actions.button("atlas_merge", "Merge")
        top = row(Grow(self.heading), *regrouping, reject_button(actions, "atlas_reject"))
        plots = row(Grow(self.mean, 4), Grow(self.variance, 4), Grow(self.spectrum, 5))
        buttons = class_buttons(actions, "atlas_label_")
        below = self.recordings, self.stages, buttons
        fill_panel(self, top, self.verdict, Grow(plots), *below, margin=8, spacing=4)
        self._described: _Described | None = None
        atlas.selection_changed.connect(self._describe)
        atlas.changed.connect(self._show_texts)
        session.theme_changed.connect(lambda: self._show(self._described))
        self._describe()

    def _describe(self) -> None:
        atlas = self._atlas
        self._show_texts()
        if atlas.selection.items:
            work = partial(_described, atlas.state.cohort, atlas.selection.indices)
            atlas.session.jobs.start("atlas details", work, self._show, delay=_AFTER_THE_FRAME)
        else:
            atlas.session.jobs.cancel("atlas details")
            self._show(None)

    def _show(self, found: _Described | None) -> None:
        self._described, common = found, found.common if found else None
        self.mean.show_map(found.mean if found else None, "Mean map" if found else "")
        variance = found.variance if found else None
        self.variance.show_map(variance, "Variance" if variance else "", "10⁻³")
        self.recordings.show_shares(common.recordings if common else ())
        self.stages.show_shares(common.stages if common else ())
        self.spectrum.setVisible(common is not None)
        self._gallery.show_summary(common)
        if common:
            known, colour = np.isfinite(common.spectrum), self._atlas.session.theme.accent
            x, level, spread = FREQUENCIES[known], common.spectrum[known], common.spread[known]
            curves = [
                Curve(x, level + spread, colour, lower=level - spread),
                Curve(x, level, colour),
            ]
            self.spectrum.show_curves(curves, "Mean spectrum ± SD (dB)", "Hz")

    def _show_texts(self) -> None:
        atlas, rows = self._atlas, self._atlas.selection.indices
        if not len(rows) or atlas.scene is None:
            self.heading.setText("Nothing selected")
            self.verdict.setText(
                "Click a cluster, or draw a lasso. N offers the least certain cluster."
            )
            return
        clusters = atlas.state.clusters
        first = clusters[rows[0]]
        is_cluster = (
            first != NONE
            and (clusters[rows] == first).all()
            and (clusters == first).sum() == len(rows)
        )
        size = (
            f"Cluster {first}  ·  {len(rows):,} members"
            if is_cluster
            else f"{len(rows):,} selected"
        )
        self.heading.setText(size if len(rows) > 1 else " · ".join(describe(atlas, int(rows[0]))))
        self.verdict.setText(_verdict(atlas, rows))


def _verdict(atlas: AtlasSession, rows: Ints) -> str:
    marks, cohort = atlas.state.marks, atlas.state.cohort
    name, share = commonest(marks.labels[rows])
    if name:
        rejected = int((marks.rejected[rows] == 1).sum())
        return f"Labelled {name} ({100 * share:.0f} %). {rejected:,} of {len(rows):,} are rejected."
    own, own_share = commonest(shown_suggestions(cohort, None)[rows])
    text = f"Judged one by one, {100 * own_share:.0f} % look like {own}."
    if atlas.learnt and (learnt := commonest(atlas.learnt.suggested.labels[rows]))[0]:
        return f"By your labels, {100 * learnt[1]:.0f} % are {learnt[0]}; Enter accepts. {text}"
    return text


def _described(cohort: Cohort, rows: Ints, _: Progress) -> _Described:
    common = summary(cohort, rows)
    variance = scalp_of(1000 * common.variance, signed=False) if len(rows) > 1 else None
    return _Described(common, scalp_of(common.mean), variance)
