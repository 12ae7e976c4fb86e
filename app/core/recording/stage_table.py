"""Sleep stages in tables: with their times, by epoch number, or simply one after the other."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from ..errors import LoupeError
from ..limits import check_annotation_count
from ..wording import counted, length_text
from .annotation_table import NO_TEXT
from .hypnogram import EPOCH_SECONDS, stage_named, stage_of
from .model import Annotation
from .source import Events, Timeline
from .table_times import is_spelled_time, moments
from .text_table import Row, TextTable, column_key, is_number

STAGE_TITLE = re.compile(r"(sleep_?)?(stages?|stadium|stade)|hypno(gram)?|scor(e|ing)")
# YASA's and the AASM's numbers. With a 5 among them, they are Rechtschaffen and Kales's.
_CODES = {"0": "W", "1": "N1", "2": "N2", "3": "N3", "4": "R"}
_OLDER_CODES = {**_CODES, "4": "N3", "5": "R"}
_DREAMS_CODES = {"5": "W", "4": "R", "3": "N1", "2": "N2", "1": "N3", "0": "N3"}
_DREAMS_TITLE, _DREAMS_EPOCH = "[hypnogram]", 5.0
_UNSCORED = ("", "?", "-1", "-2", "7", "8", "9", "u", "uns", "unscored", "unknown", "n/a", "nan")
_MOVEMENT = ("6", "m", "mt", "mvt", "movement", "movement time", "a", "art", "artefact", "artifact")
_MOVEMENT_TEXT = "Movement time"
_SPELLED_OUT = re.compile(
    r"sleep-(?:s(\d)|(rem|mt))|(wake|stage \d|rem)(?: sleep)?\|\d|(stage \d|rem) sleep"
)
_STATED_EPOCH = re.compile(
    r"(?:per|rate:|epoch ?(?:length|duration)?[:= ]+) ?(\d+(?:\.\d+)?) ?s", re.IGNORECASE
)
_OTHER_EPOCHS = (20.0, 15.0, 10.0, 5.0, 4.0, 1.0)
_TITLE_ROWS = 20


def with_stages(events: Events, table: TextTable) -> Events:
    """Turn what a table with times calls stages into the standard ones, each with its duration."""
    notes = sorted(events.annotations, key=lambda note: note.onset)
    words = [_word(note.text) for note in notes]
    named = Counter(stage_named(word) or stage_of(word) for word in words)
    is_titled = any(map(STAGE_TITLE.fullmatch, table.titles)) and "event" not in table.titles
    # "S1", "R" and "N2" are event codes too, but those come faster, or without waking.
    steps = [b.onset - a.onset for a, b in pairwise(notes) if b.onset > a.onset]
    is_slow = all(n.duration >= 1 for n in notes) or not any(0 < step < 4 for step in steps)
    is_mostly = 2 * named[None] <= len(notes) and (named["W"] or named["N2"]) and is_slow
    if not (is_titled or is_mostly):
        staged = [
            _staged(n, w, {}) if _SPELLED_OUT.fullmatch(n.text.lower()) else n
            for n, w in zip(notes, words, strict=True)
        ]
        return replace(events, annotations=staged)
    words = ["" if word == NO_TEXT and is_titled else word for word in words]
    codes = _codes_of(words, table) if is_titled else {}
    scores = [at for at, word in enumerate(words) if _is_score(word, codes)]
    if "trial_type" not in table.titles and not any(notes[at].duration for at in scores):
        found = _until_the_next(
            [notes[at].onset for at in scores], [words[at] for at in scores], table
        )
        for at, duration in zip(scores, found, strict=True):
            notes[at] = replace(notes[at], duration=duration)
    for at in scores:
        notes[at] = _staged(notes[at], words[at], codes)
    return Events(_without_unscored(notes, table), table.notices, table.guesses)


def listed_stages(table: TextTable, timeline: Timeline) -> Events | None:
    """Read one stage a row, perhaps after the epoch's number or time. None for other tables."""
    rows = _one_a_row([*table.rows()])
    first, column = _where_stages_begin(rows)
    if column is None:
        return None
    above, rows = rows[:first], rows[first:]
    about = " ".join([*table.comments, *(" ".join(row.cells) for row in above)])
    titles = above[-1].cells if above and len(above[-1].cells) == len(rows[0].cells) else []
    if skipped := len(above) - bool(titles):
        table.notices.append(f"Skipped above the stages: {counted(skipped, 'line')}.")
    words = [_word("".join(row.cells[column : column + 1])) for row in rows]
    is_dreams = _DREAMS_TITLE in about.lower() and "5" in words
    codes = _codes_of(words, table, _DREAMS_CODES if is_dreams else None)
    for row, word in zip(rows, words, strict=True):
        if not _is_score(word, codes):
            raise LoupeError(
                f"{table.path.name} has {word[:40]!r} at line {row.line}, which is no sleep stage; "
                "use W, N1, N2, N3 and R, or 0 to 4."
            )
    stated = _STATED_EPOCH.search(about)
    epoch = (float(stated[1]) if stated else 0) or (_DREAMS_EPOCH if is_dreams else None)
    onsets, durations, used = _places(table, rows, words, column, titles, epoch, timeline)
    notes = []
    for row, word, onset, duration in zip(rows, words, onsets, durations, strict=True):
        fields = tuple(
            ("".join(titles[at : at + 1]) or f"column {at + 1}", cell)
            for at, cell in enumerate(row.cells)
            if cell and at not in (column, used)
        )
        notes.append(_staged(Annotation(onset, duration, word, None, fields), word, codes))
    return Events(_joined(_without_unscored(notes, table)), table.notices, table.guesses)


