"""What every adapter is: a `[sources.NAME]` table that can fetch bytes and parse them."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import ClassVar

from pydantic import Field

from adapters.client import Client, Reply
from nowcasting.periods import Frequency
from nowcasting.published import Published
from nowcasting.settings import Settings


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


class Source(Settings, ABC):
    """A subclass adds its own keys as fields. Failures are `adapters.errors.SourceError`."""

    default_location: ClassVar[str | None] = None

    adapter: str
    location: str | None = None  # a URL, or a path (absolute once the config is loaded)
    schedule: str = "0 */6 * * *"
    timezone: str = "UTC"
    timeout_seconds: float = Field(30, gt=0)
    retries: int = Field(2, ge=0, le=10)
    user_agent: str | None = None
    ca_bundle: str | None = None

    def batches(self, wanted: Sequence[Wanted]) -> list[Sequence[Wanted]]:
        """Groups that are fetched apart, so that one's failure does not cost the others."""
        return [wanted]

    @abstractmethod
    def fetch(
        self, client: Client, wanted: Sequence[Wanted], since: datetime | None
    ) -> Iterator[Reply]:
        """The replies for one batch. `since` is when it was last pulled, or None at first."""

    @abstractmethod
    def parse(self, reply: Reply, wanted: Sequence[Wanted]) -> Iterator[Release]:
        """Pure. Yields oldest first where a reply holds several vintages."""
