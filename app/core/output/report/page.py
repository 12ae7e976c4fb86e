"""The report's page: its sections about the recording, and putting all sections together."""

import json
import platform
from collections import Counter
from collections.abc import Callable, Sequence
from datetime import date
from importlib.metadata import version
from pathlib import Path
from string import Template

from ...atomic import staged
from ...errors import LoupeError
from ...folders import resource
from ...jobs import Progress
from ...recording.hypnogram import STAGES, stage_of
from ...review.export_notes import ExportNote
from ...review.snapshot import Snapshot
from ...version import VERSION
from ...wording import counted, elapsed_text, length_text
from ..export import Exported, check_targets
from .cleaning import components_section, repairs_section, signal_section
from .markup import Html, Section, bullets, facts, joined, paragraph, table, tag
from .subject import Reported

_MOST_LISTED = 300
_LIBRARIES = ("mne", "mne-icalabel", "numpy", "scipy", "scikit-learn", "openTSNE")


def recording_section(about: Reported) -> Section:
    snapshot, recording = about.snapshot, about.snapshot.recording
    state, subject = snapshot.state, recording.header.subject
    kinds = Counter(channel.type.upper() for channel in snapshot.channels)

    def named(indices: list[int]) -> str:
        return about.told(", ".join(snapshot.channels[index].name for index in indices))

    person = {
        "Name": subject.name,
        "ID": subject.code,
        "Born": subject.birth_date,
        "Recorded": recording.start and f"{recording.start:%Y-%m-%d %H:%M:%S}",
        "File": recording.path,
    }
    lost = sum(stop - start for start, stop in recording.gaps)
    signal = {
        "Format": recording.format,
        "Duration": length_text(recording.duration),
        "Gaps": recording.gaps and f"{len(recording.gaps)}, {length_text(lost)} in all",
        "Rate": f"{recording.sfreq:g} Hz",
        "Channels": ", ".join(f"{count} {kind}" for kind, count in kinds.items()),
        "Marked bad": named([n for n, channel in enumerate(snapshot.channels) if channel.bad]),
        "Interpolated": named(sorted(state.interpolated)),
        "Unit corrected": named([n for n, gain in enumerate(state.gains) if gain != 1]),
    }
    return Section("Recording", [facts(signal if about.anonymize else person | signal)])


def notices_section(about: Reported) -> Section:
    snapshot, run = about.snapshot, about.snapshot.state.run
    notices = [
        *snapshot.recording.notices,
        *(run.notices if run else ()),
        *(text for step in snapshot.state.steps for text in step.fit_notices),
        *snapshot.cleaning_notices(),
    ]
    listing = bullets(map(about.told, notices))
    return Section("Notices", [listing or paragraph("Nothing was repaired, assumed or left out.")])


def annotations_section(about: Reported) -> Section:
    index, body = about.snapshot.annotations(), []
    if hypnogram := index.hypnogram:
        seconds = dict.fromkeys(STAGES, 0.0)
        for (start, stop), stage in zip(hypnogram.spans, hypnogram.stages, strict=True):
            seconds[stage] = seconds.get(stage, 0.0) + stop - start
        body.append(
            table(("Sleep stage", *seconds), [("Time", *map(length_text, seconds.values()))])
        )
    notes = [note for note in index if stage_of(note.text) is None]
    counts, own = Counter(note.text for note in notes), set(about.snapshot.state.added_annotations)
    # An event that comes hundreds of times is counted; what a person added is always listed.
    frequent = {text for text, count in counts.items() if count > 5 and len(notes) > 20}
    single = [
        note
        for note in notes
        if note.text not in frequent or (note in own and len(own) <= _MOST_LISTED)
    ]
    if frequent:
        rows = (
            (about.quoted(text), f"{n:,}") for text, n in counts.most_common() if text in frequent
        )
        body.append(table(("Frequent annotation", "Count"), rows))
    if single:
        lines = (
            (
                elapsed_text(note.onset, 2),
                length_text(note.duration) if note.duration else None,
                about.told(note.channel or "all"),
                about.quoted(note.text),
                "review" if note in own else "file",
            )
            for note in single[:_MOST_LISTED]
        )
        body.append(table(("Time", "Duration", "Channel", "Text", "From"), lines))
    if (more := len(single) - _MOST_LISTED) > 0:
        body.append(
            paragraph(f"Not listed: {counted(more, 'later annotation')}. Export them as a table.")
        )
    return Section("Annotations", body or [paragraph("There are none.")])


