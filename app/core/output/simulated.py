"""Writing a simulated recording with its truth beside it."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from ..atomic import staged
from ..errors import LoupeError, os_reason
from ..folders import data_folder
from ..jobs import Progress
from ..review.log import Log
from ..simulate.artifacts import simulate_artifacts
from ..simulate.depth import simulate_depth
from ..simulate.drowsy import simulate_drowsy
from ..simulate.evoked import simulate_evoked
from ..simulate.night import simulate_night
from ..simulate.seizure import simulate_seizure
from ..simulate.simulation import Simulated
from .export import check_targets, export
from .outgoing import ExportOptions

KINDS: dict[str, Callable[..., Simulated]] = {
    "artifacts": simulate_artifacts,
    "night": simulate_night,
    "depth": simulate_depth,
    "seizure": simulate_seizure,
    "drowsy": simulate_drowsy,
    "evoked": simulate_evoked,
}
_COHORT_SIZE = 12


def write_simulation(
    simulation: Simulated, path: Path, progress: Progress, *, overwrite: bool
) -> list[Path]:
    recording, truth = simulation.recording(), path.with_name(f"{path.stem}_truth.npz")
    check_targets(recording, [truth], overwrite=overwrite)
    export(Log(recording).snapshot, path, ExportOptions(), progress, overwrite=overwrite)
    with staged(truth) as draft:
        simulation.write_truth(draft)
    return [path, truth]


def demo_recording(progress: Progress, kind: str = "artifacts") -> Path:
    name = f"simulated-{'demo' if kind == 'artifacts' else kind}.edf"
    return _demo_file(name, KINDS[kind], progress)


def demo_cohort(progress: Progress) -> list[Path]:
    return [
        _demo_file(
            f"cohort/simulated-{seed:02}.edf", partial(simulate_artifacts, 60.0, seed), share
        )
        for seed, share in enumerate(progress.split(_COHORT_SIZE), 1)
    ]


def _demo_file(name: str, simulate: Callable[[], Simulated], progress: Progress) -> Path:
    """It is written once, so that its review keeps fitting it."""
    path = data_folder() / "demo" / name
    if not path.exists():
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise LoupeError(
                f"{path.parent} cannot be created ({os_reason(error)}); set EEGLOUPE_HOME to a "
                "folder that can be written."
            ) from error
        write_simulation(simulate(), path, progress, overwrite=True)
    return path
