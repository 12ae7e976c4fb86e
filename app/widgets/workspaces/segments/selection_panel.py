"""The selected segments: their waveforms, their place on the scalp and in time, and their label."""

import numpy as np
from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QSizePolicy, QWidget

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
from ...views.overview import Overview
from ...views.overview_picture import Shares
from ...views.topomap import MapView, ScalpMap
from .cluster_list import dot_icon
from .gallery import COLUMNS, ROWS, Gallery
from .looks import class_text, cluster_name, colour_of_class, colour_of_cluster
from .study import Study

_HINT = "Click a cluster, or draw a lasso, on the map. Shift+Down takes the next cluster."
_JOB = "segment portrait"


class SelectionPanel(QWidget):
    def __init__(self, study: Study, actions: Actions, overview: Overview) -> None:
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
        study.session.theme_changed.connect(self.show_in_time)
        self._on_selection()

    def show_in_time(self) -> None:
        study, cluster = self._study, self._study.cluster()
        colour = study.session.theme.accent if cluster is None else colour_of_cluster(cluster)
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
    chips: list[QWidget] = []
    for code, name in enumerate((*SEGMENT_CLASSES, "own…")):
        action_id = f"segments_label_{code + 1}"
        actions[action_id].setIcon(dot_icon(colour_of_class(code)))
        chip = actions.button(action_id, f"{code + 1} {name.capitalize()}", "chip")
        chip.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        chip.setIconSize(QSize(10, 10))
        chip.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        chips.append(chip)
    return chips
