"""Units as files spell them, and as people read them."""

from typing import NamedTuple


class Unit(NamedTuple):
    symbol: str
    factor: float
    """Multiplies a value to give it in SI."""


_PREFIXES = {"": 1.0, "m": 1e-3, "u": 1e-6, "n": 1e-9, "p": 1e-12, "f": 1e-15}
_WORDS = {"milli": "m", "micro": "u", "nano": "n", "volts": "v", "volt": "v", "tesla": "t"}
# The micro sign, Greek mu, and what they become in DOS, Shift JIS and twice-encoded files.
_MICRO_SIGNS = ("âµ", "î¼", "\x83ê", "µ", "μ", "æ")
_BASES = {"v": Unit("V", 1.0), "t": Unit("T", 1.0), "t/m": Unit("T/m", 1), "t/cm": Unit("T/m", 100)}
_NEVER_ELECTRIC = {
    *("%", "bpm", "°c", "degc", "c", "°f", "degf", "mmhg", "cmh2o", "mbar", "pa", "kpa", "l/min"),
    *("l/s", "ml/s", "hz", "s", "ms", "g", "m/s2", "deg", "db", "ohm", "kohm", "us", "boolean"),
}
_DISPLAY = {"V": Unit("µV", 1e-6), "T": Unit("fT", 1e-15), "T/m": Unit("fT/cm", 1e-13)}


def parse_unit(text: str) -> Unit | None:
    """Return the SI unit that ``text`` is a multiple of, or None for any other text."""
    key = text.strip().lower().replace(" ", "")
    for sign in _MICRO_SIGNS:
        key = key.replace(sign, "u")
    for word, letter in _WORDS.items():
        key = key.replace(word, letter)
    for prefix, factor in _PREFIXES.items():
        base = _BASES.get(key[len(prefix) :]) if key.startswith(prefix) else None
        if base is not None:
            return Unit(base.symbol, base.factor * factor)
    return None


def is_other_quantity(text: str) -> bool:
    """Whether the unit shows that a channel does not come from an electrode."""
    return text.strip().lower() in _NEVER_ELECTRIC


def display_unit(si_unit: str) -> Unit:
    """Return the unit in which values of ``si_unit`` are shown."""
    return _DISPLAY.get(si_unit, Unit(si_unit, 1.0))
