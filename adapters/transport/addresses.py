"""URLs: telling them from paths, adding parameters, and hiding the secrets in them."""

import logging
import re
from collections.abc import Mapping
from urllib.parse import quote, quote_plus, unquote, unquote_plus, urlencode, urlsplit

REDACTED = "REDACTED"

_LOGIN = re.compile(r"(?<=://)[^/?#\s]*@")
_SECRET_PARAMETER = re.compile(
    r"([?&;][\w.-]*?(?:key|token|secret|password|passwd|pwd|app_?id|auth|sig|signature|credential)=)"
    r"([^&#\s]+)",
    re.IGNORECASE,
)


def is_url(location: str) -> bool:
    return location.lower().startswith(("http://", "https://"))


def with_parameters(url: str, parameters: Mapping[str, str | int]) -> str:
    """Replaces parameters of the same name, and leaves the others exactly as they were written."""
    parts = urlsplit(url)
    pairs = [p for p in parts.query.split("&") if unquote_plus(p.split("=")[0]) not in parameters]
    query = "&".join(filter(None, [*pairs, urlencode(parameters)]))
    return parts._replace(query=query, fragment="").geturl()


def file_name(url: str) -> str:
    parts = urlsplit(url)
    return unquote(parts.path.rstrip("/").rpartition("/")[2]) or parts.netloc


def redact(text: str) -> str:
    """`text` without the logins and key parameters of any URL in it."""
    return _SECRET_PARAMETER.sub(rf"\1{REDACTED}", _LOGIN.sub("", text))


def without_secrets_of(url: str, body: bytes) -> bytes:
    """Error pages like to quote the key that they refuse."""
    secrets = [unquote_plus(value) for _, value in _SECRET_PARAMETER.findall(url)]
    for secret in filter(None, [*secrets, unquote(urlsplit(url).password or "")]):
        for spelling in (secret, quote(secret), quote_plus(secret)):
            body = body.replace(spelling.encode(), REDACTED.encode())
    return body


def redact_record(record: logging.LogRecord) -> bool:
    """A logging filter."""
    record.msg, record.args = redact(record.getMessage()), None
    return True
