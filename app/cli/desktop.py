"""``eegloupe desktop``."""

from argparse import ArgumentParser, Namespace

from ..widgets.base.desktop import install_entry, remove_entry


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--remove", action="store_true", help="take it out of the menu again")


def run(arguments: Namespace) -> None:
    if arguments.remove:
        remove_entry()
    else:
        print(install_entry())
