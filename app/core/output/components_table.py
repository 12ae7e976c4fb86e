"""``components.tsv``, in the columns of BIDS with the suggestion beside them."""

from collections.abc import Sequence
from pathlib import Path

from ..ica.unmix import METHOD_TITLES
from ..review.state import IMPORT, MATCH, PERSON, SUGGESTION, Judged, Origin
from .tables import write_table

COLUMNS = (
    *("component", "type", "description", "status", "status_description", "annotate_method"),
    *("annotate_author", "ic_type", "suggestion", "probability", "variance_share"),
    *("stability", "stage", "onset", "duration"),
)
_METHODS = {PERSON: "manual", SUGGESTION: "automatic", IMPORT: "imported", MATCH: "matched"}


def table_beside(export: Path) -> Path:
    return export.with_name(f"{export.stem}_components.tsv")


def write_components(pieces: Sequence[Judged], path: Path, *, anonymize: bool = False) -> None:
    write_table(path, COLUMNS, (row for piece in pieces for row in _rows(piece, anonymize)))


def how_and_who(origin: Origin | None) -> tuple[str | None, str | None]:
    if origin is None:
        return None, None
    author = "EEG Loupe" if origin.method == SUGGESTION else origin.author
    return _METHODS.get(origin.method, origin.method), author or None


def _rows(judged: Judged, anonymize: bool) -> list[tuple[object, ...]]:
    fit, measures = judged.decomposition, judged.decomposition.measures
    extent = fit.extent(0.0) if fit.spans else (None, None)
    rows: list[tuple[object, ...]] = []
    for index, decision in enumerate(judged.decisions):
        suggestion = measures.suggestions[index]
        method, author = how_and_who(decision.rejection_origin or decision.label_origin)
        rows.append(
            (
                index,
                "ica",
                f"{METHOD_TITLES[judged.decomposition.method]} component",
                "bad" if decision.rejected else "good",
                suggestion.reason if decision.label in (None, suggestion.label) else None,
                method,
                None if anonymize else author,
                decision.label,
                suggestion.label,
                round(suggestion.probability, 3),
                round(float(measures.variance_shares[index]), 5),
                None if judged.stability is None else round(float(judged.stability[index]), 3),
                judged.decomposition.stage,
                *extent,
            )
        )
    return rows
