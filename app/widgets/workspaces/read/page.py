"""The Read workspace's panels."""

from PySide6.QtWidgets import QDockWidget

from ...base.actions import Actions
from ...base.session import Session
from ...shell.workspace import ACROSS, DOWN, DockPage, stack_as_tabs
from ...views.channel_traces import ChannelTraces
from .lists import AnnotationList, ChannelList
from .measure_panel import MeasurePanel
from .pinned import PinnedTraces
from .report_panel import ReportPanel
from .video_panel import VideoPanel

_MEASURE_HEIGHT, _REPORT_WIDTH = 130, 400


class ReadPage(DockPage):
    def __init__(self, session: Session, actions: Actions, traces: ChannelTraces) -> None:
        super().__init__(session, "Read")
        self.annotations, self.channels = AnnotationList(session), ChannelList(session, actions)
        self.measure, self.pinned = MeasurePanel(session, traces), PinnedTraces(session, traces)
        self.report, self.video = ReportPanel(session, actions), VideoPanel(session, actions)
        self.put_beside_traces(self.pinned)
        self.video_dock = self.dock("Video", self.video)
        self.marks_dock = self.dock("Annotations", self.annotations)
        self.measure_dock = self.dock("Measure", self.measure)
        self.report_dock = self.dock("Report", self.report)
        self.report_dock.visibilityChanged.connect(self.report.set_seen)
        others = self.dock("Channels", self.channels), self.dock("Bands", self.measure.band_panel)
        stack_as_tabs(self, self.marks_dock, self.report_dock, *others)
        self.video_dock.hide()
        self.video.wanted.connect(self._show_video)

    def size_docks(self, width: int, height: int) -> None:
        self.resizeDocks([self.marks_dock], [330], ACROSS)
        docks = [self.marks_dock, self.measure_dock]
        self.resizeDocks(docks, [height - _MEASURE_HEIGHT, _MEASURE_HEIGHT], DOWN)

    def hold(self, traces: ChannelTraces | None, width: int, height: int) -> None:
        """A saved layout does not decide whether this recording has a video."""
        super().hold(traces, width, height)
        self.video_dock.setVisible(self.video.is_wanted)

    def bring_up(self, dock: QDockWidget) -> None:
        dock.show()
        dock.raise_()
        if dock is self.report_dock and dock.width() < _REPORT_WIDTH:
            self.resizeDocks([dock], [_REPORT_WIDTH], ACROSS)

    def _show_video(self) -> None:
        """It takes the room of the measurements, which the View menu brings back."""
        if self.video.is_wanted == self.video_dock.isHidden():
            self.measure_dock.setVisible(not self.video.is_wanted or self.height() > 720)
            self.video_dock.setVisible(self.video.is_wanted)
            if self.video.is_wanted:
                self.resizeDocks([self.video_dock], [280], DOWN)
