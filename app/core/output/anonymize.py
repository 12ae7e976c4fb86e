"""Taking what identifies a person out of free text."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from datetime import date, datetime
from functools import lru_cache, partial

from anyascii import anyascii

from ..recording.hypnogram import stage_of
from ..recording.model import ANONYMOUS_DAY, Annotation, Subject
from ..recording.recording import Recording
from ..recording.sites import find_site
from ..recording.words import vendor_words

REPLACEMENT = "X"
# In English, German, French, Spanish, Italian, Portuguese and Dutch, as they are without accents.
_MONTH = (
    r"(?:jan|ene|gen|fe[bv]|ma[ryigae]|m[r]t|mei|a[pbv]r|ju[nil]|giu|lug|a[ugo][gou]|se[pt]|o[ckut]t|nov|d[ei][cz])"
    r"[a-z]{0,7}"
)
_DAY, _NUMBER, _YEAR = r"(?:[0-2]?\d|3[01])(?:st|nd|rd|th)?", r"(?:0?\d|1[0-2])", r"(?:19|20)\d\d"
_GAP = r"(?:[-./, _]{0,2}| de | of )"
_ANY_DATE = (
    rf"{_YEAR}[-./_]{_NUMBER}[-./_]{_DAY}",
    rf"{_DAY}[-./_]{_DAY}[-./_]{_YEAR}",
    rf"{_DAY}{_GAP}{_MONTH}{_GAP}{_YEAR}",
    rf"{_YEAR}{_GAP}{_MONTH}{_GAP}{_DAY}",
    rf"(?<![a-z]){_MONTH}{_GAP}{_DAY}[-./, ]{{1,2}}{_YEAR}",
)
_EVENT_CODE = re.compile(r"(?:[a-z ]+/)?[srt]? *-?\d{1,5}", re.IGNORECASE)
_PERSONAL_FIELD = re.compile(
    r"patient|subject|participant|birth|dob|date|(sur|first|last)_?name", re.IGNORECASE
)
_PARTICLES = ("van", "von", "der", "den", "de", "del", "the", "and", "no", "name")
_COMPACT = ("%d%m%Y", "%m%d%Y", "%d%m%y", "%y%m%d")
# Chinese, Japanese and Korean put no spaces around a name.
_UNSPACED = re.compile("[\u3040-\u9fff\uac00-\ud7af]+")


def scrubber(
    subject: Subject, start: datetime | None, files: Iterable[str] = ()
) -> Callable[[str], str]:
    """Return a function that replaces dates, and the header's names and codes, in a text.

    Case and accents do not count. ``files`` are names, which are often those of the person.
    """
    certain = (subject.name, subject.code, subject.visit_code, subject.technician)
    notes = [subject.notes, re.split("EEG Loupe", subject.visit_notes)[0], _after_history(subject)]
    ordinary = set(vendor_words()["no names"].split())
    words = {word for text in (*certain, *notes) for word in _words(text)}
    words = {w for w in words - ordinary if not (find_site(w) or _EVENT_CODE.fullmatch(w))}
    # Someone may well be called Wake or Long, where a header has a place for the name.
    if len(names := _words(subject.name)) > 1 and not set(names) <= ordinary:
        words |= {word for word in names if word.isalpha()} - set(_PARTICLES)
    words |= {
        own for text in certain if len(own := _folded(text.strip())) > 3 and own not in ordinary
    }
    patterns = [*_ANY_DATE, *_date_patterns(day for day in (subject.birth_date, start) if day)]
    patterns = [rf"(?<!\d)(?:{'|'.join(patterns)})(?!\d)"]
    for stem in sorted(
        {_folded(name.rsplit(".", 1)[0].split(".")[0]) for name in files} - {""},
        key=len,
        reverse=True,
    ):
        # A short or ordinary stem counts only before its suffix.
        is_telling = len(stem) > 3 and not set(_words(stem)) <= ordinary and not stem.isdigit()
        patterns.append(
            rf"(?<![a-z\d]){re.escape(stem)}" + (r"(?![a-z\d])" if is_telling else r"(?=\.[a-z])")
        )
    patterns += map(_spellings, sorted(words, key=len, reverse=True))
    unspaced = [word for word in _UNSPACED.findall(" ".join([*certain, *notes])) if len(word) > 1]
    return lru_cache(maxsize=4096)(partial(_scrubbed, re.compile("|".join(patterns)), unspaced))


def recording_scrubber(recording: Recording) -> Callable[[str], str]:
    header = recording.header
    files = [*filter(None, [recording.path]), *header.files, *header.sidecars]
    former = (re.split(r"[\\/]", name)[-1] for name in header.former_names)
    return scrubber(header.subject, recording.start, [*(file.name for file in files), *former])


def anonymous(note: Annotation, scrub: Callable[[str], str]) -> Annotation:
    fields = (
        (name, REPLACEMENT if _PERSONAL_FIELD.search(name) else scrub(value))
        for name, value in note.fields
    )
    return replace(note, text=scrub(note.text), fields=tuple(fields))


def anonymous_start(start: datetime | None) -> datetime | None:
    return datetime.combine(ANONYMOUS_DAY, start.time()) if start else None


def free_text(notes: Iterable[Annotation]) -> list[str]:
    """Return the distinct texts that only a person can judge for identifying details."""
    texts = (text for note in notes for text in (note.text, *(value for _, value in note.fields)))
    return [text for text in dict.fromkeys(texts) if not re.fullmatch(r"[-+.\de]+", text)]


def _after_history(subject: Subject) -> str:
    """An export puts its own history before the notes of its source."""
    return "".join(
        re.findall(r"EEG Loupe(?::\S+| \d.*?\]?\.) (?!EEG Loupe)(.*)", subject.visit_notes)[-1:]
    )


def _folded(text: str) -> str:
    return "".join(map(anyascii, text)).lower()


def _words(text: str) -> list[str]:
    """A lone letter or a short number would take ordinary event codes with it."""
    plain = anyascii(_UNSPACED.sub(" ", text))
    words = re.findall(r"[A-Za-z\d]+", plain) + re.findall(r"[A-Z][a-z]{2,}", plain)
    return [word.lower() for word in words if len(word) >= (4 if word.isdigit() else 2)]


def _spellings(word: str) -> str:
    """Müller is also Muller, Mueller and Müllers."""
    if not (word.isalpha() and len(word) > 3):
        return rf"(?<![a-z\d]){re.escape(word)}(?![a-z\d])"
    return "(?<![a-z])" + re.sub("([aou])e?", r"\1e?", word) + "s?(?![a-z])"


def _date_patterns(days: Iterable[date]) -> list[str]:
    """Spellings that only the header's own dates show to be dates."""
    patterns = []
    for moment in days:
        day, month = f"0?{moment.day}(?:st|nd|rd|th)?", f"0?{moment.month}"
        year = f"(?:{moment.year}|{moment.year % 100:02})"
        orders = ((day, month, year), (month, day, year), (year, month, day))
        patterns += [r"[-./, _]{1,2}".join(order) for order in orders]
        patterns += [_GAP.join(order) for order in ((day, _MONTH, year), (_MONTH, day, year))]
        patterns += [f"{moment:%Y%m%d}(?:\\d{{4,6}})?", *(f"{moment:{form}}" for form in _COMPACT)]
    return patterns


