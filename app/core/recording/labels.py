"""What channel labels say: each one's type, electrode and reference, and all of them together."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from functools import cache
from string import ascii_uppercase
from typing import NamedTuple

from .sites import find_site, spelled
from .words import READING, vendor_words

_SILENT_PREFIXES = {"eeg", "seeg", "ecog", "pol"}
_GLUED_PREFIX = re.compile(r"EEG[._:-]?([A-Z]\w*?(?:\d+h?|z))(?![A-Z0-9])(.*)", re.IGNORECASE)
_GLUED_PAIR = re.compile(
    r"(EEG |EOG )?([A-Z]+?(?:\d+|z)|[LR]OC)(?:[_/](\w+)|([AM][12]))", re.IGNORECASE
)
_PAIR = re.compile(r"(.+?)\s*[-:]\s*([^-:]+)")

# Left and right occipital, hippocampus and parietal right, and anything temporal.
_ALSO_A_SHAFT = re.compile(r"(loc|roc|hr|pr|[a-z]*temp[a-z]*)'?[ _]?\d+", re.IGNORECASE)
_FEWEST_CONTACTS = 5
_NUMBERED = re.compile(r"(.*?)[ _]?(\d+)")
_GENERIC_STEMS = {"", "e", "eeg", "ch", "chan", "channel", "exg channel"}
# With the sphenoidal and nasopharyngeal electrodes, and EGI's reference.
_SCALP_LIKE = re.compile(r"[AFCPOTIN]{1,3}p?(\d{1,2}h?|z)|(SP|PG)[12]|VREF", re.IGNORECASE)
_LONGEST_SHAFT = 20
_LEAST_OF_A_CAP = 0.75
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


def parse_label(label: str, reading: int = READING) -> Label:
    """Parse labels such as "EEG FP1-Ref", "Fc5.", "POL T3", "C3:M2" or "ECG ECG1"."""
    text = label.strip().rstrip(".").strip()
    text = _parted(text) if reading > 1 else text
    prefix, _, rest = text.partition(" ")
    prefix, rest = prefix.lower(), rest.strip()
    kind, prefixes = None, vendor_words()["channel prefixes"]
    if rest and prefix in prefixes:
        kind = prefixes[prefix]
        repeats_type = rest.lower().startswith(prefix)
        if repeats_type or (prefix in _SILENT_PREFIXES and not rest.isdigit()):
            text = rest

    electrode, reference = text, None
    pair = _PAIR.fullmatch(text)
    if pair and is_common_reference(pair[2]):
        electrode = pair[1].rstrip(".")
    elif pair and not pair[2].isdigit():
        electrode, reference = pair[1].rstrip("."), spelled(pair[2])

    # Clinical systems put "EEG" before every input, the ECG's too.
    if kind in (None, "eeg"):
        kind = named_type(electrode, reading) or kind
    electrode = spelled(electrode)
    name = f"{electrode}-{reference}" if reference else electrode
    return Label(name, kind, electrode, reference)


def named_type(name: str, reading: int = READING) -> str | None:
    return next((kind for kind, rule in _name_rules(reading) if rule.search(name)), None)


def is_common_reference(name: str) -> bool:
    """Whether it is only a word for whatever the amplifier's reference was."""
    return re.fullmatch(vendor_words()["common references"], name, re.IGNORECASE) is not None


@cache
def _name_rules(reading: int) -> list[tuple[str, re.Pattern[str]]]:
    rules = vendor_words()["channel names"]
    return [
        (kind, re.compile(rule, re.IGNORECASE)) for since, kind, rule in rules if since <= reading
    ]


def _parted(text: str) -> str:
    """Respell "EEG.F3" as "EEG F3", and "C3_M2" or "C3M2" as "C3-M2"."""
    if (glued := _GLUED_PREFIX.fullmatch(text)) and find_site(glued[1]):
        text = f"EEG {glued[1]}{glued[2]}"
    if pair := _GLUED_PAIR.fullmatch(text):
        first, second = pair[2], pair[3] or pair[4]
        is_known = find_site(first) or first.upper() in ("E1", "E2", "LOC", "ROC")
        if is_known and (find_site(second) or is_common_reference(second)):
            return f"{pair[1] or ''}{first}-{second}"
    return text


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


def recognize_layout(electrodes: Mapping[int, str], reading: int) -> Layout:
    """Type the numbered series among the electrodes, which are keyed by channel index."""
    series: dict[str, dict[int, int]] = defaultdict(dict)
    for index, electrode in electrodes.items():
        if match := _NUMBERED.fullmatch(electrode):
            series[match[1].lower()][index] = int(match[2])

    types = {index: "eeg" for stem in _GENERIC_STEMS for index in series.get(stem, ())}
    least = _LEAST_OF_A_CAP if reading > 1 else 1.0
    banks, cap = _biosemi_banks(series, least)
    if banks:
        return Layout(types | dict.fromkeys(banks, "eeg"), cap)
    numbers = series.get("e", {}).values()
    cap = _CAPS.get(("egi", len(numbers)))
    for size in (257, 129) if reading > 1 else ():
        cap = _CAPS["egi", size] if least * size <= len(numbers) and max(numbers) <= size else cap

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


def looks_like_scalp_name(electrode: str, reading: int) -> bool:
    """Whether a name follows the 10-20 pattern, as older ones such as CFC1 do."""
    others = vendor_words()["other scalp names"]
    is_other = reading > 1 and re.fullmatch(others, electrode, re.IGNORECASE)
    return bool(is_other or _SCALP_LIKE.fullmatch(electrode))


def is_only_a_number(electrode: str) -> bool:
    """Whether a name such as "Ch 7" says nothing of what was connected."""
    match = _NUMBERED.fullmatch(electrode)
    return match is not None and match[1].lower() in _GENERIC_STEMS - {"e", "eeg", "exg channel"}


def _biosemi_banks(
    series: Mapping[str, Mapping[int, int]], least: float
) -> tuple[list[int], str | None]:
    """Return the channels of A1…A32, B1…B32 and so on (or of eight banks of 16), and their cap.

    A bank must have the share ``least`` of its numbers.
    """
    for size, fewest in ((32, 1), (16, 8)):
        banks = []
        for letter in ascii_uppercase.lower():
            numbers = [*series.get(letter, {}).values()]
            if not least * size <= len(numbers) == len(set(numbers) & set(range(1, size + 1))):
                break
            banks.append(series[letter])
        # One bank with holes in it is rather a grid.
        if len(banks) >= fewest and (len(banks) > 1 or len(banks[0]) == size):
            cap = _CAPS.get(("biosemi", size * len(banks))) if size == 32 else None
            return [index for members in banks for index in members], cap
    return [], None
