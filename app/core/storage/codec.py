"""Edits as JSON and ``.npy`` blobs. Nothing is pickled, so a review file cannot run code.

A file knows a class by its tag, and a field by its stored name. Neither follows the code's names.
"""

import io
import json
import zlib
from collections.abc import Callable, Sequence
from dataclasses import fields, is_dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Any, NamedTuple, TypeVar, Union, get_args, get_origin, get_type_hints

import numpy as np

from ..arrays import Ints
from ..registry import ANALYSES, STEPS, analysis_module, step_module
from .migrations import FORMAT_VERSION, migrated

Stored = TypeVar("Stored")

TAGS: dict[type, str] = {}
_CLASSES: dict[str, type] = {}


class UnknownContent(Exception):
    """An edit or a field that this version does not know."""


class Encoded(NamedTuple):
    tag: str
    body: str
    """The fields as JSON, in which an array is its number among ``blobs``."""
    blobs: list[bytes]
    version: int = FORMAT_VERSION


def stored(tag: str) -> Callable[[type[Stored]], type[Stored]]:
    """Give a dataclass the name by which files know it. An analysis's tags start with "NAME."."""

    def register(kind: type[Stored]) -> type[Stored]:
        if _CLASSES.setdefault(tag, kind) is not kind:
            raise ValueError(f"The tag {tag} already belongs to {_CLASSES[tag].__name__}.")
        TAGS[kind] = tag
        return kind

    return register


def owner_of(value: object) -> str:
    """Return the first word of a value's tag: the name of its analysis, if it has one."""
    return TAGS[type(value)].partition(".")[0]


def stored_as(name: str) -> dict[str, str]:
    """Return the ``metadata`` of a field that files know by another name than the code does."""
    return {"stored_as": name}


@cache
def stored_fields(kind: type) -> dict[str, tuple[str, Any]]:
    """Return each field's attribute and type, by its stored name."""
    hints = get_type_hints(kind)
    return {f.metadata.get("stored_as", f.name): (f.name, hints[f.name]) for f in fields(kind)}


def encode(edit: object) -> Encoded:
    blobs: list[bytes] = []

    def fields_of(value: object) -> dict[str, object]:
        kind: type = type(value)
        declared = stored_fields(kind).items()
        return {name: getattr(value, attribute) for name, (attribute, _) in declared}

    def plain(value: object) -> object:
        if isinstance(value, np.ndarray):
            buffer = io.BytesIO()
            np.save(buffer, value, allow_pickle=False)
            blobs.append(buffer.getvalue())
            return {"array": len(blobs) - 1}
        if isinstance(value, np.generic):
            return value.item()
        if type(value) in TAGS:
            return {"$tag": TAGS[type(value)], **fields_of(value)}
        return fields_of(value)

    if type(edit) not in TAGS:
        raise TypeError(f"{type(edit).__name__} has no tag to be stored by; give it @stored.")
    return Encoded(TAGS[type(edit)], json.dumps(fields_of(edit), default=plain), blobs)


def decode(encoded: Encoded, base: type[Stored]) -> Stored:
    if encoded.version > FORMAT_VERSION:
        raise UnknownContent(f"version {encoded.version}")
    tag, body = migrated(encoded.tag, json.loads(encoded.body), encoded.version)
    return built(base, {"$tag": tag, **body}, encoded.blobs)


def packed(edit: object) -> Ints:
    """Return an edit as compressed bytes, for one that is seldom needed and slow to decode."""
    tag, body, blobs, version = encode(edit)
    head = json.dumps([tag, body, [len(blob) for blob in blobs], version]).encode()
    return np.frombuffer(zlib.compress(b"\n".join([head, b"".join(blobs)]), 1), np.uint8)


def unpacked(content: Ints, base: type[Stored]) -> Stored:
    stream = io.BytesIO(zlib.decompress(content.tobytes()))
    tag, body, lengths, *version = json.loads(stream.readline())
    blobs = [stream.read(length) for length in lengths]
    return decode(Encoded(tag, body, blobs, version[0] if version else 1), base)


def built(kind: Any, value: Any, blobs: Sequence[bytes] = ()) -> Any:
    """Return JSON's value as the type ``kind``, or raise ``TypeError`` or ``ValueError``.

    A field that is missing gets its default, so one with a default can be added at any time.
    """
    origin, arguments = get_origin(kind), get_args(kind)
    if kind in (int, float, str, bool):
        if not isinstance(value, int | float if kind is float else kind):
            raise TypeError(f"{value!r} is no {kind.__name__}")
        return kind(value)
    if origin in (UnionType, Union):
        (present,) = (option for option in arguments if option is not NoneType)
        return None if value is None else built(present, value, blobs)
    if origin is tuple:
        kinds = arguments[:1] * len(value) if arguments[-1] is Ellipsis else arguments
        return tuple(built(*pair, blobs) for pair in zip(kinds, value, strict=True))
    if hasattr(kind, "_fields"):
        kinds = _member_types(kind)[: len(value)]
        return kind(*(built(*pair, blobs) for pair in zip(kinds, value, strict=True)))
    if "$tag" in value:
        kind = _tagged_class(value["$tag"], kind)
    if not (is_dataclass(kind) and isinstance(kind, type)):
        return np.load(io.BytesIO(blobs[value["array"]]), allow_pickle=False)
    declared = stored_fields(kind)
    if unknown := value.keys() - declared.keys() - {"$tag"}:
        raise UnknownContent(min(unknown))
    given = ((*declared[name], item) for name, item in value.items() if name != "$tag")
    return kind(**{attribute: built(hint, item, blobs) for attribute, hint, item in given})


@cache
def _member_types(kind: type) -> tuple[Any, ...]:
    return tuple(get_type_hints(kind).values())


def _tagged_class(tag: str, base: type) -> type:
    if tag not in _CLASSES:
        owner, _, name = tag.partition(".")
        if owner in ANALYSES:
            analysis_module(owner, "edits")
        elif owner == "step" and name in STEPS:
            step_module(name)
    if tag not in _CLASSES:
        raise UnknownContent(tag)
    if not issubclass(_CLASSES[tag], base):
        raise TypeError(f"{tag} is no {base.__name__}")
    return _CLASSES[tag]
