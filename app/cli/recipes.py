"""The flags that say how to decompose."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from dataclasses import fields

from ..core.ica.recipe import SCOPES, Protocol

_SETTINGS = [field.name for field in fields(Protocol)]


def add_recipe(parser: ArgumentParser, *, scope: str, repeats: str | None = None) -> None:
    """``scope`` and ``repeats`` say in words what the command does without these flags."""
    group = parser.add_argument_group("the decomposition")
    group.add_argument("--seed", type=int, metavar="N", help="default: 0")
    group.add_argument("--components", type=int, metavar="N", help="default: the data's rank")
    if repeats:
        about = f"runs for the stability index; default: {repeats}"
        group.add_argument("--repeats", type=int, metavar="N", help=about)
    either = group.add_mutually_exclusive_group()
    either.add_argument(
        "--scope", choices=list(SCOPES), help=f"what is decomposed at a time; default: {scope}"
    )
    either.add_argument(
        "--protocol", nargs="*", type=_setting, metavar="NAME=VALUE",
        help=f"the study protocol, with changes to any of: {', '.join(_SETTINGS)}",
    )  # fmt: skip


def protocol_of(arguments: Namespace) -> Protocol | None:
    return None if arguments.protocol is None else Protocol(**dict(arguments.protocol))


def _setting(text: str) -> tuple[str, float]:
    name, _, value = text.partition("=")
    try:
        return _SETTINGS[_SETTINGS.index(name)], float(value)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is no setting, such as fence=4") from None
