"""The command of an analysis. One that needs more than this has a module of its own name."""

from argparse import ArgumentParser, Namespace
from functools import partial
from typing import Any

from ..core.analyses.contract import analysis_named
from ..core.analyses.runner import run_analysis
from ..core.errors import LoupeError
from ..core.review.log import Log
from ..core.settings import declared
from .flags import add_folder
from .opening import add_review, open_review
from .settings import add_settings, given_settings
from .terminal import shown_progress, tell


class AnalysisCommand:
    def __init__(self, name: str) -> None:
        self.analysis = analysis_named(name)
        self.settings = declared(self.analysis.settings_type)

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_review(parser)
        add_folder(parser)
        add_settings(
            parser, "the analysis; the review's settings come before the defaults", self.settings
        )
        for name, each in self.analysis.inputs.items():
            parser.add_argument(f"--{name.replace('_', '-')}", metavar=each.metavar, help=each.help)

    def given(self, arguments: Namespace) -> dict[str, Any]:
        inputs = {name: getattr(arguments, name) for name in self.analysis.inputs}
        present = {name: value for name, value in inputs.items() if value is not None}
        return given_settings(arguments, self.settings) | present

    def run(self, arguments: Namespace) -> None:
        with open_review(arguments, may_create=self.analysis.starts_review) as log:
            self.analyse(log, arguments)

    def decides(self, arguments: Namespace) -> bool:
        """Return whether the flags ask for decisions about the result."""
        return False

    def decide(self, log: Log, result: Any, arguments: Namespace) -> None:
        """Make those decisions. The tables then show them."""

    def analyse(self, log: Log, arguments: Namespace) -> None:
        tell(log.recording.notices)
        decide = partial(self.decide, arguments=arguments) if self.decides(arguments) else None
        if decide and not arguments.review:
            raise LoupeError("Decisions are kept in a review; name one with --review.")
        given, folder = self.given(arguments), arguments.output
        with shown_progress() as progress:
            done = run_analysis(
                log,
                self.analysis,
                given,
                progress,
                folder,
                overwrite=arguments.force,
                decide=decide,
            )
        tell(done.notices)
        print(*done.paths, sep="\n")
