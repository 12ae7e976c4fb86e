"""``eegloupe simulate``."""

from argparse import ArgumentParser, Namespace

from ..core.errors import LoupeError
from ..core.output.simulated import KINDS, write_simulation
from ..core.simulate.evoked import NOISES, SENSORS
from .flags import add_target
from .terminal import shown_progress

_KINDS = (
    "artifacts: waking EEG with the common artifacts; night: a staged sleep cycle; depth: depth "
    "electrodes with a known reference; seizure: kinds of waveform with a seizure; drowsy: a "
    "drowsy person with microsleeps; evoked: two dipoles that answer an event, one trial a second"
)
_OF_EVOKED = ("sensors", "noise", "snr", "jitter")


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("kind", choices=list(KINDS), metavar="KIND", help=_KINDS)
    add_target(parser)
    parser.add_argument("--duration", type=float, metavar="S", help="default: what suits the kind")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="default: 0")
    add = parser.add_argument_group("for the kind evoked").add_argument
    add("--sensors", choices=SENSORS, help="default: eeg; meg is written as FIF")
    add("--noise", choices=NOISES, help="default: brain")
    add("--snr", type=float, metavar="DB", help="over all channels and the whole trial; default: 5")
    add("--jitter", type=float, metavar="S", help="the SD of each latency; default: 0.015")


def run(arguments: Namespace) -> None:
    length = [] if arguments.duration is None else [arguments.duration]
    given = {name: value for name in _OF_EVOKED if (value := getattr(arguments, name)) is not None}
    if given and arguments.kind != "evoked":
        raise LoupeError(f"--{next(iter(given))} is only for the kind evoked; leave it out.")
    if arguments.sensors == "meg" and arguments.output.suffix.lower() != ".fif":
        raise LoupeError(
            f"{arguments.output.name} could not hold the places of MEG sensors; end it with .fif."
        )
    simulation = KINDS[arguments.kind](*length, seed=arguments.seed, **given)
    with shown_progress() as progress:
        written = write_simulation(
            simulation, arguments.output, progress, overwrite=arguments.force
        )
    print(*written, sep="\n")
