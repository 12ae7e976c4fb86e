"""Putting the report's sections together, and writing the page."""

import platform
from datetime import date
from importlib.metadata import version
from pathlib import Path
from string import Template

from ...atomic import staged
from ...errors import LoupeError
from ...folders import resource
from ...jobs import Progress
from ...review.snapshot import Snapshot
from ...version import VERSION
from ..export import Exported, check_targets
from ..history import cleaning_steps
from ..methods_text import cleaning_sentences
from .analyses import analysis_sections
from .cleaning import components_section, signal_section
from .markup import Html, Section, facts, joined, paragraph, tag
from .recording import annotations_section, notices_section, recording_section
from .subject import Reported

_LIBRARIES = ("mne", "mne-icalabel", "numpy", "scipy", "scikit-learn", "openTSNE")


def check_report_target(snapshot: Snapshot, path: Path, *, overwrite: bool) -> None:
    if path.suffix.lower() not in (".html", ".htm"):
        raise LoupeError(f"{path.name} is no name for a web page; end it with .html.")
    check_targets(snapshot.recording, [path], overwrite=overwrite)


def write_report(
    snapshot: Snapshot,
    path: Path,
    progress: Progress,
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
        components_section(about, progress.part(0.0, 0.1, "Drawing")),
        signal_section(about, progress.part(0.1, 0.4)),
    ]
    results, sentences = analysis_sections(about, progress.part(0.4, 1.0))
    texts = filter(None, [" ".join(cleaning_sentences(snapshot)), *sentences])
    methods = [paragraph(about.told(text)) for text in texts]
    versions = {
        "EEG Loupe": VERSION,
        "Python": platform.python_version(),
        **{n: version(n) for n in _LIBRARIES},
    }
    made = {} if anonymize else {"Report made": date.today()}
    sections = [
        *filter(None, found),
        *results,
        Section("Methods", methods),
        Section("Versions", [facts(versions | made)]),
    ]
    steps = about.told("; ".join(cleaning_steps(snapshot.state))) or "the signal is unchanged"
    page = Template(resource("report.html").read_text("utf-8")).substitute(
        title=joined("Anonymized EEG review" if anonymize else snapshot.recording.name),
        summary=joined(f"{steps[:1].upper()}{steps[1:]}."),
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
    return Exported(path, (), tuple(about.free_text))
