"""The commands that are in force in the Segments workspace."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from ....core.review.segments_edits import SEGMENT_CLASSES
from ...shell.actions import Action, Choice, Menus

if TYPE_CHECKING:
    from .commands import Commands
    from .study import SegmentsStudy
    from .workspace import SegmentsWorkspace

_NEEDS: dict[str, Callable[["SegmentsStudy"], object]] = {
    "map": lambda study: study.result,
    "selection": lambda study: len(study.chosen),
    "labels": lambda study: study.is_settled,
    "suggestions": lambda s: s.is_settled and s.result and s.result.labelling.suggested.max() >= 0,
    "examples": lambda s: s.result and s.result.examples and s.result.examples.labels,
    "table": lambda study: study.table,
}


def segment_menus(workspace: "SegmentsWorkspace") -> Menus:
    def action(
        name: str, title: str, run: Callable[["Commands"], object], needs: str, *keys: str
    ) -> Action:
        return workspace.command(
            name,
            title,
            lambda: run(workspace.commands),
            *keys,
            needs=lambda: _NEEDS[needs](workspace.study),
        )

    def switch(flag: str, title: str, key: str) -> Action:
        plain = action(flag, title, lambda c: c.toggle(flag), "map", key)
        return replace(plain, checked=lambda: workspace.is_shown and getattr(workspace.study, flag))

    def label(key: int, name: str | None) -> Action:
        title = f"Label as {name}" if name else "Clear the segments' labels"
        return action(f"label_{key}", title, lambda c: c.label(name), "selection", str(key))

    def step(name: str, by: int, key: str) -> Action:
        title = f"{name.capitalize()} segment of the selection"
        plain = action(name, title, lambda _: workspace.study.step(by), "selection", key)
        return replace(plain, icon=f"caret-{key.lower()}")

    def conversion(name: str, title: str, bad: bool) -> Choice:
        return Choice(
            f"segments_{name}",
            title,
            lambda: workspace.commands.annotation_options(bad),
            lambda: "Annotate",
        )

    accept = "Accept the suggestions in the selection, or else all"
    return {
        "Segments": [
            *workspace.usual_commands("the segments"),
            action("keep", "Save labelled examples…", lambda c: c.save_examples(), "labels"),
            action("load", "Load labelled examples…", lambda c: c.load_examples(), "map"),
            action("drop", "Drop the loaded examples", lambda c: c.drop_examples(), "examples"),
            action("close", "Close the feature table", lambda _: workspace.explore(None), "table"),
            None,
            *(label(key, name) for key, name in enumerate(SEGMENT_CLASSES, 1)),
            action(
                "label_5", "Label as your own class…", lambda c: c.ask_class(), "selection", "5"
            ),
            label(0, None),
            switch("one_at_a_time", "Label only the segment that is shown", "I"),
            action("accept", accept, lambda c: c.accept(), "suggestions", "Ctrl+Return"),
        ],
        "A&nnotate": [
            conversion("annotate", "Labels to annotations", False),
            conversion("bad", "Labels to bad spans", True),
        ],
        "&Go": [
            step("next", 1, "Down"),
            step("previous", -1, "Up"),
            action("smaller", "Next cluster", lambda c: c.step_cluster(1), "map", "Shift+Down"),
            action("larger", "Previous cluster", lambda c: c.step_cluster(-1), "map", "Shift+Up"),
            action(
                "none", "Select no segment", lambda c: c.deselect(), "selection", "Ctrl+Shift+A"
            ),
        ],
        "&View": [switch("by_class", "Colour segments by class", "L")],
    }
