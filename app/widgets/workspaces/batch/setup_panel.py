"""Where a person says what a batch does, and where its results go."""

from functools import partial
from pathlib import Path

from PySide6.QtGui import QFontDatabase, QTextCursor
from PySide6.QtWidgets import QCheckBox, QLineEdit, QPlainTextEdit, QSpinBox, QWidget

from ....core.analyses.batch.plan import BatchPlan
from ....core.cleaning.pipeline_file import STANDARD_NAME, PipelineFile, pipeline_text, step_text
from ....core.cleaning.step import Step, step_class
from ....core.errors import LoupeError
from ....core.executors import MOST_WORKERS, spare_cores
from ....core.output.export import FORMATS
from ....core.recording.import_options import ImportOptions
from ....core.registry import STANDARD
from ....core.settings import declared
from ...base.actions import Actions, Option
from ...base.controls import Grow, PanelChoice, fill_panel, having, label, row
from ...base.dialogs import PathField, fields
from ...base.session import Session
from ...shell.settings_form import SettingsForm

_COMMON_STEPS = ("filter", "components", "rereference", "resample")


class BatchSetup(QWidget):
    def __init__(self, session: Session, actions: Actions) -> None:
        super().__init__()
        self._session, self._options = session, ImportOptions()
        self.editor = having(QPlainTextEdit(), accessibleName="Pipeline", tabChangesFocus=True)
        self.editor.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.verdict, self.mistake = (
            label(role="muted", wrap=True),
            label(role="warning", wrap=True),
        )
        self.folder = PathField(Path.home())
        self.folder.field.setMinimumWidth(120)
        titles = {None: "No other files"} | {suffix[1:]: name for suffix, name in FORMATS.items()}
        self.format = PanelChoice("Format", titles)
        self.bids = QCheckBox("As a &BIDS derivative")
        self.jobs = QSpinBox(minimum=1, maximum=8 * MOST_WORKERS)
        self.jobs.setValue(min(spare_cores(), MOST_WORKERS))
        self.scheduler = QLineEdit(placeholderText="None; or tcp://HOST:8786")
        buttons = (
            actions.drop_down("batch_step"),
            actions.button("batch_load", "Load…"),
            actions.button("batch_save", "Save…"),
            actions.button("batch_own", "From the recording"),
        )
        results = fields(
            ("Folder", self.folder),
            ("Format", row(Grow(self.format), self.bids)),
            ("&Workers", self.jobs, "Each needs about half a gigabyte of memory"),
            ("&Dask", self.scheduler, "The address of a scheduler whose workers see these files"),
        )
        pipeline = Grow(self.editor), self.verdict, self.mistake, row(*buttons, None, spacing=4)
        headings = label("Pipeline", "heading"), label("Results", "heading")
        fill_panel(self, headings[0], *pipeline, label(), headings[1], results, margin=12)
        self.editor.textChanged.connect(self._check)
        self.bids.toggled.connect(self._suit_format)
        self.format.currentIndexChanged.connect(self._suit_bids)

    def show_plan(self, plan: BatchPlan) -> None:
        self._options = plan.options
        self.editor.setPlainText(plan.pipeline.text)
        self.folder.field.setText(str(plan.folder))
        self.bids.setChecked(plan.bids)
        self.format.setCurrentIndex(
            self.format.findData(plan.export or (None if plan.bids else "fif"))
        )

    def pipeline(self) -> PipelineFile:
        return PipelineFile.parse(self.editor.toPlainText(), "the pipeline")

    def plan(self) -> BatchPlan:
        how = self.format.currentData(), self.bids.isChecked(), self._options
        return BatchPlan(self.pipeline(), self.folder.path(), *how)

    def replace_text(self, text: str) -> None:
        """So that Undo in the editor brings the old one back."""
        self.editor.selectAll()
        self.editor.insertPlainText(text)

    def step_options(self) -> list[Option | None]:
        def option(kind: str) -> Option:
            return Option(f"{step_class(kind).title}…", partial(self._ask, kind))

        standard = partial(self._append, step_text(STANDARD_NAME, {}))
        return [
            *map(option, _COMMON_STEPS),
            None,
            Option("Repair all common artifacts", standard),
            *map(option, STANDARD),
        ]

    def _ask(self, kind: str) -> None:
        def add(step: Step) -> None:
            step.check_complete()
            self._append(pipeline_text([step], ()))

        step = step_class(kind)()
        hidden = [name for name, each in declared(step).items() if each.refers_to]
        SettingsForm(self._session, step.title, "Add", step, add, hidden=hidden)

    def _append(self, text: str) -> None:
        self.replace_text(f"{self.editor.toPlainText().rstrip()}\n\n{text}".lstrip())
        self.editor.moveCursor(QTextCursor.MoveOperation.End)

    def _check(self) -> None:
        try:
            self.verdict.setText(" → ".join(entry.kind for entry in self.pipeline().entries))
            self.mistake.clear()
        except LoupeError as error:
            self.mistake.setText(str(error))
        self.mistake.setVisible(bool(self.mistake.text()))
        self.verdict.setVisible(not self.mistake.text())

    def _suit_format(self, is_bids: bool) -> None:
        if not is_bids and self.format.currentData() is None:
            self.format.setCurrentIndex(self.format.findData("fif"))

    def _suit_bids(self) -> None:
        if self.format.currentData() is None:
            self.bids.setChecked(True)
