"""What the workspace's commands do with a result: label it, and take it to and from files."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from PySide6.QtWidgets import QWidget

from ....core.analyses.segments import requests
from ....core.analyses.segments.annotating import annotation_edit
from ....core.analyses.segments.edits import SEGMENT_CLASSES, SegmentSettings, class_name
from ....core.analyses.segments.feature_table import FeatureTable, read_feature_table
from ....core.analyses.segments.labels import NONE, label_edit
from ....core.analyses.segments.pooling import pooled
from ....core.analyses.segments.requests import read_examples, write_examples
from ....core.analyses.segments.result import Explored
from ....core.analyses.segments.suggestions import examples_of, fitted
from ....core.errors import LoupeError
from ....core.recording.import_options import ImportOptions
from ....core.recording.model import Span, merged
from ....core.review.log import this_person
from ....core.wording import counted, length_text, listed
from ...base.actions import Option
from ...base.dialogs import Prompt, ask_for_files
from ...base.saving import ask_for_file, ask_to_save_file
from ...base.session import Message
from ...shell.file_commands import RECORDING_KINDS
from .controller import SegmentsController
from .experiment_view import show_experiment

_ARTIFACTS = SEGMENT_CLASSES[2:]


class Commands:
    def __init__(self, window: QWidget, controller: SegmentsController) -> None:
        self._window, self._controller, self._session = window, controller, controller.session

    @property
    def _explored(self) -> Explored:
        assert self._controller.result is not None
        return self._controller.result

    def label(self, name: str | None) -> None:
        controller, items = self._controller, self._controller.targets()
        if not len(items):
            raise LoupeError("No segment is selected any more; select some, and label them again.")
        name = None if name is None else class_name(name)
        if controller.segments:
            self._session.log.apply(label_edit(controller.segments, items, name, this_person()))
        else:
            controller.label_table([(items, name, this_person())])
        if controller.one_at_a_time and name:
            controller.step(1)

    def ask_class(self) -> None:
        own = self._explored.labelling.classes[len(SEGMENT_CLASSES) :]
        hint = "Name the class." + (f" So far: {listed(own)}." if own else "")
        Prompt(self._window, "A class of your own", hint, self.label, "".join(own[-1:]))

    def accept(self, everywhere: bool = False) -> None:
        """In the selection, or everywhere if there is none."""
        controller, labelling = self._controller, self._explored.labelling
        is_narrowed = len(controller.chosen) and not everywhere
        items = controller.targets() if is_narrowed else np.arange(len(self._explored))
        if is_narrowed and (labelling.suggested[items] == NONE).all():
            offer = "Accept all", self._accept_all
            self._session.said.emit(Message("The selection holds no suggestion.", offer=offer))
            return
        labels = requests.suggested_labels(labelling, items)
        if controller.segments:
            self._session.log.apply(requests.accept_edit(controller.segments, labelling, items))
        else:
            controller.label_table(labels)
        counts = listed(f"{len(items):,} as {name}" for items, name, _ in labels)
        self._session.say(f"Labelled {counts}.")

    def deselect(self) -> None:
        self._controller.choose(np.zeros(0, int))

    def toggle(self, flag: str) -> None:
        setattr(self._controller, flag, not getattr(self._controller, flag))
        self._controller.looks_changed.emit()

    def step_cluster(self, step: int) -> None:
        """With none selected, a step back starts from the rarest."""
        order = [facts.cluster for facts in self._explored.map.facts]
        now = self._controller.cluster()
        place = min(step, 0) if now is None else order.index(now) + step
        self._controller.choose_cluster(order[place % len(order)])

    def annotation_options(self, bad: bool) -> list[Option | None]:
        controller = self._controller
        if not controller.segments or not controller.is_settled:
            return [Option("No segments", str, obstacle="")]
        labelling = self._explored.labelling
        used = [labelling.classes[c] for c in np.unique(labelling.decided).tolist() if c >= 0]
        title = "Muscle and bad electrode" if bad else "All but physiological"
        usual = _ARTIFACTS if bad else [name for name in used if name != SEGMENT_CLASSES[0]]
        each = [Option(name, partial(self._annotate, [name], bad)) for name in used]
        return [Option(title, partial(self._annotate, usual, bad)), None, *each]

    def save_examples(self) -> None:
        session, explored = self._session, self._explored
        examples = examples_of(explored.map.space, explored.labelling, explored.examples)

        def save(path: Path) -> None:
            write_examples(path, examples)
            session.say(f"Saved {counted(len(examples.labels), 'example')} in {path}.")

        kinds = {".json": "Labelled examples"}
        ask_to_save_file(session, "Save examples", "_examples.json", kinds, save)

    def load_examples(self) -> None:
        session, controller = self._session, self._controller

        def load(path: Path) -> None:
            if controller.table:
                examples = read_examples(path)
                fitted(examples, controller.table.space)
                controller.table_examples = examples
                controller.follow_review()
            else:
                session.log.apply(edit := requests.examples_edit(session.snapshot, path))
                examples = edit.examples
            classes = listed(dict.fromkeys(examples.labels))
            session.say(f"Loaded {counted(len(examples.labels), 'example')} of {classes}.")

        kinds = "Labelled examples (*.json)"
        ask_for_file(session, "Load examples", kinds, load)

    def drop_examples(self) -> None:
        if self._controller.table:
            self._controller.table_examples = None
            self._controller.follow_review()
        else:
            self._session.log.apply(requests.NO_EXAMPLES)

    def ask_for_table(self, show: Callable[[FeatureTable], None]) -> None:
        def load(path: Path) -> None:
            work = partial(read_feature_table, path)
            self._session.jobs.start("feature table", work, show, title="Reading the table")

        kinds = "Tables (*.tsv *.csv *.txt)"
        ask_for_file(self._session, "Explore a feature table", kinds, load)

    def ask_for_pool(self, settings: SegmentSettings, show: Callable[[FeatureTable], None]) -> None:
        def pool(paths: list[Path]) -> None:
            work = partial(pooled, paths, ImportOptions(), settings)
            self._session.jobs.start("feature table", work, show, title="Pooling segments")

        title, folder = "Pool the segments of", self._session.folder()
        ask_for_files(self._window, title, folder, RECORDING_KINDS, pool)

    def experiment(self) -> None:
        explored = replace(self._explored, annotations=self._session.annotations)
        show_experiment(self._session, explored)

    def _accept_all(self) -> None:
        if self._controller.is_settled:
            self._session.attempt(partial(self.accept, everywhere=True))

    def _annotate(self, classes: Sequence[str], bad: bool) -> None:
        session, explored = self._session, self._explored
        assert explored.segments is not None
        edit = annotation_edit(
            explored.segments, explored.labelling, classes, session.annotations, bad=bad
        )
        session.log.apply(edit)
        seconds = sum(b - a for a, b in merged(Span(n.onset, n.stop) for n in edit.added))
        made = counted(len(edit.added), "bad span" if bad else "annotation")
        effect = " That time is now left out on every channel." if bad else ""
        session.say(f"Made {made} over {length_text(seconds)}.{effect} Undo takes them back.")
