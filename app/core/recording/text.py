"""Text as it stands in files."""

import codecs

_FORMULA_STARTS = ("=", "+", "-", "@", "\t")


def decode(data: bytes) -> str:
    """Decode by byte-order mark, then as UTF-8, then as Western Windows text or Latin-1."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return data.decode("utf-32", errors="replace")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", errors="replace")
    return decode_field(data.removeprefix(codecs.BOM_UTF8))


def decode_field(data: bytes) -> str:
    for encoding in ("utf-8", "cp1252"):
        try:
            return data.decode(encoding)
        except UnicodeDecodeError:
            continue
    return data.decode("latin-1")


def is_utf8(data: bytes) -> bool:
    return data.decode("utf-8", errors="ignore").encode() == data


def ascii_text(text: str) -> str:
    """Transliterate, for formats that allow only plain letters."""
    from anyascii import anyascii

    plain = text if text.isascii() else anyascii(text.replace("µ", "u").replace("°", "deg"))
    return "".join(letter if " " <= letter <= "~" else "_" for letter in plain)


def guarded(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{text}" if text.lstrip("'").startswith(_FORMULA_STARTS) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and guarded(text[1:]) == text else text
