"""Telling numbered caps from implanted contacts, by all of a recording's names together."""

import re
from collections import defaultdict
from collections.abc import Mapping
from string import ascii_uppercase
from typing import NamedTuple

from .sites import find_site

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
