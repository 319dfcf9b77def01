"""Errors for names and keys that the user got wrong."""

import difflib
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from nowcasting.errors import InputError

Value = TypeVar("Value")
Keys = TypeVar("Keys", bound=BaseModel)

_MOST_LISTED = 30


class UnknownName(InputError):
    """Nothing of that name exists."""


def suggestion(name: str, choices: Iterable[str]) -> str:
    choices = list(choices)
    if not choices:
        return "there are none"
    listed = ", ".join(choices[:_MOST_LISTED]) + (", ..." if len(choices) > _MOST_LISTED else "")
    close = difflib.get_close_matches(name, choices, n=1)
    return f"did you mean '{close[0]}'? Known: {listed}" if close else f"known: {listed}"


def look_up(name: str, choices: Mapping[str, Value], what: str, key: str = "") -> Value:
    if name not in choices:
        where = f"{key}: " if key else ""
        raise UnknownName(f"{where}unknown {what} '{name}'; {suggestion(name, choices)}")
    return choices[name]


def validated(table: type[Keys], values: Any, key: str) -> Keys:
    """`key` is where `values` stands in the config, such as `sources.mine`."""
    try:
        return table.model_validate(values)
    except ValidationError as error:
        problems = []
        for problem in error.errors():
            path = [str(part) for part in problem["loc"]]
            if problem["type"] == "extra_forbidden":
                hint = f"; {suggestion(path[0], table.model_fields)}" if len(path) == 1 else ""
                message = f"unknown key{hint}"
            elif problem["type"] == "missing":
                message = "this key is required"
            else:
                message = problem["msg"].removeprefix("Value error, ")
            problems.append(f"{'.'.join(filter(None, [key, *path]))}: {message}")
        raise InputError("\n".join(problems)) from None


def quoted(cell: object) -> str:
    """A cell, short enough for a message."""
    text = str(cell)
    return repr(text if len(text) <= 40 else text[:40] + "...")
