"""What a clinical reader adds to a review: the report's texts and pages, and a video."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

from ..errors import LoupeError
from ..storage.codec import stored
from ..wording import listed
from .edits import Edit
from .state import ChosenPage, State, VideoLink


class ReportField(NamedTuple):
    title: str
    hint: str


# By the names under which reviews store them. The titles follow SCORE (Beniczky and others, 2017).
REPORT_FIELDS = {
    "patient": ReportField("Patient", "What the file does not say"),
    "referral": ReportField("Referral", "Indication, history and medication"),
    "conditions": ReportField("Recording conditions", "Alertness, cooperation, skull defects"),
    "procedures": ReportField("Modulators and procedures", "Hyperventilation, photic stimulation"),
    "posterior_rhythm": ReportField(
        "Posterior dominant rhythm", "Confirm the measurement, or type"
    ),
    "background": ReportField("Background activity", "Other rhythms, reactivity, continuity"),
    "sleep": ReportField("Sleep and drowsiness", ""),
    "interictal": ReportField("Interictal findings", ""),
    "periodic": ReportField("Rhythmic or periodic patterns", ""),
    "episodes": ReportField("Episodes", "Semiology and the ictal EEG"),
    "variants": ReportField("Physiologic patterns and patterns of uncertain significance", ""),
    "artifacts": ReportField("EEG artifacts", "And what they mean for the reading"),
    "polygraphy": ReportField("Polygraphic channels", "ECG, respiration, SpO2"),
    "significance": ReportField("Diagnostic significance", ""),
    "impression": ReportField("Impression", "Summary of the findings, and clinical comments"),
    "reader": ReportField("Read by", "Your name"),
}
SIGNIFICANCES = ("Normal recording", "No definite abnormality", "Abnormal recording")


@stored("report.texts")
@dataclass(frozen=True)
class SetReportTexts(Edit):
    texts: tuple[tuple[str, str], ...]
    """By field. An empty one clears it."""

    @classmethod
    def of(cls, texts: Mapping[str, object]) -> Self:
        for name, text in texts.items():
            if name not in REPORT_FIELDS:
                allowed = listed(REPORT_FIELDS, limit=99, last="or")
                raise LoupeError(f"The report has no field {name!r}; use {allowed}.")
            if not isinstance(text, str):
                raise LoupeError(f"The field {name} takes a text, and not {text!r}.")
        return cls(tuple((name, str(text).strip()) for name, text in texts.items()))

    def applied_to(self, state: State) -> State:
        texts = {**state.report_texts, **dict(self.texts)}
        return replace(state, report_texts={name: text for name, text in texts.items() if text})

    @property
    def title(self) -> str:
        known = [REPORT_FIELDS[name].title for name, _ in self.texts if name in REPORT_FIELDS]
        return f"the report's “{known[0]}”" if len(known) == 1 else "the report's texts"


@stored("report.add_page")
@dataclass(frozen=True)
class AddReportPage(Edit):
    title = "adding a page to the report"
    view: str
    """As JSON."""
    traces: tuple[str, ...]
    caption: str

    def applied_to(self, state: State) -> State:
        page = ChosenPage(self.view, self.traces, self.caption, state)
        return replace(state, report_pages=(*state.report_pages, page))


@stored("report.remove_page")
@dataclass(frozen=True)
class RemoveReportPage(Edit):
    title = "taking a page out of the report"
    index: int

    def applied_to(self, state: State) -> State:
        pages = state.report_pages
        if not 0 <= self.index < len(pages):
            raise LoupeError(f"There is no page {self.index}; the report has {len(pages)}.")
        return replace(state, report_pages=pages[: self.index] + pages[self.index + 1 :])


@stored("video.set")
@dataclass(frozen=True)
class SetVideo(Edit):
    title = "the choice of the video"
    link: VideoLink | None

    def applied_to(self, state: State) -> State:
        if self.link and not math.isfinite(self.link.offset):
            raise LoupeError(f"An offset of {self.link.offset} s is impossible; give a number.")
        return replace(state, video=self.link)
