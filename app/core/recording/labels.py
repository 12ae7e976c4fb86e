"""What one channel label says: its type, its electrode and its reference."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from .sites import spelled

_PREFIX_TYPES = {
    **{name: name for name in ("eeg", "seeg", "ecog", "eog", "ecg", "emg", "resp", "misc")},
    **dict.fromkeys(("sao2", "spo2", "temp", "light", "sound", "event", "mcg"), "misc"),
    "ekg": "ecg",
    "erg": "eog",
    "dig": "stim",
    "pol": None,
}
_SILENT_PREFIXES = {"eeg", "seeg", "ecog", "pol"}
_NAME_TYPES = [
    (kind, re.compile(pattern, re.IGNORECASE))
    for kind, pattern in (
        ("stim", r"^(status|trigger|trig|trg|stim?|markers?)(?![a-z])"),
        ("ecg", r"e[ck]g"),
        ("eog", r"eog|^(loc|roc|[lr]eye|veo[ul]?|heo[lr]?)(?![a-z])"),
        ("emg", r"emg|chin|subment|^[lr]?[ _]?(leg|tib)"),
        ("resp", r"resp|flow|thor|abdo|chest|nasal|therm"),
        ("misc", r"s[pa]o2|pleth|pulse|temp|pho(tic)?$|photic|snore|posit|accel|gyro|ergo|^\$"),
        ("misc", r"^(dc|bip|aux|exg|x|gsr|erg|hr|osat|pr)[ _]?\d*$|(?<![a-z])aux(?![a-z])"),
    )
]
_COMMON_REFERENCE = re.compile(r"ref\d?|le|av|avg|avr|ar|car|cm|org|g2|0v", re.IGNORECASE)
_PAIR = re.compile(r"(.+?)\s*[-:]\s*([^-:]+)")

# Left and right occipital, hippocampus and parietal right, and anything temporal.
_ALSO_A_SHAFT = re.compile(r"(loc|roc|hr|pr|[a-z]*temp[a-z]*)'?[ _]?\d+", re.IGNORECASE)
_FEWEST_CONTACTS = 5


class Label(NamedTuple):
    name: str
    type: str | None
    """None where the label does not tell."""
    electrode: str
    reference: str | None
    """None for the recording's common reference."""


def parse_label(label: str) -> Label:
    """Parse labels such as "EEG FP1-Ref", "Fc5.", "POL T3", "C3:M2" or "ECG ECG1"."""
    text = label.strip().rstrip(".").strip()
    prefix, _, rest = text.partition(" ")
    prefix, rest = prefix.lower(), rest.strip()
    kind = None
    if rest and prefix in _PREFIX_TYPES:
        kind = _PREFIX_TYPES[prefix]
        repeats_type = rest.lower().startswith(prefix)
        if repeats_type or (prefix in _SILENT_PREFIXES and not rest.isdigit()):
            text = rest

    electrode, reference = text, None
    pair = _PAIR.fullmatch(text)
    if pair and _COMMON_REFERENCE.fullmatch(pair[2]):
        electrode = pair[1].rstrip(".")
    elif pair and not pair[2].isdigit():
        electrode, reference = pair[1].rstrip("."), spelled(pair[2])

    # Clinical systems put "EEG" before every input, the ECG's too.
    if kind in (None, "eeg"):
        kind = next((named for named, rule in _NAME_TYPES if rule.search(electrode)), kind)
    electrode = spelled(electrode)
    name = f"{electrode}-{reference}" if reference else electrode
    return Label(name, kind, electrode, reference)


def with_shafts_untyped(labels: Sequence[Label]) -> list[Label]:
    """LOC1 alone is an eye channel and HR1 a heart rate, but LOC1 to LOC8 are contacts."""
    matches = [_ALSO_A_SHAFT.fullmatch(label.electrode) for label in labels]
    counts = Counter(match[1].lower() for match in matches if match)
    return [
        label._replace(type=None)
        if match and counts[match[1].lower()] >= _FEWEST_CONTACTS and label.type in ("eog", "misc")
        else label
        for label, match in zip(labels, matches, strict=True)
    ]
