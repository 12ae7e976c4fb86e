"""The commands that set how traces are shown: montage, scale, filters and page length."""

from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QWidget

from ...core.display import view as choices
from ...core.display.view import main_type, stepped
from ...core.dsp.filters import Band
from ...core.dsp.montages import BUILT_IN, Montage
from ...core.dsp.saved_montages import saved_montages
from ...core.errors import LoupeError
from ...core.recording.units import display_unit
from ...core.wording import length_text
from ..views.channel_traces import ChannelTraces
from .actions import Action, Choice, Entry, Option
from .calibration import Calibration
from .dialogs import Prompt
from .montage_editor import MontageEditor
from .session import Session

_FIRST_MONTAGE_KEY = 2
_LANE_COUNTS = (8, 16, 24, 32, 48, 64, 128)


class DisplayCommands:
    def __init__(self, window: QWidget, session: Session, traces: ChannelTraces) -> None:
        self._window, self._session, self._traces = window, session, traces

    def entries(self) -> list[Entry]:
        session, look = self._session, self._session.look
        return [
            Choice("montage", "Montage", self._montages, lambda: session.view.montage.name),
            Choice("scale", "Sensitivity", lambda: self.scales(self._kind()), self._scale_text),
            Choice("band", "Filters", lambda: self.filters(self._kind()), self._band_text),
            Choice("notch", "Notch", self._notches, lambda: f"Notch {_hertz(session.view.notch)}"),
            Choice("page", "Page length", self._page_lengths, self._page_text),
            Choice("lanes", "Traces a page", self._lane_counts),
            None,
            Action("next_montage", "Next montage", partial(self._cycle_montage, 1), ("M",)),
            Action(
                "previous_montage",
                "Previous montage",
                partial(self._cycle_montage, -1),
                ("Shift+M",),
            ),
            Action("larger", "Larger traces", partial(self._traces.zoom, -1), ("+", "=")),
            Action("smaller", "Smaller traces", partial(self._traces.zoom, 1), ("-",)),
            Action(
                "shorter_page", "Shorter page", partial(self._step_page, -1), ("Ctrl++", "Ctrl+=")
            ),
            Action("longer_page", "Longer page", partial(self._step_page, 1), ("Ctrl+-",)),
            Action(
                "cycle_mode", "Raw, both or cleaned", self._cycle_mode, ("V",), self._is_cleaned
            ),
            None,
            Action(
                "negative_up",
                "Negative up",
                lambda: look(negative_up=not session.view.negative_up),
                ("N",),
                checked=lambda: session.view.negative_up,
            ),
            Action(
                "clock_time",
                "Clock time",
                lambda: look(clock_time=not session.view.clock_time),
                ("T",),
                lambda: session.recording.start,
                lambda: session.view.clock_time,
            ),
            Action("vigilance_design", "Design a filter…", self._design_filter),
            Action("edit_montages", "Edit montages…", self._edit_montages),
            Action(
                "calibrate", "Calibrate the screen…", lambda: Calibration(session, self._traces)
            ),
        ]

    def unlisted(self) -> list[Action]:
        """Commands that have a key or a button, but whose place in the menus is in a list."""
        session = self._session
        montages = [
            Action(
                f"montage_{key}",
                f"Montage: {name}",
                partial(self.use_montage, Montage(name)),
                (f"F{key}",),
            )
            for key, name in enumerate(BUILT_IN, _FIRST_MONTAGE_KEY)
        ]
        titles = (
            "Show the signal as recorded",
            "Show the cleaned signal over the raw",
            "Show the cleaned signal",
        )
        modes = [
            Action(
                mode,
                title,
                partial(session.look, mode=mode),
                (),
                self._is_cleaned,
                partial(self._is_mode, mode),
            )
            for mode, title in zip(choices.MODES, titles, strict=True)
        ]
        return montages + modes

    def use_montage(self, montage: Montage) -> None:
        notice = self._session.snapshot.derivation(montage).notice
        self._session.look(montage=montage, trace=None)
        self._traces.scroll_bar.setValue(0)
        if notice:
            self._session.say(notice)

    def scales(self, kind: str) -> list[Option | None]:
        session, unit = self._session, self._unit(kind)
        return [
            Option(
                f"{scale} {unit}/mm",
                partial(self._set_scale, kind, scale),
                scale == session.view.scales[kind],
            )
            for scale in choices.SCALES
        ]

    def filters(self, kind: str) -> list[Option | None]:
        band, nyquist = self._session.view.bands[kind], self._session.recording.sfreq / 2
        design = band.at_rate(2 * nyquist).design
        options: list[Option | None] = []
        for field, title, values in (
            ("highpass", "High-pass", choices.HIGHPASSES),
            ("lowpass", "Low-pass", choices.LOWPASSES),
        ):
            in_force = getattr(band.at_rate(2 * nyquist), field)
            options += [
                Option(
                    f"{title} {_hertz(value)}",
                    partial(self._set_cutoff, kind, field, value),
                    value == in_force and not (design and getattr(design, field)),
                )
                for value in values
                if value is None or value < nyquist
            ]
            options.append(None)
        if band.design:
            remove = partial(self._set_band, kind, replace(band, design=None))
            options.append(Option(str(band.design), remove, True))
        return [
            *options,
            Option("Other…", partial(self._ask_band, kind)),
            Option("Design…", partial(self._design_filter, kind)),
        ]

    def _kind(self) -> str:
        return main_type(self._session.snapshot.channels)

    def _unit(self, kind: str) -> str:
        return display_unit({"mag": "T", "grad": "T/m"}.get(kind, "V")).symbol

    def _all_montages(self) -> list[Montage]:
        saved, notices = saved_montages()
        for notice in notices:
            self._session.say(notice)
        return [*map(Montage, BUILT_IN), *saved]

    def _obstacle(self, montage: Montage) -> str | None:
        try:
            self._session.snapshot.derivation(montage)
        except LoupeError as error:
            return str(error)
        return None

    def _montages(self) -> list[Option | None]:
        options = [
            Option(
                montage.name,
                partial(self.use_montage, montage),
                montage.name == self._session.view.montage.name,
                self._obstacle(montage),
                "" if montage.chains else f"F{key}",
            )
            for key, montage in enumerate(self._all_montages(), _FIRST_MONTAGE_KEY)
        ]
        return [*options, None, Option("Edit montages…", self._edit_montages)]

    def _edit_montages(self) -> None:
        MontageEditor(self._window, self._session, self.use_montage)

    def _cycle_montage(self, step: int) -> None:
        possible = [montage for montage in self._all_montages() if not self._obstacle(montage)]
        names = [montage.name for montage in possible]
        current = self._session.view.montage.name
        place = names.index(current) if current in names else 0
        # With nothing to go to, trying the first real montage says why.
        self.use_montage(
            possible[(place + step) % len(names)] if len(names) > 1 else Montage(BUILT_IN[1])
        )

    def _set_scale(self, kind: str, scale: float) -> None:
        self._session.look(self._session.view.with_scale(kind, scale))

    def _scale_text(self) -> str:
        return f"{self._session.view.scales[self._kind()]:g} {self._unit(self._kind())}/mm"

    def _set_cutoff(self, kind: str, field: str, value: float | None) -> None:
        band = self._session.view.bands[kind]
        # A design that has this cut-off would go on overruling it.
        design = None if band.design and getattr(band.design, field) else band.design
        cutoffs = {"highpass": band.highpass, "lowpass": band.lowpass, field: value}
        self._set_band(kind, Band(**cutoffs, design=design))

    def _set_band(self, kind: str, band: Band) -> None:
        self._session.look(self._session.view.with_band(kind, band))

    def _design_filter(self, kind: str = "") -> None:
        from .filter_designer import FilterDesigner

        FilterDesigner(self._window, self._session, "display", kind)

    def _ask_band(self, kind: str) -> None:
        def use(text: str) -> None:
            self._set_band(kind, choices.parse_band(text))

        band = self._session.view.bands[kind]
        current = f"{band.highpass or 0:g} - {band.lowpass or 0:g}"
        Prompt(
            self._window, "Filters", "High-pass and low-pass in Hz; 0 turns one off.", use, current
        )

    def _band_text(self) -> str:
        band = self._session.view.bands[self._kind()].at_rate(self._session.recording.sfreq)
        parts = [band.design.title] if band.design else []
        if band.highpass and band.lowpass:
            parts.insert(0, f"{band.highpass:g}–{band.lowpass:g} Hz")
        elif cutoff := band.highpass or band.lowpass:
            parts.insert(0, f"{'Above' if band.highpass else 'Below'} {_hertz(cutoff)}")
        return ", ".join(parts) or "Unfiltered"

    def _notches(self) -> list[Option | None]:
        session = self._session
        return [
            Option(
                f"Notch {_hertz(notch)}",
                partial(session.look, notch=notch),
                notch == session.view.notch,
                "The sampling rate is too low for it."
                if (notch or 0) >= session.recording.sfreq / 2
                else None,
            )
            for notch in choices.NOTCHES
        ]

    def _page_lengths(self) -> list[Option | None]:
        view, look = self._session.view, self._session.look
        by_length = [
            Option(
                length_text(seconds),
                partial(look, seconds=seconds, paper_speed=None),
                not view.paper_speed and seconds == view.seconds,
            )
            for seconds in choices.PAGE_SECONDS
        ]
        by_speed = [
            Option(f"{speed} mm/s", partial(look, paper_speed=speed), speed == view.paper_speed)
            for speed in choices.PAPER_SPEEDS
        ]
        return [*by_length, None, *by_speed]

    def _page_text(self) -> str:
        view = self._session.view
        return f"{view.paper_speed:g} mm/s" if view.paper_speed else length_text(view.seconds)

    def _step_page(self, step: int) -> None:
        self._session.look(
            seconds=stepped(choices.PAGE_SECONDS, self._session.view.seconds, step),
            paper_speed=None,
        )

    def _lane_counts(self) -> list[Option | None]:
        titles: dict[int | None, str] = {
            None: "As many as fit",
            **{count: str(count) for count in _LANE_COUNTS},
            4096: "All",
        }
        return [
            Option(
                title, partial(self._session.look, lanes=count), count == self._session.view.lanes
            )
            for count, title in titles.items()
        ]

    def _is_cleaned(self) -> bool:
        return bool(self._session.judged or self._session.snapshot.cleaning.changes_signal)

    def _is_mode(self, mode: str) -> bool:
        return mode == (self._session.view.mode if self._is_cleaned() else "raw")

    def _cycle_mode(self) -> None:
        modes = choices.MODES
        self._session.look(mode=modes[(modes.index(self._session.view.mode) + 1) % len(modes)])


def _hertz(value: float | None) -> str:
    return f"{value:g} Hz" if value else "off"
