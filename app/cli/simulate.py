"""``eegloupe simulate``."""

from argparse import ArgumentParser, Namespace
from typing import Any

from ..core.errors import LoupeError
from ..core.simulate.files import simulation_modules, simulator, write_simulation
from .flags import add_target
from .settings import add_settings, given_settings
from .terminal import shown_progress


def add_arguments(parser: ArgumentParser) -> None:
    modules = simulation_modules()
    about = (f"{kind}: {(m.__doc__ or '').partition(chr(10))[0]}" for kind, m in modules.items())
    parser.add_argument("kind", choices=list(modules), metavar="KIND", help=" ".join(about))
    add_target(parser)
    parser.add_argument("--duration", type=float, metavar="S", help="default: what suits the kind")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="default: 0")
    for kind, module in modules.items():
        add_settings(parser, f"for the kind {kind}", getattr(module, "FLAGS", {}))


def run(arguments: Namespace) -> None:
    length, given = [] if arguments.duration is None else [arguments.duration], dict[str, Any]()
    for kind, module in simulation_modules().items():
        own = given_settings(arguments, getattr(module, "FLAGS", {}))
        if own and kind != arguments.kind:
            raise LoupeError(f"--{next(iter(own))} is only for the kind {kind}; leave it out.")
        given |= own
    simulation = simulator(arguments.kind)(*length, seed=arguments.seed, **given)
    with shown_progress() as progress:
        written = write_simulation(
            simulation, arguments.output, progress, overwrite=arguments.force
        )
    print(*written, sep="\n")