def _word(cell: str) -> str:
    word = re.sub(r"(?<=\d)[.,]0*(e\+00)?$", "", cell.lower())
    if spelled := _SPELLED_OUT.fullmatch(word):
        word = next(filter(None, spelled.groups())).removeprefix("stage ")
        return "w" if word == "0" else f"n{word}" if word.isdigit() else word
    return word


def _is_score(word: str, codes: dict[str, str]) -> bool:
    return bool(stage_named(word) or stage_of(word) or word in (*codes, *_UNSCORED, *_MOVEMENT))


def _codes_of(
    words: Sequence[str], table: TextTable, known: dict[str, str] | None = None
) -> dict[str, str]:
    codes = known or (_OLDER_CODES if "5" in words else _CODES)
    if not codes.keys().isdisjoint(words):
        meanings = ", ".join(f"{code} as {stage}" for code, stage in codes.items())
        table.guesses.append(f"Its numbers are read with {meanings}.")
    return codes


def _staged(note: Annotation, word: str, codes: dict[str, str]) -> Annotation:
    """An unscored epoch loses its text. A standard text stays, as it tells stage 3 from 4."""
    if note.text.startswith("Sleep stage"):
        return note
    stage = codes.get(word) or stage_named(word) or stage_of(word)
    return replace(
        note, text=f"Sleep stage {stage}" if stage else _MOVEMENT_TEXT if word in _MOVEMENT else ""
    )


def _without_unscored(notes: Sequence[Annotation], table: TextTable) -> list[Annotation]:
    if unscored := sum(not note.text for note in notes):
        table.notices.append(f"Left unscored, as the table has them: {counted(unscored, 'epoch')}.")
    return [note for note in notes if note.text]


def _joined(notes: Sequence[Annotation]) -> list[Annotation]:
    joined: list[Annotation] = []
    for note in notes:
        last = joined[-1] if joined else None
        if (
            last
            and (last.text, last.fields) == (note.text, note.fields)
            and abs(last.stop - note.onset) < 1e-6
        ):
            joined[-1] = replace(last, duration=note.stop - last.onset)
        else:
            joined.append(note)
    return joined


def _until_the_next(onsets: Sequence[float], words: Sequence[str], table: TextTable) -> list[float]:
    """Where a stage repeats, each row is one epoch. Otherwise the rows are the changes."""
    steps = [round(b - a, 6) for a, b in pairwise(onsets)]
    usual = Counter(step for step in steps if step > 0).most_common(1)
    if (
        usual
        and (len(set(steps)) == 1 or any(a == b for a, b in pairwise(words)))
        and usual[0][0] <= 60
    ):
        epoch = usual[0][0]
        table.notices.append(f"Each stage lasts one epoch of {epoch:g} s.")
        return [min(step, epoch) if step > 0 else epoch for step in (*steps, epoch)][: len(onsets)]
    table.guesses.append(f"Each stage lasts until the next, and the last one {EPOCH_SECONDS:g} s.")
    return [max(step, 0.0) for step in (*steps, EPOCH_SECONDS)][: len(onsets)]


def _one_a_row(rows: list[Row]) -> list[Row]:
    """A whole night may stand on one line, after a title or alone."""
    if not 0 < len(rows) <= 2:
        return rows
    line, cells = rows[-1].line, rows[-1].cells
    cells = re.split(r"\s+", cells[0]) if len(cells) == 1 else cells
    cells = [*cells[0]] if len(cells) == 1 and re.fullmatch(r"[\dWRM?]{5,}", cells[0]) else cells
    is_titled = len(rows) == 2 and len(rows[0].cells) > 1
    if len(cells) < 3 or is_titled or not all(_is_score(_word(c), _OLDER_CODES) for c in cells[1:]):
        return rows
    check_annotation_count("The line", len(cells))
    return [*rows[:-1], *(Row(line, [cell]) for cell in cells)]


