"""What was done to a signal, in words for a file's header."""

from ..ica.unmix import METHOD_TITLES
from ..review.state import State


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
