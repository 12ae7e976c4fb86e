"""What an export says about its signal and its subject, in words."""

from datetime import datetime

from ..ica.unmix import METHOD_TITLES
from ..recording.model import Subject
from ..review.state import State
from .anonymize import ANONYMOUS_DAY


def cleaning_steps(state: State) -> list[str]:
    steps = []
    if judged := state.judged:
        decomposition, rejected = judged.decomposition, judged.rejected
        if rejected:
            steps.append(
                f"removed {len(rejected)} of {decomposition.n_components} ICA components "
                f"({METHOD_TITLES[decomposition.method]}: {', '.join(map(str, rejected))})"
            )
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
