"""A sequence that only grows, and whose earlier versions cost no memory of their own."""

from collections.abc import Iterable, Iterator
from typing import Generic, TypeVar

Item = TypeVar("Item")


class Chain(Generic[Item]):
    """Immutable. The log keeps the state after every edit, so tuples would grow as n²."""

    def __init__(self, items: Iterable[Item] = (), before: "Chain[Item] | None" = None) -> None:
        self._items, self._before = tuple(items), before
        self._length: int = len(self._items) + (len(before) if before else 0)

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> Iterator[Item]:
        parts, link = [self._items], self._before
        while link is not None:
            parts.append(link._items)
            link = link._before
        return (item for part in reversed(parts) for item in part)

    def plus(self, *items: Item) -> "Chain[Item]":
        return Chain(items, self) if items else self
