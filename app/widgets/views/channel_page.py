"""A page of channels, for the screen and for paper alike."""

from collections.abc import Sequence
from dataclasses import dataclass

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPainter

from ...core.display.view import View
from ...core.dsp.derived import Derived
from ...core.dsp.montages import Derivation, Trace
from ...core.recording.model import BRAIN_TYPES, Annotation
from ...core.recording.units import display_unit
from ...core.review.snapshot import Snapshot
from ..base.theme import Theme, set_type
from .annotation_flags import draw_flags, lay_out_flags
from .paper import (
    GUTTER,
    Caption,
    Frame,
    Lane,
    ScaleBar,
    Sheet,
    draw_hatched,
    draw_plate,
    draw_scale_bars,
    draw_timeline,
    overlapping,
)

_BAR_VALUES = (5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10000, 20000, 50000)


@dataclass(frozen=True, eq=False)
class ChannelPage:
    snapshot: Snapshot
    view: View
    shown: Derivation
    theme: Theme
    pixels_a_mm: float

    def signals(self) -> tuple[Derived, Derived | None]:
        """Return what is drawn in ink, and what is drawn faintly behind it."""
        bands = [self.view.band_of(trace, self.snapshot.channels) for trace in self.shown.traces]
        raw = self.snapshot.derived(self.shown.matrix, bands, cleaned=False)
        if self.view.mode == "raw" or not self.snapshot.is_cleaned:
            return raw, None
        cleaned = self.snapshot.shown(self.shown.matrix, bands, self.view.mode)
        return cleaned, raw if self.view.mode == "both" else None

    def sheet(self, frame: Frame, signals: tuple[Derived, Derived | None], ratio: float) -> Sheet:
        channels = self.snapshot.channels
        lanes = tuple(
            Lane(
                trace.name,
                self._colour(trace, tag),
                self._gain(trace),
                trace.chain,
                not self.view.band_of(trace, channels).highpass,
            )
            for trace, tag in zip(self.shown.traces, self._tags(), strict=True)
        )
        return Sheet(frame, lanes, self.theme, self.view.clock_time, *signals, ratio)

    def draw_spans(
        self, painter: QPainter, sheet: Sheet, annotations: Sequence[Annotation]
    ) -> None:
        frame, recording, theme = sheet.frame, self.snapshot.recording, self.theme
        draw_timeline(painter, frame, recording, theme)
        if run := self.snapshot.state.run:
            draw_hatched(painter, frame, run.left_out_spans, theme.warning, "not in the fit")
            for each in run.dropped:
                if overlapping([each.span], frame.page):
                    why = f"dropped, not cleaned: {each.reason}"
                    draw_hatched(painter, frame, [each.span], theme.warning, why)
        lanes_of: dict[str, list[QRectF]] = {}
        if any(note.channel for note in annotations):
            for trace, y in zip(self.shown.traces, sheet.baselines(), strict=True):
                area = QRectF(GUTTER, y - sheet.pitch / 2, frame.plot.width(), sheet.pitch)
                for index in trace.electrodes:
                    lanes_of.setdefault(self.snapshot.channels[index].name, []).append(area)
        chosen = self.view.annotation
        draw_flags(
            painter, frame, lay_out_flags(frame, annotations, chosen), lanes_of, chosen, theme
        )

    def captions(self, sheet: Sheet) -> list[Caption]:
        captions = []
        for lane, tag in zip(sheet.lanes, self._tags(), strict=True):
            colour = self.theme.muted if _is_unfit(tag) else lane.colour
            captions.append(Caption(colour, tag, tag == "bad", lane.name == self.view.trace))
        return captions

    def draw_labels(self, painter: QPainter, sheet: Sheet) -> None:
        draw_scale_bars(painter, sheet, self._scale_bars(sheet), self.theme)
        if (
            self.view.mode == "removed" and self.snapshot.is_cleaned
        ):  # It could pass for a flat EEG.
            set_type(painter, self.theme.warning, 12, bold=True)
            place = sheet.frame.plot.topLeft() + QPointF(6, 4)
            draw_plate(
                painter, place, "Only what was removed", self.theme.warning, self.theme.warning_tint
            )

    def _tags(self) -> list[str]:
        state = self.snapshot.state
        left_out = state.left_out_channels
        tags = {item.channel: f"left out: {item.reason}" for item in left_out}
        tags |= {index: "bad" for index, channel in enumerate(state.channels) if channel.bad}
        if self.view.mode != "raw":
            tags |= dict.fromkeys(state.interpolated, "interpolated")
        return [
            min((tags[i] for i in trace.electrodes if i in tags), default="")
            for trace in self.shown.traces
        ]

    def _colour(self, trace: Trace, tag: str) -> str:
        theme = self.theme
        if _is_unfit(tag):
            return theme.faint
        if trace.type not in BRAIN_TYPES:
            return theme.aux
        return {"left": theme.left, "right": theme.right}.get(trace.side, theme.ink)

    def _gain(self, trace: Trace) -> float | None:
        unit = display_unit(trace.unit)
        if trace.type not in self.view.scales or unit.factor == 1:
            return None
        gain = self.pixels_a_mm / (self.view.scales[trace.type] * unit.factor)
        return -gain if self.view.negative_up and trace.unit == "V" else gain

    def _scale_bars(self, sheet: Sheet) -> list[ScaleBar]:
        """One for each type of channel, beside the last of its lanes."""
        last_of = {trace.type: index for index, trace in enumerate(self.shown.traces)}
        bars = []
        for index in last_of.values():
            if gain := sheet.lanes[index].gain:
                unit = display_unit(self.shown.traces[index].unit)
                pixels = abs(gain) * unit.factor
                room = 11 * self.pixels_a_mm if len(last_of) == 1 else max(sheet.pitch, 14)
                value = max((v for v in _BAR_VALUES if v * pixels <= min(room, 60)), default=2)
                sign = "−" if gain < 0 else "+"
                size = (
                    f"{value // 1000} mV"
                    if value >= 1000 and unit.symbol == "µV"
                    else f"{value} {unit.symbol}"
                )
                is_tight = len(last_of) > 1 and sheet.pitch < 26
                text = sign + (
                    size.replace(" ", "") if is_tight else size.replace(" ", "\n") + " ↑"
                )
                bars.append(ScaleBar(index, value * pixels, text))
        return bars


def _is_unfit(tag: str) -> bool:
    return tag not in ("", "interpolated")
