"""``eegloupe simulate``."""

from argparse import ArgumentParser, Namespace

from ..core.output.simulated import write_simulation
from ..core.simulate.artifacts import simulate_artifacts
from .flags import add_target
from .terminal import shown_progress

_KINDS = {"artifacts": simulate_artifacts}


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "kind", choices=list(_KINDS), metavar="KIND",
        help="artifacts: waking EEG with eye, heart, muscle, mains and electrode artifacts",
    )  # fmt: skip
    add_target(parser)
    parser.add_argument("--duration", type=float, default=120.0, metavar="S", help="default: 120")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="default: 0")


def run(arguments: Namespace) -> None:
    simulation = _KINDS[arguments.kind](arguments.duration, arguments.seed)
    with shown_progress() as progress:
        written = write_simulation(
            simulation, arguments.output, progress, overwrite=arguments.force
        )
    print(*written, sep="\n")
