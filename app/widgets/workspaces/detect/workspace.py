"""The Findings workspace: its commands."""

from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from ....core.jobs import Progress
from ....core.output.tables import write_columns
from ...base.actions import Action, Menus
from ...base.saving import TABLE, ask_to_save_file
from ...shell.analysis_workspace import AnalysisWorkspace

if TYPE_CHECKING:
    from .controller import FindingsController
    from .page import FindingsPage
    from .trend_strip import TrendStrip
    from .trends import TrendsModel


class FindingsWorkspace(AnalysisWorkspace["FindingsController", "FindingsPage"]):
    manual = "findings"
    title = tab = "Findings"
    purpose = (
        "Go first to what may be a seizure, a spike, or periodic or rhythmic activity. These are "
        "candidates for you to judge, and never a diagnosis."
    )
    verb = "Find candidates"
    has_overview = False
    below_share = 0.39

    def set_up(self) -> None:
        super().set_up()
        self.actions.on_traces.append("detect_like")

    @cached_property
    def trends(self) -> "TrendsModel":
        from .trends import TrendsModel

        return TrendsModel(self.session)

    def make_controller(self) -> "FindingsController":
        from .controller import FindingsController

        return FindingsController(self.session, self.traces)

    def make_panels(self) -> "FindingsPage":
        from .page import FindingsPage

        return FindingsPage(
            self.controller, self.actions, self.traces, self.below_start(), self.below_share
        )

    def below_start(self) -> "TrendStrip":
        from .trend_strip import TrendStrip

        return TrendStrip(self.controller, self.trends)

    def global_menus(self) -> Menus:
        def is_ready() -> bool:
            return self.session.annotations_ready

        like = self.command("like", "Find all spikes like this one", self._find_like, "F", is_ready)
        return {"&Analyse": [self.run_command(self.verb)], "A&nnotate": [like]}

    def menus(self) -> Menus:
        def on_chosen(name: str, title: str, key: str, run: Callable[[], None]) -> Action:
            return self.command(name, title, run, key, lambda: self.controller.selection.items)

        def deciding(name: str, title: str, key: str, **how: bool) -> Action:
            return on_chosen(name, title, key, lambda: self.controller.decide(**how))

        def stepping(name: str, title: str, key: str, by: int) -> Action:
            return self.command(
                name, title, lambda: self.controller.step(by), key, self.needs_panels
            )

        def zooming(name: str, title: str, key: str, factor: float) -> Action:
            return self.command(name, title, lambda: self.strip().zoom(factor), key)

        return {
            self.title: [
                *self.usual_commands("the findings"),
                self.command("trends", "Save the trends as a table…", self._ask_to_save_trends),
                None,
                deciding("confirm", "Confirm", "Y", confirm=True),
                deciding("dismiss", "Dismiss or restore", "X", confirm=False),
                on_chosen(
                    "cluster", "Select its cluster", "K", lambda: self.controller.select_cluster()
                ),
                deciding(
                    "confirm_all", "Confirm its cluster", "Shift+Y", confirm=True, cluster=True
                ),
                deciding(
                    "dismiss_all", "Dismiss its cluster", "Shift+X", confirm=False, cluster=True
                ),
            ],
            "&Go": [
                stepping("next", "Next candidate", "Down", 1),
                stepping("previous", "Previous candidate", "Up", -1),
            ],
            "&View": [
                zooming("zoom_in", "Zoom into the trends", "Ctrl+Up", 3),
                zooming("zoom_out", "Zoom out of the trends", "Ctrl+Down", 1 / 3),
            ],
        }

    def strip(self) -> "TrendStrip":
        from .trend_strip import TrendStrip

        return self.page().findChildren(TrendStrip)[0]

    def _find_like(self) -> None:
        self.controller.find_like()
        self.show()

    def _ask_to_save_trends(self) -> None:
        ask_to_save_file(self.session, "Save the trends", "_trends.tsv", TABLE, self._save_trends)

    def _save_trends(self, path: Path) -> None:
        from ....core.display.quantitative import USUAL_STEP, compute_trends

        snapshot, cleaned = self.session.snapshot, self.trends.is_cleaned

        def write(progress: Progress) -> None:
            write_columns(
                path, compute_trends(snapshot, progress, cleaned=cleaned).table(USUAL_STEP)
            )

        self.session.save(path, write)


WORKSPACE = FindingsWorkspace
