"""What passes through an adapter: the series wanted, a reply's bytes, and what they say."""

from dataclasses import dataclass, field
from datetime import datetime

from nowcasting.data.periods import Frequency
from nowcasting.data.published import Published


@dataclass(frozen=True)
class Reply:
    address: str  # without keys or passwords: safe to store and log, and the same at every pull
    name: str  # the file's name
    body: bytes = field(repr=False)
    etag: str | None = None
    last_modified: str | None = None


@dataclass(frozen=True)
class Wanted:
    """A configured series, as an adapter sees it."""

    name: str
    select: str
    frequency: Frequency


@dataclass(frozen=True)
class Release:
    """What a reply says of the wanted series, at one moment."""

    series: dict[str, Published]  # by `Wanted.name`
    missing: dict[str, str] = field(default_factory=dict)  # name -> why, for the user
    known_at: datetime | None = None  # only where the reply dates its own vintages
