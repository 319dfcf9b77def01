"""The moment that a page shows, and links that stay at it."""

from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple, Self
from urllib.parse import quote, urlencode

from nowcasting.errors import InputError
from service.output.formats import parse_time

_FIRST_YEAR = 1900


class Notice(NamedTuple):
    """A line above every page."""

    text: str
    progress: float | None = None  # from 0 to 1, while the pages are still being filled in


@dataclass(frozen=True)
class Moment:
    at: datetime
    asked: str | None  # None: the present

    @classmethod
    def parse(cls, text: str | None, now: datetime) -> Self:
        """A date that has not ended yet is the present."""
        if not text:
            return cls(now, None)
        at = parse_time(text)
        if at.year < _FIRST_YEAR:
            raise InputError(f"'{text}' is too long ago; pick a date from {_FIRST_YEAR} on")
        return cls(at, text) if at < now else cls(now, None)

    @property
    def is_past(self) -> bool:
        return self.asked is not None

    def link(self, section: str = "", name: str | None = None, **choices: object) -> str:
        path = f"/{section}"
        if name is not None and _fits_a_path(name):
            path, name = f"{path}/{quote(name, safe='')}", None
        elif name is not None:
            path += "/"
        if name is None and self.asked is None and not choices:  # as most of a page's links are
            return path
        given = {"name": name, "as_of": self.asked, **choices}
        query = urlencode({key: value for key, value in given.items() if value is not None})
        return f"{path}?{query}" if query else path


def _fits_a_path(name: str) -> bool:
    """Browsers resolve dots even when escaped, and routes stop at a line break."""
    return name.isprintable() and name not in ("", ".", "..")
