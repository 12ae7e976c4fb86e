"""``components.tsv``, in the columns of BIDS with the suggestion beside them."""

from pathlib import Path

from ..errors import LoupeError
from ..ica.unmix import METHOD_TITLES
from ..review.state import IMPORT, PERSON, SUGGESTION, Judged
from .tables import write_table

COLUMNS = (
    *("component", "type", "description", "status", "status_description", "annotate_method"),
    *("annotate_author", "ic_type", "suggestion", "probability", "variance_share"),
)
_METHODS = {PERSON: "manual", SUGGESTION: "automatic", IMPORT: "imported"}


def table_beside(export: Path) -> Path:
    return export.with_name(f"{export.stem}_components.tsv")


def write_components(judged: Judged | None, path: Path, *, anonymize: bool = False) -> None:
    if judged is None:
        raise LoupeError("There are no components to list; decompose the recording first.")
    measures = judged.decomposition.measures
    rows = []
    for index, decision in enumerate(judged.decisions):
        suggestion = measures.suggestions[index]
        origin = decision.rejection_origin or decision.label_origin
        author = origin and ("EEG Loupe" if origin.method == SUGGESTION else origin.author)
        rows.append(
            (
                index,
                "ica",
                f"{METHOD_TITLES[judged.decomposition.method]} component",
                "bad" if decision.rejected else "good",
                suggestion.reason if decision.label in (None, suggestion.label) else None,
                origin and _METHODS.get(origin.method, origin.method),
                None if anonymize or not author else author,
                decision.label,
                suggestion.label,
                round(suggestion.probability, 3),
                round(float(measures.variance_shares[index]), 5),
            )
        )
    write_table(path, COLUMNS, rows)
