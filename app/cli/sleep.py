"""``eegloupe sleep``, which can also accept its suggestions."""

from argparse import ArgumentParser, Namespace
from typing import Any

from ..core.analyses.sleep.analysis import accept
from ..core.review.log import Log
from .analysis import AnalysisCommand


class SleepCommand(AnalysisCommand):
    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        parser.add_argument(
            "--accept", nargs="+", choices=("stages", "marks"), default=[],
            help="annotate the suggested stages, or spindles and slow waves; needs --review",
        )  # fmt: skip

    def decides(self, arguments: Namespace) -> bool:
        return bool(arguments.accept)

    def decide(self, log: Log, result: Any, arguments: Namespace) -> None:
        accept(log, result, stages="stages" in arguments.accept, marks="marks" in arguments.accept)


_COMMAND = SleepCommand("sleep")
add_arguments, run = _COMMAND.add_arguments, _COMMAND.run
