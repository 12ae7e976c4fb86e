"""What an export says about its signal and its subject, in words."""

from datetime import datetime

from ..recording.model import Subject
from ..review.state import State
from ..wording import counted
from .anonymize import ANONYMOUS_DAY


def cleaning_steps(state: State) -> list[str]:
    steps = []
    run = state.run
    if run and (count := sum(len(piece.rejected) for piece in run.pieces)):
        total = sum(len(piece.decisions) for piece in run.pieces)
        which = (
            ", ".join(map(str, run.pieces[0].rejected))
            if run.is_whole
            else counted(len(run.pieces), "piece")
        )
        steps.append(f"removed {count} of {total} ICA components ({run.title}: {which})")
    if state.reference:
        steps.append(f"removed the reference ({state.reference.title})")
    if state.interpolated:
        names = ", ".join(state.channels[index].name for index in sorted(state.interpolated))
        steps.append(f"interpolated {names}")
    return steps


def identity_text(subject: Subject, start: datetime | None) -> str:
    """Return what in a header could identify a person."""
    details = {
        "name": subject.name,
        "ID": subject.code,
        "born": subject.birth_date,
        "recorded": start and start.date() != ANONYMOUS_DAY and start.date(),
        "visit": subject.visit_code,
        "technician": subject.technician,
        "notes": f"{subject.notes} {subject.visit_notes}".strip(),
    }
    found = [f"{title} {value}" for title, value in details.items() if value]
    return ", ".join(found) or "no name, ID or date"
