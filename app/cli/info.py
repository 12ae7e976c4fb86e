"""``eegloupe info``."""

import json
from argparse import ArgumentParser, Namespace
from collections import Counter

from ..core.display.patient import age_in_years, patient_parts
from ..core.recording.recording import Recording
from ..core.wording import counted, length_text, listed
from .opening import add_recording, open_recording
from .terminal import printable, tell


def add_arguments(parser: ArgumentParser) -> None:
    add_recording(parser)
    parser.add_argument("--json", action="store_true", help="print everything as JSON")


def run(arguments: Namespace) -> None:
    recording = open_recording(arguments)
    if arguments.json:
        print(json.dumps(_description(recording), indent=2))
    else:
        print("\n".join(map(printable, _summary(recording))))
    tell(recording.notices)


def _description(recording: Recording) -> dict[str, object]:
    subject = recording.header.subject
    return {
        "format": recording.format,
        "start": recording.start and recording.start.isoformat(),
        "patient": {
            "name": subject.name or None,
            "id": subject.code or None,
            "sex": subject.sex or None,
            "birth_date": subject.birth_date and subject.birth_date.isoformat(),
            "age": age_in_years(recording),
        },
        "sfreq": recording.sfreq,
        "duration": recording.duration,
        "channels": [
            {
                "name": channel.name,
                "label": channel.label,
                "type": channel.type,
                "unit": channel.unit,
                "sfreq": channel.sfreq,
                "has_position": channel.position is not None,
            }
            for channel in recording.channels
        ],
        "annotations": [
            {"onset": note.onset, "duration": note.duration, "text": note.text}
            for note in recording.annotations
        ],
        "gaps": recording.gaps,
        "notices": recording.notices,
    }


def _summary(recording: Recording) -> list[str]:
    channels, annotations = recording.channels, recording.annotations
    types = listed(
        (f"{n} {kind}" for kind, n in Counter(c.type for c in channels).items()), limit=12
    )
    texts = Counter(note.text for note in annotations).most_common()
    common = listed((f"{text} ×{count}" for text, count in texts), limit=8)
    width = max(len(channel.name) for channel in channels)
    labels = ["" if channel.label == channel.name else channel.label for channel in channels]
    return [
        f"Format       {recording.format}",
        f"Patient      {' · '.join(patient_parts(recording)) or 'unknown'}",
        f"Start        {f'{recording.start:%Y-%m-%d %H:%M:%S}' if recording.start else 'unknown'}",
        f"Duration     {length_text(recording.duration)}, {counted(len(recording.gaps), 'gap')}",
        f"Rate         {recording.sfreq:g} Hz",
        f"Annotations  {len(annotations):,}{f': {common}' if common else ''}",
        f"Channels     {len(channels)}: {types}",
        *(
            f"  {c.name:{width}}  {c.type:4}  {c.unit:4}  {c.sfreq:7g} Hz  "
            f"{'positioned' if c.position else '':10}  {label}".rstrip()
            for c, label in zip(channels, labels, strict=True)
        ),
    ]
