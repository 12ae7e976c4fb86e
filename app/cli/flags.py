"""Flags that several commands share."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Iterable
from dataclasses import fields
from pathlib import Path

from ..core.clinical.clips import USUAL_MARGIN, clip_range, export_clip
from ..core.dsp.filters import Band
from ..core.dsp.saved_montages import find_montage
from ..core.ica.recipe import SCOPES, Protocol
from ..core.jobs import Progress
from ..core.output.export import FORMATS, Exported
from ..core.output.export_source import ExportOptions
from ..core.review.snapshot import Snapshot
from .opening import names
from .terminal import tell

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


def add_target(parser: ArgumentParser, suffixes: Iterable[str] = FORMATS) -> None:
    parser.add_argument(
        "-o", "--output", required=True, type=Path, metavar="OUT",
        help=f"the file to write; its suffix names the format ({' '.join(suffixes)})",
    )  # fmt: skip
    parser.add_argument("--force", action="store_true", help="replace files that exist")


def add_folder(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "-o", "--output", required=True, type=Path, metavar="DIR", help="the folder for the results"
    )
    add("--force", action="store_true", help="replace files that exist")


def add_export(parser: ArgumentParser) -> None:
    add_target(parser)
    add = parser.add_argument_group("what is written").add_argument
    add("--start", type=_time, default=0.0, metavar="S", help="from this second, or 22:41:30")
    add("--stop", type=_time, metavar="S", help="up to this second or time of day")
    add("--around", metavar="TEXT", help="or only around the annotation with this text")
    add("--margin", type=float, default=USUAL_MARGIN, metavar="S", help="around it; default: 10")
    add("--channels", type=names, metavar="A,B", help="only these channels")
    add("--highpass", type=float, metavar="HZ", help="filter the brain channels")
    add("--lowpass", type=float, metavar="HZ")
    add("--notch", type=float, metavar="HZ")
    add("--causal", action="store_true", help="filter as a clinical machine does")
    add("--montage", metavar="NAME", help="a built-in or saved montage, such as double-banana")
    add_anonymize(parser)
    add("--with-reference", action="store_true", help="add the removed reference as a channel")
    add("--with-video", action="store_true", help="write that part of the video as OUT-stem.mp4")


def add_anonymize(parser: ArgumentParser) -> None:
    parser.add_argument("--anonymize", action="store_true", help="clear names, IDs and dates")


def _time(text: str) -> float | str:
    try:
        return text if ":" in text else float(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is no time, such as 90 or 22:41:30") from None


def export_options(arguments: Namespace, snapshot: Snapshot) -> ExportOptions:
    part = arguments.start, arguments.stop, arguments.around, arguments.margin
    start, stop = clip_range(snapshot, *part)
    return ExportOptions(
        start=start,
        stop=stop,
        channels=arguments.channels,
        band=Band(arguments.highpass, arguments.lowpass, arguments.notch, causal=arguments.causal),
        montage=find_montage(arguments.montage) if arguments.montage else None,
        anonymize=arguments.anonymize,
        with_reference=arguments.with_reference,
    )


def exported_as_asked(snapshot: Snapshot, arguments: Namespace, progress: Progress) -> Exported:
    how = {"with_video": arguments.with_video, "overwrite": arguments.force}
    return export_clip(
        snapshot, arguments.output, export_options(arguments, snapshot), progress, **how
    )


def report_export(exported: Exported) -> None:
    tell(exported.notices)
    tell(f"Check this text, which is still in the file: {text}" for text in exported.free_text)
    print(exported.path)