def check_report_target(snapshot: Snapshot, path: Path, *, overwrite: bool) -> None:
    if path.suffix.lower() not in (".html", ".htm"):
        raise LoupeError(f"{path.name} is no name for a web page; end it with .html.")
    check_targets(snapshot.recording, [path], overwrite=overwrite)


def write_page(
    snapshot: Snapshot,
    path: Path,
    progress: Progress,
    more_sections: Callable[[Reported, Progress], list[Section]],
    *,
    anonymize: bool = False,
    overwrite: bool = False,
) -> Exported:
    check_report_target(snapshot, path, overwrite=overwrite)
    about = Reported(snapshot, anonymize)
    found = [
        recording_section(about),
        notices_section(about),
        annotations_section(about),
        repairs_section(about),
        components_section(about, progress.part(0.0, 0.1, "Drawing")),
        signal_section(about, progress.part(0.1, 0.4)),
    ]
    results = more_sections(about, progress.part(0.4, 1.0))
    texts = [" ".join(cleaning_sentences(snapshot)), *(each.methods for each in results)]
    methods = [paragraph(about.told(text)) for text in texts if text]
    methods.append(bullets(references_in(" ".join(texts))))
    sections = [
        *filter(None, found),
        *results,
        Section("Methods", methods),
        versions_section(dated=not anonymize),
    ]
    steps = about.told("; ".join(snapshot.cleaning_summary())) or "the signal is unchanged"
    title = "Anonymized EEG review" if anonymize else snapshot.recording.name
    save_page(path, title, f"{steps[:1].upper()}{steps[1:]}.", sections)
    return Exported(path, (), tuple(about.free_text))


def references_in(text: str) -> list[str]:
    """Return the works that a methods text cites, in full."""
    known = json.loads(resource("references.json").read_text("utf-8"))
    return [full for cited, full in known.items() if cited in text]


def versions_section(*, dated: bool) -> Section:
    versions = {"EEG Loupe": VERSION, "Python": platform.python_version()}
    versions |= {name: version(name) for name in _LIBRARIES}
    return Section("Versions", [facts(versions | {"Report made": dated and date.today()})])


def save_page(path: Path, title: str, summary: str, sections: Sequence[Section]) -> None:
    page = Template(resource("report.html").read_text("utf-8")).substitute(
        title=joined(title),
        summary=joined(summary),
        contents=joined(*(tag("a", each.title, href=f"#s{n}") for n, each in enumerate(sections))),
        sections=Html(
            "\n".join(
                tag("section", tag("h2", each.title), *each.body, id=f"s{n}")
                for n, each in enumerate(sections)
            )
        ),
    )
    with staged(path) as draft:
        draft.write_text(page, "utf-8", errors="replace")


def cleaning_sentences(snapshot: Snapshot) -> list[str]:
    recording, state = snapshot.recording, snapshot.state
    length = length_text(recording.duration)
    size = f"{counted(len(state.channels), 'channel')}, {recording.sfreq:g} Hz, {length}"
    sentences = [f"The recording ({size}) was reviewed in EEG Loupe {VERSION}."]
    if bad := [channel.name for channel in state.channels if channel.bad]:
        sentences.append(
            f"{counted(len(bad), 'channel was', 'channels were')} marked bad ({', '.join(bad)})."
        )
    if spans := snapshot.annotations().bad_spans:
        total = length_text(sum(stop - start for start, stop in spans))
        sentences.append(
            f"{counted(len(spans), 'span was', 'spans were')} marked bad ({total} in all)."
        )
    described = (step.describe(snapshot.signal(step.kind)) for step in snapshot.steps)
    exports = dict.fromkeys(note.describe() for note in state.notes_of(ExportNote))
    return [*sentences, *filter(None, [*described, *exports])]
