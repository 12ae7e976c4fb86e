"""What channel labels say: each one's type, electrode and reference, and all of them together."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from string import ascii_uppercase
from typing import NamedTuple

from .sites import find_site, spelled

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
_NUMBERED = re.compile(r"(.*?)[ _]?(\d+)")
_GENERIC_STEMS = {"", "e", "eeg", "ch", "chan", "channel", "exg channel"}
# With the sphenoidal and nasopharyngeal electrodes, and EGI's reference.
_SCALP_LIKE = re.compile(r"[AFCPOTIN]{1,3}p?(\d{1,2}h?|z)|(SP|PG)[12]|VREF", re.IGNORECASE)
_LONGEST_SHAFT = 20
_CAPS = {
    ("biosemi", 128): "biosemi128",
    ("biosemi", 160): "biosemi160",
    ("biosemi", 256): "biosemi256",
    ("egi", 128): "GSN-HydroCel-129",
    ("egi", 129): "GSN-HydroCel-129",
    ("egi", 256): "GSN-HydroCel-257",
    ("egi", 257): "GSN-HydroCel-257",
}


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


class Layout(NamedTuple):
    types: dict[int, str]
    """For channels whose name is a number in a series, and so no scalp site."""
    cap: str | None
    """MNE's name for the maker's cap that these names fit."""


def recognize_layout(electrodes: Mapping[int, str]) -> Layout:
    """Type the numbered series among the electrodes, which are keyed by channel index."""
    series: dict[str, dict[int, int]] = defaultdict(dict)
    for index, electrode in electrodes.items():
        if match := _NUMBERED.fullmatch(electrode):
            series[match[1].lower()][index] = int(match[2])

    types = {index: "eeg" for stem in _GENERIC_STEMS for index in series.get(stem, ())}
    if banks := _biosemi_banks(series):
        types.update(dict.fromkeys(banks, "eeg"))
        standard_wiring = len(series["a"]) == 32
        return Layout(types, _CAPS.get(("biosemi", len(banks))) if standard_wiring else None)
    cap = _CAPS.get(("egi", len(series.get("e", ()))))

    on_scalp = sum(find_site(electrode) is not None for electrode in electrodes.values())
    mostly_scalp = on_scalp >= 0.4 * len(electrodes)
    implanted = {}
    for stem, members in series.items():
        unknown = [electrodes[index] for index in members if not find_site(electrodes[index])]
        older_scalp_names = mostly_scalp and all(map(_SCALP_LIKE.fullmatch, unknown))
        if len(unknown) >= 3 and stem not in _GENERIC_STEMS and not older_scalp_names:
            implanted[stem] = members
    if implanted and not mostly_scalp:
        # Among shafts, a complete F1…F8 without Fz is one more shaft.
        midline = {electrode.lower() for electrode in electrodes.values()}
        implanted |= {
            stem: members
            for stem, members in series.items()
            if {1, 2, 3, 4, 5} <= set(members.values())
            and f"{stem}z" not in midline
            and stem not in _GENERIC_STEMS - {"e"}
        }
    has_grid = any(len(members) > _LONGEST_SHAFT for members in implanted.values())
    for members in implanted.values():
        types.update(dict.fromkeys(members, "ecog" if has_grid else "seeg"))
    return Layout(types, cap)


def looks_like_scalp_name(electrode: str) -> bool:
    """Whether a name follows the 10-20 pattern, as older ones such as CFC1 do."""
    return _SCALP_LIKE.fullmatch(electrode) is not None


def _biosemi_banks(series: Mapping[str, Mapping[int, int]]) -> list[int]:
    """Return the channels of A1…A32, B1…B32 and so on (or of eight banks of 16)."""
    for size, fewest in ((32, 1), (16, 8)):
        banks = []
        for letter in ascii_uppercase.lower():
            members = series.get(letter, {})
            if sorted(members.values()) != list(range(1, size + 1)):
                break
            banks.append(members)
        if len(banks) >= fewest:
            return [index for members in banks for index in members]
    return []
