"""Results that one fit can reuse from another. A cache never changes an answer."""

import hashlib
import json
from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, TypeVar, cast

import numpy as np

from nowcasting.errors import FitError

Given = ParamSpec("Given")
Kept = TypeVar("Kept")
_ABSENT = object()
_MOST_OBJECTS = 64  # the fits and records of one issue, with room to spare


def digest(*parts: object) -> str:
    """A key for arrays and for values whose `repr` is complete."""
    key = hashlib.blake2b(digest_size=16)
    for part in parts:
        if isinstance(part, np.ndarray):
            key.update(repr((part.shape, part.dtype.str)).encode())
            key.update(np.ascontiguousarray(part).tobytes())
        else:
            key.update(repr(part).encode())
        key.update(b"\0")
    return key.hexdigest()


class Cache:
    """Small JSON values by key. The key must cover everything that the value depends on."""

    def __init__(self, entries: dict[str, str] | None = None, most: int = _MOST_OBJECTS) -> None:
        self._most = most
        self.entries = dict(entries or {})
        self.used: set[str] = set()
        self._objects: dict[str, Any] = {}

    def remember(self, key: str, compute: Callable[[], Any]) -> Any:
        if key not in self.entries:
            self.entries[key] = json.dumps(compute())
        self.used.add(key)
        # Decoded even on a miss, so that a hit and a miss return the same types.
        return json.loads(self.entries[key])

    def recall(self, key: str, compute: Callable[[], Kept]) -> Kept:
        """For objects, or the FitError instead. Only the latest few are kept, in memory."""
        # Each step is atomic, so threads that share a cache at worst compute a value twice.
        if (found := self._objects.pop(key, _ABSENT)) is _ABSENT:
            try:
                found = compute()
            except FitError as error:
                found = FitError(str(error))
        self._objects[key] = found  # the latest used goes last
        if len(self._objects) > self._most:
            self._objects.pop(list(self._objects)[0], None)  # noqa: RUF015
        if isinstance(found, FitError):
            raise FitError(str(found))
        return cast(Kept, found)


def remembered(most: int) -> Callable[[Callable[Given, Kept]], Callable[Given, Kept]]:
    """For a pure function of arrays that other models, or later issues, ask the same of.

    It must return an array, which is copied, or something immutable.
    """

    def decorate(function: Callable[Given, Kept]) -> Callable[Given, Kept]:
        cache = Cache(most=most)

        @wraps(function)
        def recalling(*args: Given.args, **named: Given.kwargs) -> Kept:
            given = (*args, *named, *named.values())
            # A Series' `repr` leaves out its middle.
            key = digest(*(np.asarray(a) if hasattr(a, "__array__") else a for a in given))
            return _own(cache.recall(key, lambda: function(*args, **named)))

        return recalling

    return decorate


def _own(kept: Kept) -> Kept:
    return cast(Kept, kept.copy()) if isinstance(kept, np.ndarray) else kept
