"""The commands for channels and traces, from a trace's menu or the list of channels."""

from collections.abc import Sequence
from functools import partial

from ...core.display.page import arranged
from ...core.dsp.montages import Trace
from ...core.recording.model import CHANNEL_TYPES
from ...core.review.edits import SetBad, SetHidden, SetOrder, SetType
from ...core.review.requests import corrected_unit
from ...core.wording import listed
from .actions import Option
from .session import Session

_UNITS = ("nV", "µV", "mV", "V")


def channel_options(session: Session, traces: Sequence[Trace]) -> dict[str, list[Option | None]]:
    """Return the plain options under "", and the submenus under their titles."""
    state, apply = session.snapshot.state, session.log.apply
    names = tuple(trace.name for trace in traces)
    hidden = state.hidden.issuperset(names)
    options: list[Option | None] = [
        Option(
            f"Hide {listed(names, limit=3)}", partial(apply, SetHidden(names, not hidden)), hidden
        ),
        None,
    ]
    actives = tuple(dict.fromkeys(trace.channel for trace in traces))
    # A bipolar trace does not say which of its two electrodes is at fault.
    groups = [(index,) for index in traces[0].electrodes] if len(traces) == 1 else [actives]
    for group in groups:
        who = listed((state.channels[index].name for index in group), limit=3)
        bad = all(state.channels[index].bad for index in group)
        repaired = state.interpolated.issuperset(group)
        options += [
            Option(f"Mark {who} bad", partial(apply, SetBad(group, not bad)), bad),
            Option(
                f"Interpolate {who}", partial(apply, SetBad(group, True, not repaired)), repaired
            ),
        ]
    types = {state.channels[index].type for index in actives}
    return {
        "": options,
        "Type": [
            Option(kind.upper(), partial(apply, SetType(actives, kind)), types == {kind})
            for kind in CHANNEL_TYPES
        ],
        "The file's numbers are in": [
            Option(unit, partial(apply, corrected_unit(session.snapshot, actives, unit)))
            for unit in _UNITS
        ],
    }


def move_trace(session: Session, name: str, onto: str) -> None:
    """Put a trace where another one is."""
    montage = session.view.montage
    names = [trace.name for trace in arranged(session.snapshot, montage, hidden_too=True).traces]
    place = names.index(onto)
    names.remove(name)
    names.insert(place, name)
    session.apply(SetOrder(montage.name, tuple(names)))
