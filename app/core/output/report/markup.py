"""Building HTML in which all text is escaped, unless it was built here."""

import html
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple


class Html(str):
    """Markup, as opposed to text."""


class Section(NamedTuple):
    title: str
    body: Sequence[Html]
    methods: str = ""
    """Its paragraph in the methods text."""


def joined(*parts: object) -> Html:
    return Html("".join(p if isinstance(p, Html) else html.escape(str(p)) for p in parts))


def tag(name: str, *children: object, **attributes: object) -> Html:
    listed = "".join(
        f' {key.replace("_", "-")}="{html.escape(str(value))}"' for key, value in attributes.items()
    )
    return Html(f"<{name}{listed}>" + ("" if name == "img" else f"{joined(*children)}</{name}>"))


def paragraph(*sentences: str) -> Html:
    return tag("p", " ".join(filter(None, sentences)))


def bullets(texts: Iterable[str]) -> Html:
    items = [tag("li", text) for text in dict.fromkeys(texts)]
    return tag("ul", *items) if items else Html()


def facts(values: Mapping[str, object]) -> Html:
    """Facts without a value are left out."""
    return tag("dl", *(joined(tag("dt", k), tag("dd", v)) for k, v in values.items() if v))


def table(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> Html:
    head = tag("thead", tag("tr", *(tag("th", column) for column in columns)))
    body = (
        joined(tag("tr", *(tag("td", _cell(cell)) for cell in row)), Html("\n")) for row in rows
    )
    return tag("table", head, tag("tbody", *body))


def _cell(value: object) -> object:
    if value is None or value != value:  # NaN
        return "–"
    return f"{value:.3g}".replace("-", "−") if isinstance(value, float) else value
