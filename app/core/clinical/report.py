"""What a clinical report says, under the headings of SCORE (Beniczky and others, 2017)."""

import json
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

from ..display.clock import clock_text
from ..display.page import arranged
from ..display.patient import age_text, day_text, moment_text, patient_parts
from ..display.saved_views import from_whole, whole_view
from ..display.view import View
from ..errors import LoupeError
from ..jobs import Progress
from ..output.anonymize import recording_scrubber, scrubber
from ..output.report.markup import Html, Section, bullets, joined, table, tag
from ..recording.file_events import marks_join
from ..recording.hypnogram import stage_of
from ..recording.marks import SEIZURE_WORDS, marks_pathology
from ..recording.model import Annotation, Subject
from ..review.reader_edits import REPORT_FIELDS, AddReportPage
from ..review.snapshot import Snapshot
from ..review.state import ChosenPage
from ..wording import elapsed_text, length_text, listed
from .posterior_rhythm import measure_posterior_rhythm

_OTHER = "other"
# The first that fits takes a mark. Its text is quoted, so a wrong heading changes no meaning.
_HEADINGS = {
    "artifacts": r"artifact|artefact|muscle|\bemg\b|movement|blink|electrode|\bpop\b",
    "episodes": f"{SEIZURE_WORDS}|episode",
    "periodic": r"periodic|triphasic|\b((bi|l|g)pd|(bi)?pled|gped|[lg]rda)s?\b",
    "variants": r"wicket|\bmu\b|lambda|\bposts\b|\brmtd\b|sreda|breach|\bbets\b|variant",
    "sleep": r"sleep|drows|spindle|k.?complex|vertex|arousal",
    "procedures": r"hyperv|\bhvt?\b|photic|\bips\b|eyes?[\s_-]*(open|clos)",
}
_PLAIN_SECTIONS = (
    *("sleep", "interictal", "periodic", "episodes", "variants", "artifacts", "polygraphy"),
)
# A reader expects these, so that an empty one is said to be empty.
_ALWAYS = ("interictal", "episodes")
_MOST_ROWS = 40


def heading_of(note: Annotation) -> str:
    """Return the field of the report under which a mark is listed."""
    if note.is_bad:
        return "artifacts"
    found = (name for name, words in _HEADINGS.items() if re.search(words, note.text.lower()))
    heading = next(found, _OTHER)
    is_finding = heading in (_OTHER, "sleep", "procedures") and marks_pathology(note)
    return "interictal" if is_finding else heading


def chosen_page(
    snapshot: Snapshot, view: View, caption: str, traces: Sequence[str] | None = None
) -> AddReportPage:
    if traces is None:
        traces = [trace.name for trace in arranged(snapshot, view.montage).traces]
    return AddReportPage(json.dumps(whole_view(view)), tuple(traces), caption.strip())


def page_caption(snapshot: Snapshot, view: View) -> str:
    """Propose one from the marks on the page."""
    notes = snapshot.annotations().overlapping(view.page)
    return listed(dict.fromkeys(note.text for note in notes if not stage_of(note.text)), limit=3)


def as_seen(snapshot: Snapshot, page: ChosenPage) -> tuple[Snapshot, View]:
    """Return a page's view, with the cleaning that it had then and the marks that it has now."""
    then = Snapshot.of(snapshot.recording, page.state, snapshot.annotations, snapshot)
    return then, from_whole(json.loads(page.view))


