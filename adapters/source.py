"""What every adapter is: a `[sources.NAME]` table that can fetch bytes and parse them."""

import re
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import datetime
from typing import ClassVar, Self

from pydantic import Field, field_validator, model_validator

from adapters import limits
from adapters.release import Release, Reply, Wanted
from adapters.transport.addresses import is_url
from adapters.transport.agent import CONTACT_FORM
from adapters.transport.client import Client
from nowcasting.settings import Settings

# Gives each address that was read without fault for a batch, with the first time.
Held = Callable[[], Mapping[str, datetime]]


class Source(Settings, ABC):
    """A subclass adds its own keys as fields. Failures are `adapters.errors.SourceError`."""

    default_location: ClassVar[str | None] = None
    # Of a database that is asked by key: what shows that a URL is a whole request already.
    full_url: ClassVar[re.Pattern[str] | None] = None
    agent_names_library: ClassVar[bool] = True
    # Its publisher adds and drops economies, so a series that a good reply lacks is a warning.
    coverage_varies: ClassVar[bool] = False
    # Keys that change how a reply is fetched, not how it is read.
    transport_keys: ClassVar[frozenset[str]] = frozenset(
        {
            *("location", "schedule", "timezone", "timeout_seconds", "stall_seconds", "retries"),
            *("min_interval_seconds", "user_agent", "contact", "ca_bundle", "strict_x509"),
        }
    )

    adapter: str = Field(description="One of those below.")
    location: str | None = Field(None, description="A URL, or a path from the config file.")
    schedule: str = Field("0 */6 * * *", description="When the daemon pulls.")
    timezone: str = Field("UTC", description="Of the schedule.")
    timeout_seconds: float = Field(30, gt=0, le=86_400, description="For one whole download.")
    stall_seconds: float | None = Field(None, gt=0, le=86_400, description="For one silence.")
    retries: int = Field(2, ge=0, le=10, description="Further attempts after a passing fault.")
    min_interval_seconds: float = Field(0, ge=0, le=3_600, description="Between a pull's calls.")
    user_agent: str | None = Field(None, pattern=r"^[!-~][ -~]*$", description="The whole agent.")
    contact: str | None = Field(None, description="Your https: or mailto: address, for the agent.")
    ca_bundle: str | None = Field(None, description="A PEM file of the issuers to trust.")
    strict_x509: bool = Field(True, description="Python 3.13's checks, which some state CAs fail.")

    @field_validator("contact")
    @classmethod
    def _is_an_address(cls, contact: str | None) -> str | None:
        if contact is not None and not re.fullmatch(CONTACT_FORM, contact):
            raise ValueError("write an https:// or mailto: address, without spaces or brackets")
        return contact

    @model_validator(mode="after")
    def _has_a_usable_location(self) -> Self:
        if not self.where.strip():
            raise ValueError(f"the {self.adapter} adapter needs a location: a path or a URL")
        if "\0" in self.where or ("://" in self.where and not is_url(self.where)):
            raise ValueError("location must be a path, or start with http:// or https://")
        return self

    @property
    def where(self) -> str:
        """The location in force. It may hold a key: see `adapters.transport.addresses.redact`."""
        # An empty location is a mistake, such as a blank variable. It must not mean the publisher.
        return (self.default_location or "") if self.location is None else self.location

    @property
    def asks_by_key(self) -> bool:
        return bool(self.full_url and is_url(self.where) and not self.full_url.search(self.where))

    def client(
        self,
        previous: Callable[[str], Reply | None] | None = None,
        stop: threading.Event | None = None,
    ) -> Client:
        timeout, stall = self.timeout_seconds, self.stall_seconds
        if "timeout_seconds" not in self.model_fields_set:
            timeout, stall = timeout + (stall or 0), stall or timeout
        elif stall and stall >= timeout:
            stall = None  # the limit for a download is meant to bound a silence too
        affordable = max(int(limits.SILENCE_SECONDS // (stall or timeout)) - 1, 0)
        retries_are_set = "retries" in self.model_fields_set
        return Client(
            timeout_seconds=timeout,
            stall_seconds=stall,
            stall_retries=None if retries_are_set else min(affordable, self.retries),
            contact=self.contact,
            names_library=self.agent_names_library,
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
        return [[one] for one in wanted] if self.asks_by_key else [wanted]

    def fetch(
        self, client: Client, wanted: Sequence[Wanted], since: datetime | None
    ) -> Iterator[Reply]:
        """The replies for one batch. `since` is when it was last pulled, or None at first."""
        for batch in Source.batches(self, wanted):  # a key a request, however a subclass groups
            yield self.ask(client, batch)

    def ask(self, client: Client, batch: Sequence[Wanted]) -> Reply:
        """The reply that holds a batch. An adapter that needs several overrides `fetch`."""
        return client.get(self.where)

    def resume(
        self, client: Client, wanted: Sequence[Wanted], since: datetime | None, held: Held
    ) -> Iterator[Reply]:
        """`fetch`, for a pull. An adapter of many files overrides it to ask for what is lacking."""
        return self.fetch(client, wanted, since)

    def sample(self, client: Client, wanted: Sequence[Wanted], now: datetime) -> Iterator[Reply]:
        """`fetch`, for a probe: the current release, with no backfill."""
        return self.fetch(client, wanted, now)

    @abstractmethod
    def parse(self, reply: Reply, wanted: Sequence[Wanted]) -> Iterator[Release]:
        """Pure. Yields oldest first where a reply holds several vintages."""
