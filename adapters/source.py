"""What every adapter is: a `[sources.NAME]` table that can fetch bytes and parse them."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import ClassVar, Self

from pydantic import Field, model_validator

from adapters.addresses import is_url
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
    # Keys that change how a reply is fetched, not how it is read.
    transport_keys: ClassVar[frozenset[str]] = frozenset(
        {
            *("location", "schedule", "timezone", "timeout_seconds", "stall_seconds", "retries"),
            *("min_interval_seconds", "user_agent", "contact", "ca_bundle", "strict_x509"),
        }
    )

    adapter: str
    location: str | None = None  # a URL, or a path (absolute once the config is loaded)
    schedule: str = "0 */6 * * *"
    timezone: str = "UTC"
    timeout_seconds: float = Field(30, gt=0, le=86_400)  # for one whole download
    retries: int = Field(2, ge=0, le=10)
    min_interval_seconds: float = Field(0, ge=0, le=3_600)  # between calls, for rate limits
    user_agent: str | None = Field(None, pattern=r"^[!-~][ -~]*$")  # what a header can carry
    ca_bundle: str | None = None
    strict_x509: bool = True  # Python's own default from 3.13, which some state CAs fail

    @model_validator(mode="after")
    def _has_a_usable_location(self) -> Self:
        if not self.where.strip():
            raise ValueError(f"the {self.adapter} adapter needs a location: a path or a URL")
        if "\0" in self.where or ("://" in self.where and not is_url(self.where)):
            raise ValueError("location must be a path, or start with http:// or https://")
        return self

    @property
    def where(self) -> str:
        """The location in force. It may hold a key: see `adapters.addresses.redact`."""
        # An empty location is a mistake, such as a blank variable. It must not mean the publisher.
        return (self.default_location or "") if self.location is None else self.location

    def client(
        self,
        previous: Callable[[str], Reply | None] | None = None,
        stop: threading.Event | None = None,
    ) -> Client:
        return Client(
            timeout_seconds=self.timeout_seconds,
            retries=self.retries,
            user_agent=self.user_agent,
            ca_bundle=self.ca_bundle,
            strict_x509=self.strict_x509,
            previous=previous,
            stop=stop,
            min_interval_seconds=self.min_interval_seconds,
        )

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
