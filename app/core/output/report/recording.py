"""The report's sections about the recording and its annotations."""

from collections import Counter

from ...review.sleep import STAGES, stage_of
from ...wording import counted, elapsed_text, length_text
from .markup import Section, bullets, facts, paragraph, table
from .subject import Reported

_MOST_LISTED = 300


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