def _scrubbed(rule: re.Pattern[str], unspaced: Sequence[str], text: str) -> str:
    if stage_of(text) or re.fullmatch(
        r"(stimulus/|response/)?[srt]? *-?\d{1,5}", text, re.IGNORECASE
    ):
        return text
    for word in unspaced:
        text = text.replace(word, REPLACEMENT)
    pieces = [" " if _UNSPACED.match(letter) else anyascii(letter).lower() for letter in text]
    places = [at for at, piece in enumerate(pieces) for _ in piece] + [len(text)]
    for match in reversed([*rule.finditer("".join(pieces))]):
        end = max(places[match.end()], places[match.end() - 1] + 1)
        text = text[: places[match.start()]] + REPLACEMENT + text[end:]
    return text


def identity_text(subject: Subject, start: datetime | None) -> str:
    """Return what in a header could identify a person."""
    details = {
        "name": subject.name,
        "ID": subject.code,
        "born": subject.birth_date,
        "recorded": start and start.date() != ANONYMOUS_DAY and start.date(),
        "visit": subject.visit_code,
        "technician": subject.technician,
        "notes": f"{subject.notes} {subject.visit_notes}".strip(),
    }
    found = [f"{title} {value}" for title, value in details.items() if value]
    return ", ".join(found) or "no name, ID or date"
