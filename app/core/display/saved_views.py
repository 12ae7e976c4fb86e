"""A view as JSON, for the preferences and for the pages of a report. Its keys are released."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..dsp.filter_design import parse_design
from ..dsp.filters import Band
from ..dsp.montages import Montage, Pair
from ..dsp.saved_montages import find_montage
from .view import QuickMark, TraceStyle, View

UNREADABLE = (LookupError, TypeError, ValueError, AttributeError)
_PLAIN = ("seconds", "paper_speed", "notch", "negative_up", "clock_time", "lanes", "causal")


def habits_of(view: View) -> dict[str, Any]:
    """Return how a person reads, whatever the recording."""
    return {name: getattr(view, name) for name in _PLAIN} | {
        "montage": view.montage.name,
        "scales": dict(view.scales),
        "bands": {kind: [band.highpass, band.lowpass] for kind, band in view.bands.items()},
        "hides_patient": view.hides_patient,
        "quick_marks": [list(mark) for mark in view.quick_marks],
    }


def with_habits(view: View, saved: Mapping[str, Any]) -> View:
    """Raises one of ``UNREADABLE``. Version 1 lacks the last three."""
    view = replace(
        view,
        seconds=float(saved["seconds"]),
        paper_speed=saved["paper_speed"] and float(saved["paper_speed"]),
        montage=find_montage(saved["montage"]),
        scales={**view.scales, **{k: float(v) for k, v in saved["scales"].items()}},
        bands={**view.bands, **{k: Band(*v) for k, v in saved["bands"].items()}},
        notch=Band(notch=saved["notch"]).notch,
        negative_up=bool(saved["negative_up"]),
        clock_time=bool(saved["clock_time"]),
        lanes=saved["lanes"] and int(saved["lanes"]),
        causal=bool(saved.get("causal")),
        hides_patient=bool(saved.get("hides_patient")),
        quick_marks=tuple(QuickMark(*map(str, mark)) for mark in saved.get("quick_marks", ())),
    )
    if not min(view.seconds, view.paper_speed or 1, *view.scales.values()) > 0:
        raise ValueError("a length or a scale is not above zero")
    return view


def place_of(view: View) -> dict[str, Any]:
    """Return what belongs to one recording: where the page is, and the traces' own settings."""
    styles = {
        name: [scale, None if band is None else [band.highpass, band.lowpass], inverted, colour]
        for name, (scale, band, inverted, colour) in view.styles.items()
    }
    return {"start": view.start, "styles": styles}


def at_place(view: View, saved: Mapping[str, Any]) -> View:
    styles = {
        name: TraceStyle(scale and abs(float(scale)), band and Band(*band), bool(inverted), colour)
        for name, (scale, band, inverted, colour) in saved["styles"].items()
    }
    return replace(view, start=float(saved["start"]), styles=styles)


def whole_view(view: View) -> dict[str, Any]:
    """Return all that decides how a page looks. It needs no saved montage."""
    designs = {kind: band.design.notation for kind, band in view.bands.items() if band.design}
    own = {"mode": view.mode, "scoring": view.scoring, "chains": view.montage.chains}
    return habits_of(view) | place_of(view) | own | {"designs": designs}


def from_whole(saved: Mapping[str, Any]) -> View:
    view = at_place(with_habits(View(), saved), saved)
    chains = tuple(tuple(Pair(*pair) for pair in chain) for chain in saved["chains"])
    designed = {
        k: replace(view.bands[k], design=parse_design(v)) for k, v in saved["designs"].items()
    }
    return replace(
        view,
        montage=Montage(saved["montage"], chains),
        bands={**view.bands, **designed},
        mode=saved["mode"],
        scoring=saved["scoring"],
    )
