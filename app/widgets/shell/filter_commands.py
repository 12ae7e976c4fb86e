"""Choosing the filters of the display."""

from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QWidget

from ...core.display import view as choices
from ...core.display.view import main_type
from ...core.dsp.filters import Band, time_constant
from ..base.actions import Option
from ..base.dialogs import Prompt
from ..base.session import Session


class FilterCommands:
    def __init__(self, window: QWidget, session: Session) -> None:
        self._window, self._session = window, session

    def bands(self, kind: str) -> list[Option | None]:
        band, nyquist = self._session.view.bands[kind], self._session.recording.sfreq / 2
        design = band.at_rate(2 * nyquist).design
        options: list[Option | None] = []
        causal, constants = self._session.view.causal, choices.CAUSAL_HIGHPASSES
        for field, title, values in (
            ("highpass", "High-pass", constants if causal else choices.HIGHPASSES),
            ("lowpass", "Low-pass", choices.LOWPASSES),
        ):
            in_force = getattr(band.at_rate(2 * nyquist), field)
            options += [
                Option(
                    f"{title} {_hertz(value)}{_constant(value) if values is constants else ''}",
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
            Option(
                "Causal, as on a clinical machine",
                partial(self._session.look, causal=not causal),
                causal,
            ),
            Option("Other…", partial(self._ask_band, kind)),
            Option("Design…", partial(self.design, kind)),
        ]

    def design(self, kind: str = "") -> None:
        from .filter_designer import FilterDesigner

        FilterDesigner(self._window, self._session, "display", kind)

    def band_text(self) -> str:
        session = self._session
        band = session.view.band(main_type(session.snapshot.channels))
        return band.at_rate(session.recording.sfreq).label

    def notches(self) -> list[Option | None]:
        session = self._session
        options: list[Option | None] = []
        for notch in choices.NOTCHES:
            is_too_high = (notch or 0) >= session.recording.sfreq / 2
            why = "The sampling rate is too low for it." if is_too_high else None
            use = partial(session.look, notch=notch)
            options.append(Option(f"Notch {_hertz(notch)}", use, notch == session.view.notch, why))
        return options

    def notch_text(self) -> str:
        return f"Notch {_hertz(self._session.view.notch)}"

    def _set_cutoff(self, kind: str, field: str, value: float | None) -> None:
        band = self._session.view.bands[kind]
        # A design that has this cut-off would go on overruling it.
        design = None if band.design and getattr(band.design, field) else band.design
        cutoffs = {"highpass": band.highpass, "lowpass": band.lowpass, field: value}
        self._set_band(kind, Band(cutoffs["highpass"], cutoffs["lowpass"], design=design))

    def _set_band(self, kind: str, band: Band) -> None:
        self._session.look(self._session.view.with_band(kind, band))

    def _ask_band(self, kind: str) -> None:
        def use(text: str) -> None:
            self._set_band(kind, choices.parse_band(text))

        band = self._session.view.bands[kind]
        current = f"{band.highpass or 0:g} - {band.lowpass or 0:g}"
        Prompt(
            self._window, "Filters", "High-pass and low-pass in Hz; 0 turns one off.", use, current
        )


def _hertz(value: float | None) -> str:
    return f"{value:g} Hz" if value else "off"


def _constant(hertz: float | None) -> str:
    return f" (TC {time_constant(hertz):.2g} s)" if hertz else ""
