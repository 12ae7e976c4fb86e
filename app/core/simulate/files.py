"""Writing a simulated recording with its truth beside it."""

from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path
from types import ModuleType

from ..atomic import staged
from ..errors import LoupeError, os_reason
from ..folders import data_folder
from ..jobs import Progress
from ..output.export import check_targets, export
from ..output.export_source import ExportOptions
from ..registry import ANALYSES, analysis_module
from ..review.log import Log
from .artifacts import simulate_artifacts
from .simulation import Simulated

_COHORT_SIZE = 12


def simulation_modules() -> dict[str, ModuleType]:
    """By kind. Each has a function ``simulate_KIND``, and perhaps ``FLAGS`` for its keywords."""
    own = {kind: import_module(f".{kind}", __package__) for kind in ("artifacts", "night")}
    return own | {
        each.simulation: analysis_module(name, "simulation")
        for name, each in ANALYSES.items()
        if each.simulation
    }


def simulator(kind: str) -> Callable[..., Simulated]:
    return getattr(simulation_modules()[kind], f"simulate_{kind}")


def write_simulation(
    simulation: Simulated, path: Path, progress: Progress, *, overwrite: bool
) -> list[Path]:
    recording, truth = simulation.recording(), path.with_name(f"{path.stem}_truth.npz")
    if any(c.type in ("mag", "grad") for c in recording.channels) and path.suffix.lower() != ".fif":
        raise LoupeError(f"{path.name} could not hold the places of MEG sensors; end it with .fif.")
    check_targets(recording, [truth], overwrite=overwrite)
    export(Log(recording).snapshot, path, ExportOptions(), progress, overwrite=overwrite)
    with staged(truth) as draft:
        simulation.write_truth(draft)
    return [path, truth]


def demo_recording(progress: Progress, kind: str = "artifacts") -> Path:
    name = f"simulated-{'demo' if kind == 'artifacts' else kind}.edf"
    return _demo_file(name, simulator(kind), progress)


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
