"""``eegloupe detect``, which can also confirm and dismiss."""

from argparse import ArgumentParser, Namespace
from typing import Any

import numpy as np

from ..core.analyses.detect.decisions import confirming, dismissing
from ..core.analyses.detect.findings import Ranking
from ..core.errors import LoupeError
from ..core.review.log import Log
from .analysis import AnalysisCommand


class DetectCommand(AnalysisCommand):
    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        for verb in ("confirm", "dismiss"):
            parser.add_argument(
                f"--{verb}", nargs="+", type=float, default=[], metavar="S",
                help=f"{verb} the highest candidate at each of these seconds; needs --review",
            )  # fmt: skip

    def decides(self, arguments: Namespace) -> bool:
        return bool(arguments.confirm or arguments.dismiss)

    def decide(self, log: Log, result: Any, arguments: Namespace) -> None:
        for times, edits in ((arguments.confirm, confirming), (arguments.dismiss, dismissing)):
            rows = dict.fromkeys(_row_at(result, time) for time in times)
            log.apply(*edits(log.snapshot, result.events(rows)))


def _row_at(findings: Ranking, time: float) -> int:
    items = findings.items
    rows = np.flatnonzero((items.onsets <= time) & (time <= items.onsets + items.durations))
    if not len(rows):
        raise LoupeError(f"There is no candidate at {time:g} s; give an onset from items.tsv.")
    return int(rows[np.abs(items.onsets[rows] - time).astype(bool).argmin()])


_COMMAND = DetectCommand("detect")
add_arguments, run = _COMMAND.add_arguments, _COMMAND.run
