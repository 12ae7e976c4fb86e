"""``eegloupe info``."""

import json
from argparse import ArgumentParser, Namespace
from collections import Counter

from ..core.display.patient import patient_parts
from ..core.dsp.conditions import Conditions
from ..core.recording.age import age_in_years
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
        "reference": recording.reference,
        "highpass": recording.highpass,
        "lowpass": recording.lowpass,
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
            | ({"channel": note.channel} if note.channel else {})
            | ({"fields": dict(note.fields)} if note.fields else {})
            for note in recording.annotations
        ],
        "gaps": recording.gaps,
        "breaks": [at / recording.sfreq for at in recording.breaks],
        "notices": recording.notices,
    }


def _summary(recording: Recording) -> list[str]:
    channels, annotations = recording.channels, recording.annotations
    types = listed(
        (f"{n} {kind}" for kind, n in Counter(c.type for c in channels).items()), limit=12
    )
    texts = Counter(note.text for note in annotations).most_common()
    common = listed((f"{text} ×{count}" for text, count in texts), limit=8)
    band = Conditions(recording.highpass, recording.lowpass)
    fields = dict.fromkeys(name for note in annotations for name, _ in note.fields)
    common += f"; with the fields {listed(fields, limit=8)}" if fields else ""
    width = max(len(channel.name) for channel in channels)
    labels = ["" if channel.label == channel.name else channel.label for channel in channels]
    return [
        f"Format       {recording.format}",
        f"Patient      {' · '.join(patient_parts(recording)) or 'unknown'}",
        f"Start        {f'{recording.start:%Y-%m-%d %H:%M:%S}' if recording.start else 'unknown'}",
        f"Duration     {length_text(recording.duration)}, {counted(len(recording.gaps), 'gap')}",
        f"Rate         {recording.sfreq:g} Hz",
        f"Reference    {recording.reference or 'not stated'}",
        f"Filtered     {''.join(band.in_words()) or 'not stated'}",
        f"Annotations  {len(annotations):,}{f': {common}' if common else ''}",
        f"Channels     {len(channels)}: {types}",
        *(
            f"  {c.name:{width}}  {c.type:4}  {c.unit:4}  {c.sfreq:7g} Hz  "
            f"{'positioned' if c.position else '':10}  {label}".rstrip()
            for c, label in zip(channels, labels, strict=True)
        ),
    ]
