"""Running a decomposition from any workspace: its settings, its job, and its pieces."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QDoubleSpinBox, QLayout, QSpinBox, QWidget

from ...core.errors import LoupeError
from ...core.ica.recipe import COMPARED, SCOPES, STUDY, Protocol, Recipe
from ...core.ica.runs import IcaRun
from ...core.ica.unmix import METHODS
from ...core.jobs import Progress
from ...core.review.component_edits import AddRuns, UseRun
from ...core.review.component_requests import beside_active, decomposed
from ...core.settings import declared
from ...core.wording import counted
from ..base.actions import Action, Choice, Entry, Option, one_of
from ..base.controls import having, keyed_choice, label
from ..base.dialogs import Form, fields
from ..base.session import Message, Session
from ..views.component_looks import scalp_maps

FIT_JOB = "decompose"
_PROTOCOL = "protocol"


def is_idle(session: Session) -> bool:
    return not session.jobs.is_running(FIT_JOB)


def fit_recipe(session: Session, recipe: Recipe) -> None:
    start_fit(session, partial(decomposed, session.snapshot, recipe), "Decomposing")


def start_fit(session: Session, work: Callable[[Progress], AddRuns], title: str) -> None:
    channels = session.snapshot.channels

    def fit_and_draw(progress: Progress) -> AddRuns:
        edit = work(progress)
        for scalp in scalp_maps(edit.runs[0].first, channels)[0]:
            scalp.prepare()
        return edit

    session.jobs.start(FIT_JOB, fit_and_draw, partial(_add, session), title=title)


def run_entries(session: Session) -> list[Entry]:
    def options() -> list[Option | None]:
        state = session.snapshot.state
        titles = {index: f"{index + 1}. {_outcome(run)}" for index, run in enumerate(state.runs)}
        return one_of(titles, state.active, partial(_use, session)) or [
            Option("None yet", str, obstacle="")
        ]

    def has_pieces() -> bool:
        return session.run is not None and len(session.run.pieces) > 1

    def stepping(name: str, step: int, key: str, icon: str) -> Action:
        title, run = f"{name.capitalize()} segment or stage", partial(_step, session, step)
        return Action(f"{name}_piece", title, run, key, has_pieces, icon=icon)

    return [
        Choice("run", "Decomposition that cleans", options, partial(_run_text, session)),
        stepping("previous", -1, ",", "skip-back"),
        stepping("next", 1, ".", "skip-forward"),
    ]


def piece_text(session: Session) -> str:
    run, labelled = session.run, session.labelled
    if run is None or labelled is None or run.is_whole:
        return ""
    return ", ".join(
        filter(None, (f"{session.piece + 1} of {len(run.pieces)}", labelled.decomposition.stage))
    )


def _run_text(session: Session) -> str:
    if session.run is None or session.labelled is None:
        return "No decomposition"
    unsettled = "" if session.labelled.decomposition.converged else "not converged"
    return " · ".join(filter(None, (session.run.title, piece_text(session), unsettled)))


def _outcome(run: IcaRun) -> str:
    settled = sum(piece.decomposition.converged for piece in run.pieces)
    if not run.is_whole:
        return f"{run.title}: {settled} of {counted(len(run.pieces), 'piece')} converged"
    if not run.first.iterations:
        return run.title
    verb = "converged" if settled else "did not converge"
    return f"{run.title} {verb} in {counted(run.first.iterations, 'iteration')}"


def _use(session: Session, index: int) -> None:
    if index != session.snapshot.state.active:
        session.log.apply(UseRun(index))


def _step(session: Session, step: int) -> None:
    assert session.run is not None
    pieces = session.run.pieces
    start, stop = pieces[min(max(session.piece + step, 0), len(pieces) - 1)].decomposition.spans[0]
    session.look(start=max(min(start, (start + stop - session.view.seconds) / 2), 0.0))


def _add(session: Session, edit: AddRuns) -> None:
    if len(edit.runs) > 1:
        edit = beside_active(session.snapshot.state, edit)
    if not edit.runs:
        session.say("The review already holds these decompositions.")
        return
    had_rejections = session.run is not None and session.run.removes
    try:
        session.log.apply(edit)
    except LoupeError as error:
        # The long work is not lost to a full disk.
        session.said.emit(Message(str(error), True, ("Try again", partial(_add, session, edit))))
        return
    notices = [*(f"{_outcome(run)}." for run in edit.runs), *edit.runs[0].notices]
    if had_rejections and edit.activate:
        notices.insert(
            0,
            "The earlier rejections no longer apply: pick their decomposition in the "
            "toolbar, or carry its labels over.",
        )
    session.say(" ".join(notices))


class RecipeDialog(Form):
    def __init__(
        self,
        window: QWidget,
        start: Callable[[Recipe], object],
        *,
        comparing: bool = False,
        for_later: bool = False,
    ) -> None:
        """``for_later`` only collects the settings, for single runs."""
        verb = "Compare" if comparing else "Decompose"
        super().__init__(window, *(("Settings", "OK") if for_later else (verb, verb)))
        self._start, self._comparing = start, comparing
        self.method = keyed_choice(METHODS, "infomax")
        self.scope = keyed_choice(SCOPES | {_PROTOCOL: "Segments by the study protocol"}, "whole")
        self.seed, self.repeats = QSpinBox(maximum=2**31 - 1), QSpinBox(minimum=1, maximum=100)
        self.repeats.setSpecialValueText("One; no stability index")
        self.count = having(
            QSpinBox(minimum=1, maximum=4096), specialValueText="As many as the data hold"
        )
        self.highpass = QDoubleSpinBox(minimum=0.1, maximum=100, singleStep=0.5, suffix=" Hz")
        self.highpass.setValue(Recipe().highpass)
        self.lowpass = having(QDoubleSpinBox(maximum=10_000, suffix=" Hz"), specialValueText="None")
        self._has_band = not for_later
        self._form = fields(
            ("&Method", self.method),
            ("&Fit to", self.scope),
            ("&Components", self.count),
            ("&Seed", self.seed),
            ("&Runs", self.repeats),
            ("&High-pass", self.highpass),
            ("&Low-pass", self.lowpass),
        )
        self._form.setRowVisible(self.method, not comparing)
        self._form.setRowVisible(self.repeats, not for_later)
        self.settings: dict[str, QDoubleSpinBox] = {}
        for name, setting in declared(Protocol).items():
            unit = f" {setting.unit}".rstrip()
            self.settings[name] = QDoubleSpinBox(maximum=10_000, decimals=3, suffix=unit)
            self.settings[name].setValue(setting.default)
            self._form.addRow(setting.title, self.settings[name])
        self._about = label(role="muted")
        self.lay_out(self._form, self._about)
        if layout := self.layout():
            layout.setSizeConstraint(QLayout.SizeConstraint.SetFixedSize)
        self.scope.currentIndexChanged.connect(self._unfold)
        self._unfold()
        self.open()

    def submit(self) -> None:
        scope, protocol = self.scope.currentData(), None
        if scope == _PROTOCOL:
            scope = "segment"
            protocol = Protocol(**{name: box.value() for name, box in self.settings.items()})
        compared = STUDY.methods if protocol else COMPARED
        methods = compared if self._comparing else (self.method.currentData(),)
        count = self.count.value() if self.count.value() > 1 else None
        recipe = Recipe(methods, self.seed.value(), count, scope, self.repeats.value(), protocol)
        if protocol is None:
            band = self.highpass.value(), self.lowpass.value() or None
            recipe = replace(recipe, highpass=band[0], lowpass=band[1])
        self._start(recipe)

    def _unfold(self) -> None:
        by_protocol = self.scope.currentData() == _PROTOCOL
        for box in self.settings.values():
            self._form.setRowVisible(box, by_protocol)
        for box in (self.highpass, self.lowpass):
            self._form.setRowVisible(box, self._has_band and not by_protocol)
        self._about.setText(
            "Segments that are dropped are not cleaned."
            if by_protocol
            else "The fit uses a filtered copy; the signal keeps its band."
        )
