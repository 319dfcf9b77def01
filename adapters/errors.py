"""Why a source gave no data. Messages never hold a key or a password."""

from collections.abc import Iterator
from contextlib import contextmanager

from nowcasting.errors import NowcastdError


class SourceError(NowcastdError):
    """A reply could not be fetched or understood, so nothing of it may be stored."""


class Unreachable(SourceError):
    """No connection could be made at all."""


class Interrupted(SourceError):
    """A download began and did not finish. Another attempt may do better."""


class Stalled(Interrupted):
    """The host took the connection, then fell silent or hung up without answering."""


class IncompleteChain(SourceError):
    """The server's certificates lead to no trusted root. It may have left one out."""

    def __init__(self, message: str, sent: str = "", roots: str = "") -> None:
        super().__init__(message)
        self.sent = sent  # PEM, the server's own first
        self.roots = roots  # the file or folder that was trusted


class Stopped(SourceError):
    """The process is shutting down. This is no fault of the source."""


class HttpError(SourceError):
    """Keeps the status and the body, as some publishers say "no data" with 400 or 404."""

    def __init__(self, message: str, status: int = 0, body: bytes = b"") -> None:
        super().__init__(message)
        self.status = status
        self.body = body


@contextmanager
def reading(place: str) -> Iterator[str]:
    try:
        yield place
    except (ValueError, OverflowError) as error:
        raise SourceError(f"{place}: {error}") from None
