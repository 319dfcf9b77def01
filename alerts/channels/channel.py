"""What every channel is. Failures leave a channel as one error type, with secrets removed."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pydantic import Field, SecretStr

from alerts.message import Alert
from nowcasting.errors import NowcastdError
from nowcasting.settings import Settings

LONGEST_ERROR = 500


class DeliveryError(NowcastdError):
    """`final` means that trying again cannot help; `retry_after` is the receiver's, in seconds.

    `urgent` means that a person must mend something: it is retried, but reported at once.
    """

    def __init__(
        self,
        message: str,
        final: bool = False,
        retry_after: float | None = None,
        urgent: bool = False,
    ):
        super().__init__(message)
        self.final = final
        self.retry_after = retry_after
        self.urgent = urgent


class Channel(Settings, ABC):
    """A channel's fields are its keys under `[channels.NAME]`."""

    type: str = Field(description="One of those below.")
    timeout_seconds: float = Field(15, gt=0, le=600, description="To connect, and for each read.")
    ca_bundle: Path | None = Field(None, description="A PEM file of the issuers to trust.")

    def send(self, alert: Alert) -> None:
        """Return once the receiver has accepted the alert, or raise DeliveryError."""
        with self._delivery_errors():
            self._send(alert)

    def probe(self) -> None:
        """Reach the receiver without sending a message, or raise DeliveryError."""
        with self._delivery_errors():
            self._probe()

    @abstractmethod
    def _send(self, alert: Alert) -> None: ...

    @abstractmethod
    def _probe(self) -> None: ...

    @abstractmethod
    def _receiver(self) -> str:
        """Who is at the other end, in words that are safe to log."""

    def _secrets(self) -> list[str]:
        return [value.get_secret_value() for _, value in self if isinstance(value, SecretStr)]

    @contextmanager
    def _delivery_errors(self) -> Iterator[None]:
        try:
            if self.ca_bundle and not self.ca_bundle.is_file():
                raise DeliveryError(f"ca_bundle {self.ca_bundle} is not a file")
            yield
        except Exception as error:
            failure = self._failure(error)
            message = str(failure)
            for secret in sorted(filter(None, self._secrets()), key=len, reverse=True):
                message = message.replace(secret, "***")
            message = " ".join(message.split())[:LONGEST_ERROR]
            # No cause is chained, as a traceback would print its unredacted text.
            raise DeliveryError(
                f"{self._receiver()}: {message}", failure.final, failure.retry_after, failure.urgent
            ) from None

    def _failure(self, error: Exception) -> DeliveryError:
        return error if isinstance(error, DeliveryError) else DeliveryError(self._why(error))

    def _why(self, error: BaseException) -> str:
        """The innermost cause: libraries wrap it in long texts that quote the address."""
        import ssl

        while cause := error.__cause__ or error.__context__:
            if isinstance(error, ssl.SSLError | TimeoutError):
                break
            error = cause
        if isinstance(error, TimeoutError):
            return f"no answer within {self.timeout_seconds:g} s"
        if isinstance(error, ssl.SSLCertVerificationError):
            return (
                f"its certificate is not trusted ({error.verify_message}); "
                "for a private authority, set ca_bundle"
            )
        if isinstance(error, OSError) and error.strerror:
            return error.strerror
        return f"{type(error).__name__}: {error}"
