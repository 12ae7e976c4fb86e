"""``eegloupe desktop``."""

from argparse import ArgumentParser, Namespace

from ..core.desktop import entry_paths, install_entry


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--remove", action="store_true", help="take it out of the menu again")


def run(arguments: Namespace) -> None:
    if arguments.remove:
        for path in entry_paths():
            path.unlink(missing_ok=True)
    else:
        print(install_entry())
