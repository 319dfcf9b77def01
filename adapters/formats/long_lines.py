"""A wide line of bare cells, split only as far as someone looks.

Making a string of each cell of a large table takes longer than converting all of it to numbers.
"""

from collections.abc import Iterator, Sequence
from typing import Any

HEAD_CELLS = 4  # dates and labels are among the first few
_SHORTEST = 200  # characters
_NOT_BARE = (" ", "\t", '"', "'", "=")


class LongLine(Sequence[Any]):
    def __init__(self, head: list[Any], tail: str, separator: str) -> None:
        self.head, self.tail, self.separator = head, tail, separator
        self._count = len(head) + tail.count(separator) + 1
        self._all: list[Any] = []

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, at: Any) -> Any:
        is_slice = isinstance(at, slice)
        first, last = (at.start or 0, (at.stop or self._count) - 1) if is_slice else (at, at)
        return (self.head if 0 <= first <= last < len(self.head) else self._cells())[at]

    def __iter__(self) -> Iterator[Any]:
        yield from self.head
        yield from self._cells()[len(self.head) :]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and self._cells() == list(other)

    def _cells(self) -> list[Any]:
        self._all = self._all or [*self.head, *self.tail.split(self.separator)]
        return self._all


def bare_tail(line: str, separator: str) -> str | None:
    """What follows the first cells, if the line is long and none of that needs tidying."""
    if len(line) < _SHORTEST or len(parts := line.split(separator, HEAD_CELLS)) <= HEAD_CELLS:
        return None
    tail = parts[-1]
    is_bare = tail.isascii() and not any(mark in tail for mark in _NOT_BARE if mark != separator)
    is_closed = not line.count('"', 0, len(line) - len(tail)) % 2
    return tail if is_bare and is_closed and separator != " " else None
