"""``eegloupe simulate``."""

from argparse import ArgumentParser, Namespace

from ..core.output.simulated import KINDS, write_simulation
from .flags import add_target
from .terminal import shown_progress


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "kind", choices=list(KINDS), metavar="KIND",
        help="artifacts: waking EEG with the common artifacts; night: a staged sleep cycle",
    )  # fmt: skip
    add_target(parser)
    parser.add_argument("--duration", type=float, metavar="S", help="default: 120, or 1200 a night")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="default: 0")


def run(arguments: Namespace) -> None:
    length = [] if arguments.duration is None else [arguments.duration]
    simulation = KINDS[arguments.kind](*length, seed=arguments.seed)
    with shown_progress() as progress:
        written = write_simulation(
            simulation, arguments.output, progress, overwrite=arguments.force
        )
    print(*written, sep="\n")
