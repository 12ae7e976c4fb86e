"""The selected segments: their waveforms, their place on the scalp and in time, and their label."""

import numpy as np
from PySide6.QtWidgets import QWidget

from ....core.analyses.segments.labels import NONE
from ....core.analyses.segments.portrait import Portrait, portrait_of
from ....core.arrays import Floats
from ....core.display.clock import time_text
from ....core.dsp.scalp import scalp_layout
from ....core.jobs import Progress
from ....core.review.segments_edits import SEGMENT_CLASSES
from ....core.wording import counted
from ...shell.actions import Actions
from ...shell.controls import column, having, label, plain_tip, row, styled
from ...shell.theme import font
from ...views.class_buttons import class_button
from ...views.overview import Overview
from ...views.overview_picture import Shares
from ...views.topomap import MapView, ScalpMap
from .gallery import COLUMNS, ROWS, Gallery
from .looks import class_text, cluster_name, colour_of_class, colour_of_cluster
from .study import SegmentsStudy

_HINT = "Click a cluster, or draw a lasso, on the map. Shift+Down takes the next cluster."
_JOB = "segment portrait"


class SelectionPanel(QWidget):
    def __init__(self, study: SegmentsStudy, actions: Actions, overview: Overview) -> None:
        super().__init__()
        self._study, self._overview = study, overview
        self._by_time: Floats = np.zeros(0)
        self.is_in_use = False
        """Whether the workspace is shown, and so may have a row in the overview."""
        self.heading = having(label(role="heading"), minimumWidth=1)
        self.member = having(label(role="muted"), font=font(11), minimumWidth=1)
        self.gallery, self.scalp = Gallery(study), MapView(study.session, "Place on the scalp")
        self.scalp.setFixedWidth(158)
        single = actions.button("segments_one_at_a_time", "One at a time", "chip")
        steps = actions.button("segments_previous"), actions.button("segments_next")
        titles = column(self.heading, self.member, spacing=0)
        top, middle = row(titles, *steps, single, spacing=2), row(self.gallery, self.scalp)
        top.setStretch(0, 1)
        layout = column(top, middle, row(*_chips(actions), spacing=3), margin=5, spacing=4)
        layout.setStretch(1, 1)
        styled(self, "panel").setLayout(layout)
        study.selection_changed.connect(self._on_selection)
        for signal in (study.labels_changed, study.current_changed):
            signal.connect(self._describe)
        for signal in (study.looks_changed, study.session.theme_changed):
            signal.connect(self.show_in_time)
        self._on_selection()

    def show_in_time(self) -> None:
        study, cluster = self._study, self._study.cluster()
        is_plain = cluster is None or study.by_class
        colour = study.session.theme.accent if is_plain else colour_of_cluster(cluster or 0)
        is_wanted = self.is_in_use and not study.table
        self._overview.show_shares(Shares("Selected", self._by_time, colour) if is_wanted else None)

    def _on_selection(self) -> None:
        study, segments, items = self._study, self._study.segments, self._study.chosen
        self._describe()
        self._by_time = np.zeros(0)
        self.scalp.show_map(None)
        self.show_in_time()
        if segments is None or not len(items):
            study.session.jobs.cancel(_JOB)
            self.gallery.show_waves({}, "A table holds no waveforms." if len(items) else _HINT)
            return
        self.gallery.show_waves({})

        def work(progress: Progress) -> tuple[Portrait, ScalpMap]:
            portrait = portrait_of(segments, items, COLUMNS * ROWS, progress)
            channels, shares = segments.source.channels, 100 * portrait.by_channel
            layout, names = scalp_layout(channels), [channel.name for channel in channels]
            if layout and shares[layout.rows].sum() < shares.sum() / 2:
                layout = None  # A map would hide the channels that matter.
            scalp = ScalpMap(layout, shares[layout.rows] if layout else shares, False, names)
            scalp.prepare()
            return portrait, scalp

        def fail(error: Exception) -> None:
            self.gallery.show_waves({}, study.session.quietly(error))

        study.session.jobs.start(_JOB, work, self._show, on_error=fail)

    def _show(self, found: tuple[Portrait, ScalpMap]) -> None:
        portrait, scalp = found
        self.gallery.show_waves(portrait.waves)
        most = np.argsort(-portrait.by_channel)[:5]
        title = f"Most often on {scalp.names[most[0]]}" if scalp.layout else "By channel"
        self.scalp.show_map(scalp, title, "% time")
        shares = (f"{scalp.names[n]}: {portrait.by_channel[n]:.1%}" for n in most)
        self.scalp.setToolTip(plain_tip("\n".join(shares)))
        self._by_time = portrait.by_time
        self.show_in_time()

    def _describe(self) -> None:
        study, explored, items = self._study, self._study.result, self._study.chosen
        if explored is None or not len(items):
            self.heading.setText("Nothing is selected")
            self.member.setText("")
            return
        cluster, labelling = study.cluster(), explored.labelling
        parts = (
            "" if cluster is None else cluster_name(cluster),
            counted(len(items), "segment" if explored.segments else "row"),
            class_text(labelling, items),
        )
        self.heading.setText("  ·  ".join(filter(None, parts)))
        if (item := study.current) is None:
            return
        about = [f"{int(np.searchsorted(items, item)) + 1:,} of {len(items):,}"]
        if segments := explored.segments:
            session, onset = study.session, segments.onsets[item]
            when = time_text(session.recording, onset, clock=session.view.clock_time, decimals=1)
            about.append(f"{segments.channel_name(item)} at {when}")
        if (code := labelling.decided[item]) != NONE:
            about.append(labelling.classes[code] + " (accepted)" * bool(labelling.accepted[item]))
        elif (code := labelling.suggested[item]) != NONE:
            about.append(f"{labelling.classes[code]}? {labelling.shares[item]:.0%} of the votes")
        self.member.setText("  ·  ".join(about))
        self.member.setToolTip(plain_tip(self.member.text()))


def _chips(actions: Actions) -> list[QWidget]:
    return [
        class_button(
            actions, f"segments_label_{key}", f"{key} {name.capitalize()}", colour_of_class(key - 1)
        )
        for key, name in enumerate((*SEGMENT_CLASSES, "own…"), 1)
    ]
