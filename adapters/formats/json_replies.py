"""Reading a publisher's JSON, whose shape is never to be trusted."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from adapters.errors import SourceError
from adapters.formats.text import check_is_data, decode
from adapters.release import Reply
from nowcasting.naming import quoted

MAX_NESTING = 64


def read_json(reply: Reply) -> Any:
    check_is_data(reply.body, reply.name)
    text = decode(reply.body, reply.name)
    if _nesting(text) > MAX_NESTING:
        raise SourceError(f"{reply.name} is nested more than {MAX_NESTING} levels deep.")
    try:
        return json.loads(text)
    except ValueError as error:
        raise SourceError(
            f"{reply.name} is not whole JSON ({error}); it starts {quoted(text.strip()[:80])}."
        ) from None


def _nesting(text: str) -> int:
    unescaped = text.replace("\\\\", "").replace('\\"', "")
    marks = np.frombuffer("".join(unescaped.split('"')[::2]).encode(), np.uint8)
    opens = (marks == ord("[")) | (marks == ord("{"))
    brackets = opens | (marks == ord("]")) | (marks == ord("}"))
    return int(np.cumsum(np.where(opens[brackets], 1, -1)).max(initial=0))


@contextmanager
def expected_layout(reply: Reply, layout: str) -> Iterator[None]:
    """Lets a parser index into a reply plainly. `layout` names what it should have been."""
    try:
        yield
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
        cause = f"{type(error).__name__}: {quoted(str(error))}"
        raise SourceError(f"{reply.name} is not laid out as {layout} ({cause}).") from error
