"""A page of channels, for the screen and for paper alike."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPen

from ...core.display.scoring import SLOW_WAVE_VOLTS
from ...core.display.view import View
from ...core.display.vitals import number_unit
from ...core.dsp.derived import Derived
from ...core.dsp.montages import Derivation, Trace
from ...core.recording.model import BRAIN_TYPES, Annotation
from ...core.recording.units import display_unit
from ...core.review.snapshot import Snapshot
from ..base.theme import Theme, faded, font, set_type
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
_HEADROOM_MM = 7.0


@dataclass(frozen=True, eq=False)
class ChannelPage:
    snapshot: Snapshot
    view: View
    shown: Derivation
    theme: Theme
    pixels_a_mm: float
    told: Callable[[str], str] = str
    """What is shown of an annotation's text."""
    patient: Sequence[str] = ()
    """For the heading of a sheet."""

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
                self._values(trace),
                self.view.style_of(trace).inverted,
            )
            for trace, tag in zip(self.shown.traces, self._tags(), strict=True)
        )
        headroom = min(_HEADROOM_MM * self.pixels_a_mm, 0.05 * frame.plot.height())
        return Sheet(frame, lanes, self.theme, self.view.shows_clock, *signals, ratio, headroom)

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
        flags = lay_out_flags(frame, annotations, self.view.annotation)
        draw_flags(painter, frame, flags, lanes_of, self.view, theme, self.told)
        if self.view.scoring:
            self._draw_guides(painter, sheet)

    def _draw_guides(self, painter: QPainter, sheet: Sheet) -> None:
        """A slow wave must reach both. They are for the frontal traces, or else for the first."""
        channels, plot = self.snapshot.channels, sheet.frame.plot
        rows = [row for row, trace in enumerate(self.shown.traces) if trace.type == "eeg"]
        sites = [channels[self.shown.traces[row].channel].site for row in rows]
        frontal = [row for row, site in zip(rows, sites, strict=True) if site in ("F3", "F4", "Fz")]
        painter.setFont(font(10))
        for row in frontal[:2] or rows[:1]:
            half, y = abs(sheet.lanes[row].gain or 0) * SLOW_WAVE_VOLTS / 2, sheet.baselines()[row]
            painter.setPen(QPen(faded(self.theme.accent, 0.7), 1, Qt.PenStyle.DashLine))
            for level in (y - half, y + half):
                painter.drawLine(QLineF(plot.left(), level, plot.right(), level))
            painter.drawText(QPointF(plot.right() + 4, y - half + 4), "75 µV")

    def captions(self, sheet: Sheet) -> list[Caption]:
        captions = []
        for trace, lane, tag in zip(self.shown.traces, sheet.lanes, self._tags(), strict=True):
            colour = self.theme.muted if _is_unfit(tag) else lane.colour
            text = " · ".join(filter(None, (tag, *self._own_settings(trace))))
            captions.append(Caption(colour, text, tag == "bad", lane.name == self.view.trace))
        return captions

    def draw_labels(self, painter: QPainter, sheet: Sheet) -> None:
        draw_scale_bars(painter, sheet, self._scale_bars(sheet), self.theme)
        warnings = {
            # It could pass for a flat EEG.
            "Only what was removed": self.view.mode == "removed" and self.snapshot.is_cleaned,
            "Positive up": not self.view.negative_up,
        }
        if text := " · ".join(words for words, holds in warnings.items() if holds):
            set_type(painter, self.theme.warning, 12, bold=True)
            place = sheet.frame.plot.topLeft() + QPointF(6, 4)
            draw_plate(painter, place, text, self.theme.warning, self.theme.warning_tint)

    def _own_settings(self, trace: Trace) -> list[str]:
        style, unit = self.view.style_of(trace), display_unit(trace.unit).symbol
        band = self.view.band_of(trace, self.snapshot.channels)
        texts = {
            f"{style.scale or 0:g} {unit}/mm": style.scale,
            band.label: style.band is not None,
            "inverted": style.inverted,
        }
        return [text for text, holds in texts.items() if holds]

    def _values(self, trace: Trace) -> tuple[int, str] | None:
        channel = self.snapshot.channels[trace.channel]
        if len(trace.electrodes) > 1 or channel.bad:
            return None
        unit = "" if channel.type == "ecg" else number_unit(channel)
        return None if unit is None else (trace.channel, unit)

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
        if own := self.view.style_of(trace).colour:
            return own
        if trace.type not in BRAIN_TYPES:
            return theme.aux
        return {"left": theme.left, "right": theme.right}.get(trace.side, theme.ink)

    def _gain(self, trace: Trace) -> float | None:
        unit, style = display_unit(trace.unit), self.view.style_of(trace)
        scale = style.scale or (self.view.scales.get(trace.type) if unit.factor != 1 else None)
        if scale is None:
            return None
        gain = self.pixels_a_mm / (scale * unit.factor)
        return -gain if (self.view.negative_up and trace.unit == "V") != style.inverted else gain

    def _scale_bars(self, sheet: Sheet) -> list[ScaleBar]:
        """One for each type of channel, beside the last of its lanes that has its scale."""
        apart = {name for name, own in self.view.styles.items() if own.scale or own.inverted}
        traces = enumerate(self.shown.traces)
        last_of = {trace.type: index for index, trace in traces if trace.name not in apart}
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