def _where_stages_begin(rows: Sequence[Row]) -> tuple[int, int | None]:
    """Return the first row of stages, and their column."""
    for at, row in enumerate(rows[:_TITLE_ROWS]):
        titled = [n for n, cell in enumerate(row.cells) if STAGE_TITLE.fullmatch(column_key(cell))]
        if titled and at + 1 < len(rows):
            return at + 1, titled[0]
    sample = rows[: 3 * _TITLE_ROWS]
    merits = {}
    for column in range(min(max((len(row.cells) for row in sample), default=0), 8)):
        words = [_word("".join(row.cells[column : column + 1])) for row in sample]
        scores = [at for at, word in enumerate(words) if word and _is_score(word, _OLDER_CODES)]
        if scores and 2 * len(scores) >= len(sample):
            merits[scores[0], column] = (
                sum(not is_number(words[at]) for at in scores),
                len(scores),
                column,
            )
    return max(merits, key=lambda place: merits[place]) if merits else (0, None)


def _places(
    table: TextTable,
    rows: Sequence[Row],
    words: Sequence[str],
    column: int,
    titles: Sequence[str],
    epoch: float | None,
    timeline: Timeline,
) -> tuple[list[float], list[float], int | None]:
    """Return each row's onset and duration, and the column that gave them."""
    titled = [
        at for at, title in enumerate(titles) if column_key(title).startswith(("epoch", "page"))
    ]
    used = titled[0] if titled else 0 if column else None
    cells = (
        [(row.line, "".join(row.cells[used : used + 1])) for row in rows]
        if used is not None
        else []
    )
    counts = [int(word) for _, cell in cells if (word := _word(cell)).isdecimal() and len(word) < 8]
    steps = {b - a for a, b in pairwise(counts)}
    if (
        cells
        and len(counts) == len(rows)
        and min(steps, default=1) > 0
        and (titled or steps <= {1})
    ):
        numbers = [count - min(counts[0], 1) for count in counts]
    elif cells and not titled and (not titles or all(is_spelled_time(cell) for _, cell in cells)):
        onsets = moments(table, "1", cells, timeline)
        if not all(b > a for a, b in pairwise([-1e9, *onsets])) or any(
            r.cells[1:column] for r in rows
        ):
            raise LoupeError(
                f"{table.path.name} has several columns and no header that names them; add one, "
                "such as onset, duration, text."
            )
        table.guesses.append("Its first column is read as the stages' times.")
        return onsets, _until_the_next(onsets, words, table), used
    elif titled:
        raise LoupeError(
            f"The epochs of {table.path.name} are not numbered in rising order; correct them."
        )
    else:
        used, numbers = (
            None,
            _counted_rows(table, rows, timeline.duration / (epoch or EPOCH_SECONDS)),
        )
    epoch = epoch or _epoch_of(table, numbers[-1] + 1, timeline.duration)
    table.notices.append(f"It was read as {counted(numbers[-1] + 1, 'epoch')} of {epoch:g} s.")
    return [number * epoch for number in numbers], [epoch] * len(rows), used


def _counted_rows(table: TextTable, rows: Sequence[Row], fitting: float) -> list[int]:
    """An empty line among the stages is an unscored epoch, unless it looks like spacing."""
    skipped = [max(b.line - a.line - 1, 0) for a, b in pairwise(rows)]
    if not any(skipped) or (all(skipped) and len(skipped) > 1):
        return [*range(len(rows))]
    fits_without = (
        abs(len(rows) - fitting) <= abs(len(rows) + sum(skipped) - fitting) < 1 + sum(skipped)
    )
    meaning = (
        "spacing, as the stages fill the recording without them"
        if fits_without
        else "unscored epochs"
    )
    table.guesses.append(
        f"Its {counted(sum(skipped), 'empty line')} among the stages count as {meaning}."
    )
    return [*range(len(rows))] if fits_without else [row.line - rows[0].line for row in rows]


def _epoch_of(table: TextTable, count: int, duration: float) -> float:
    if count * EPOCH_SECONDS > 1.2 * duration + EPOCH_SECONDS and count > 20:
        for epoch in _OTHER_EPOCHS:
            if abs(count * epoch - duration) <= epoch:
                length = length_text(duration)
                table.guesses.append(
                    f"Its epochs are taken to be {epoch:g} s, as they then fill the {length}."
                )
                return epoch
    return EPOCH_SECONDS
