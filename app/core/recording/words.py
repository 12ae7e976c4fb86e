"""Vendors' words, and the editions of the rules by which a file is read."""

import json
from functools import cache
from typing import Any

from ..folders import resource

READING = 2
"""The edition of the rules that give channels their names and types, and samples their times.

A review keeps the one that it was made with, so any change to those rules needs a new number.
"""


@cache
def vendor_words() -> dict[str, Any]:
    return json.loads(resource("vendor_words.json").read_text("utf-8"))