@dataclass(frozen=True, eq=False)
class ClinicalReport:
    """It never states a finding, or the absence of one, that the reader has not given."""

    snapshot: Snapshot
    anonymize: bool = False
    free_text: dict[str, None] = field(default_factory=dict)
    """People's texts that went into an anonymized one."""

    @property
    def patient_line(self) -> str:
        """For the top of every sheet."""
        recording = self.snapshot.recording
        if self.anonymize:
            return "Anonymized"
        return " · ".join(
            filter(None, (*self.patient_parts, moment_text(recording, 0), recording.name))
        )

    @property
    def patient_parts(self) -> list[str]:
        typed = " ".join(self.snapshot.state.report_texts.get("patient", "").split())
        return [*filter(None, [*patient_parts(self.snapshot.recording), typed[:80]])]

    def quoted(self, text: str) -> str:
        if self.anonymize and text:
            text = self._scrub(text)
            self.free_text[text] = None
        return text

    def patient_facts(self) -> dict[str, str]:
        recording, subject = self.snapshot.recording, self.snapshot.recording.header.subject
        born = day_text(subject.birth_date) if subject.birth_date else ""
        facts = {"Name": subject.name, "ID": subject.code, "Born": born}
        facts |= {"Age": age_text(recording), "Sex": subject.sex}
        return {} if self.anonymize else {name: fact for name, fact in facts.items() if fact}

    def technical_facts(self) -> dict[str, str]:
        snapshot, recording = self.snapshot, self.snapshot.recording
        channels, header = snapshot.channels, recording.header
        brain = [channel for channel in channels if channel.is_brain]
        lost = sum(stop - start for start, stop in recording.gaps)
        kinds = Counter(channel.type.upper() for channel in brain)
        filters = {
            own.prefiltering for own, c in zip(header.channels, channels, strict=True) if c.is_brain
        }
        identifying = {
            "Recorded": moment_text(recording, 0),
            "File": recording.name,
            "Technician": header.subject.technician,
            "Equipment": header.subject.equipment,
        }
        facts = {
            "Duration": length_text(recording.duration - lost)
            + (f", and {length_text(lost)} not recorded" if lost else ""),
            "Channels": listed(f"{count} {kind}" for kind, count in kinds.items()),
            "Electrodes": listed((channel.name for channel in brain), limit=40),
            "Other channels": listed((c.name for c in channels if not c.is_brain), limit=16),
            "Sampling rate": f"{max((c.sfreq for c in brain), default=recording.sfreq):g} Hz",
            "Filters as recorded": listed(sorted(filter(None, filters)), limit=3),
            "Marked bad": listed((c.name for c in channels if c.bad), limit=16),
            "Cleaning in the review": "; ".join(snapshot.cleaning_summary()),
        }
        facts = (
            {n: self._scrub(f) for n, f in facts.items()} if self.anonymize else identifying | facts
        )
        return {name: fact for name, fact in facts.items() if fact}

    @cached_property
    def marks(self) -> dict[str, list[Annotation]]:
        """By the field under which they stand."""
        headings: dict[str, str] = {}
        found: dict[str, list[Annotation]] = {}
        for note in self.snapshot.annotations():
            if not stage_of(note.text) and not marks_join(note.text):
                if note.text not in headings:
                    headings[note.text] = heading_of(note)
                found.setdefault(headings[note.text], []).append(note)
        return found

    def sections(self, progress: Progress) -> list[Section]:
        recording = self.snapshot.recording
        notices = map(self._scrub if self.anonymize else str, recording.notices)
        person = [_facts(self.patient_facts()), self._text("patient"), self._text("referral")]
        conditions = [_facts(self.technical_facts()), self._text("conditions"), bullets(notices)]
        reader = self.snapshot.state.report_texts.get("reader", "")
        signed = (
            {} if self.anonymize else {"Read by": reader, "Report saved": day_text(date.today())}
        )
        sections = [
            Section("Patient information and referral", person),
            Section("Recording conditions", conditions),
            self._section("procedures"),
            Section(
                "Background activity", [self._posterior_rhythm(progress), self._text("background")]
            ),
            *map(self._section, _PLAIN_SECTIONS),
            Section("Other marks", [self._marks_table(_OTHER)]),
            Section("Diagnostic significance", [self._text("significance") or _note("Not given.")]),
            Section(
                "Impression", [self._text("impression") or _note("Not given."), _facts(signed)]
            ),
        ]
        return [section for section in sections if any(section.body)]

    def _section(self, name: str) -> Section:
        body = [
            self._text(name),
            self._marks_table(name),
            self._stages() if name == "sleep" else Html(),
        ]
        if name in _ALWAYS and not any(body):
            body = [_note("Nothing was marked or described.")]
        return Section(REPORT_FIELDS[name].title, body)

    def _text(self, name: str) -> Html:
        text = self.snapshot.state.report_texts.get(name, "")
        if not text or (name == "patient" and self.anonymize):
            return Html()
        return joined(*(tag("p", line) for line in self.quoted(text).splitlines() if line.strip()))

    def _posterior_rhythm(self, progress: Progress) -> Html:
        title = tag("p", tag("b", REPORT_FIELDS["posterior_rhythm"].title))
        if confirmed := self._text("posterior_rhythm"):
            return joined(title, confirmed)
        try:
            found = measure_posterior_rhythm(self.snapshot, progress)
        except LoupeError as error:
            return joined(title, _note(f"Not described. {error}"))
        text = f"Measured in {found.basis}, and not confirmed by the reader: {found.text}"
        return joined(title, _note(f"{text} {found.caution}"))

    def _stages(self) -> Html:
        hypnogram, seconds = self.snapshot.annotations().hypnogram, Counter[str]()
        for (start, stop), stage in zip(hypnogram.spans, hypnogram.stages, strict=True):
            seconds[stage] += round(stop - start)
        return (
            table(("Stage", *seconds), [("Time", *map(length_text, seconds.values()))])
            if seconds
            else Html()
        )

    def _marks_table(self, name: str) -> Html:
        """Each episode has a row; other marks have one for each text."""
        groups: dict[object, list[Annotation]] = {}
        for note in self.marks.get(name, ()):
            groups.setdefault(note if name == "episodes" else note.text, []).append(note)
        if not groups:
            return Html()
        rows = [*self._rows([*groups.values()][:_MOST_ROWS])]
        more = (
            _note(f"{len(groups) - _MOST_ROWS} more are not listed.")
            if len(groups) > _MOST_ROWS
            else ""
        )
        return joined(table(("Mark", "Count", "At", "Duration", "Channels"), rows), more)

    def _when(self, seconds: float) -> str:
        """By the clock, and since the start, as the pages may show either."""
        start, elapsed = self.snapshot.recording.start, elapsed_text(seconds)
        return (
            elapsed if self.anonymize or not start else f"{clock_text(start, seconds)} ({elapsed})"
        )

    def _rows(self, groups: list[list[Annotation]]) -> Iterator[tuple[object, ...]]:
        for notes in groups:
            times = (self._when(note.onset) for note in notes)
            lengths = sorted(note.duration for note in notes if note.duration)
            extent = "–".join(dict.fromkeys(map(length_text, lengths[:1] + lengths[-1:])))
            channels = listed(dict.fromkeys(note.channel for note in notes if note.channel))
            yield (
                self.quoted(notes[0].text),
                len(notes),
                listed(times, limit=3),
                extent or None,
                channels or None,
            )

    @cached_property
    def _scrub(self) -> Callable[[str], str]:
        """Also of what the reader has typed about the patient."""
        typed = self.snapshot.state.report_texts.get("patient", "")
        own, of_file = (
            scrubber(Subject(name=typed), None),
            recording_scrubber(self.snapshot.recording),
        )
        return lambda text: own(of_file(text))


def _facts(values: dict[str, str]) -> Html:
    """As a table, as Qt lays out no grid."""
    rows = [
        tag("tr", tag("th", name, width="26%"), tag("td", fact))
        for name, fact in values.items()
        if fact
    ]
    return tag("table", *rows) if rows else Html()


def _note(text: str) -> Html:
    return tag("p", tag("i", text))
