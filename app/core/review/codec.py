"""Edits as JSON and ``.npy`` blobs. Nothing is pickled, so a review file cannot run code."""

import io
import json
import zlib
from dataclasses import fields, is_dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Any, TypeVar, Union, get_args, get_origin, get_type_hints

import numpy as np

from ..arrays import Ints

Stored = TypeVar("Stored")


class UnknownContent(Exception):
    """An edit or a field that this version does not know."""


def encode(edit: object) -> tuple[str, str, list[bytes]]:
    """Return the edit's kind, its fields as JSON, and the arrays that the JSON counts."""
    blobs: list[bytes] = []

    def plain(value: object) -> object:
        if isinstance(value, np.ndarray):
            buffer = io.BytesIO()
            np.save(buffer, value, allow_pickle=False)
            blobs.append(buffer.getvalue())
            return {"array": len(blobs) - 1}
        if isinstance(value, np.generic):
            return value.item()
        if is_dataclass(value):
            return {field.name: getattr(value, field.name) for field in fields(value)}
        raise TypeError(f"{type(value).__name__} cannot be stored in a review")

    return type(edit).__name__, json.dumps(edit, default=plain), blobs


def decode(kind: str, body: str, blobs: list[bytes], base: type[Stored]) -> Stored:
    # Their classes are found through ``base``. A recording without a review need not load them.
    from . import (  # noqa: F401
        component_edits,
        evoked_edits,
        reference_edits,
        segments_edits,
        vigilance_edits,
    )

    known = {edit.__name__: edit for edit in (base, *base.__subclasses__())}
    if kind not in known:
        raise UnknownContent(kind)
    return _built(known[kind], json.loads(body), blobs)


def packed(edit: object) -> Ints:
    """Return an edit as compressed bytes, for one that is seldom needed and slow to decode."""
    kind, body, blobs = encode(edit)
    head = json.dumps([kind, body, [len(blob) for blob in blobs]]).encode()
    return np.frombuffer(zlib.compress(b"\n".join([head, b"".join(blobs)]), 1), np.uint8)


def unpacked(content: Ints, base: type[Stored]) -> Stored:
    stream = io.BytesIO(zlib.decompress(content.tobytes()))
    kind, body, lengths = json.loads(stream.readline())
    return decode(kind, body, [stream.read(length) for length in lengths], base)


@cache
def _hints(kind: type) -> dict[str, Any]:
    return get_type_hints(kind)


def _built(kind: Any, value: Any, blobs: list[bytes]) -> Any:
    origin, arguments = get_origin(kind), get_args(kind)
    if kind in (int, float, str, bool):
        if not isinstance(value, int | float if kind is float else kind):
            raise TypeError(f"{value!r} is no {kind.__name__}")
        return kind(value)
    if origin in (UnionType, Union):
        (present,) = (option for option in arguments if option is not NoneType)
        return None if value is None else _built(present, value, blobs)
    if origin is tuple:
        kinds = arguments[:1] * len(value) if arguments[-1] is Ellipsis else arguments
        return tuple(_built(*pair, blobs) for pair in zip(kinds, value, strict=True))
    if is_dataclass(kind) and isinstance(kind, type):
        hints = _hints(kind)
        if unknown := value.keys() - hints.keys():
            raise UnknownContent(min(unknown))
        return kind(**{name: _built(hints[name], item, blobs) for name, item in value.items()})
    if hasattr(kind, "_fields"):
        return kind(
            *(_built(*pair, blobs) for pair in zip(_hints(kind).values(), value, strict=True))
        )
    return np.load(io.BytesIO(blobs[value["array"]]), allow_pickle=False)
