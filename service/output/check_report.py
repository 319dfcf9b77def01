"""What `check` found, as a file that is safe to attach to a bug report."""

import base64
import os
import platform
import re
import ssl
import tomllib
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, quote, quote_plus, unquote, urlsplit

from adapters.transport.addresses import REDACTED, redact
from jobs.plan.settings import Plan
from jobs.plan.versions import code_version
from nowcasting.errors import InputError

_PRIVATE_KEY = re.compile(r"key|token|secret|password|username|client_id|^(host|sender|to)$")
_VARIABLE = re.compile(r"\$\{(\w+)\}")
_URL = re.compile(r"(\w+://[^/?#\s]*)[/?#]\S*?(?=[.,:;)']*(?:\s|$))")
_SHORTEST_KEY = 6  # a shorter part of an address is a word such as "api"
_RECOGNISED_BY = 16  # characters, as a message may cut a secret short
_SHOWN_KEYS = {"adapter", "provider", "timeout_seconds", "stall_seconds", "retries", "strict_x509"}


def write_report(
    path: Path, config: Path, plan: Plan | None, rows: Sequence[Sequence[Any]]
) -> None:
    """`rows` start with kind, name, status and detail. `plan` is None if the config was refused."""
    if path.resolve() == config.resolve():
        raise InputError(f"--report: {path} is the config; name another file")
    secrets = _secrets_in(config)
    lines = [f"nowcastd check, {datetime.now(UTC):%Y-%m-%d %H:%M} UTC", "", *_versions(), ""]
    for name, source in plan.sources.items() if plan else ():
        shown = source.model_dump(include=_SHOWN_KEYS, exclude_none=True)
        lines.append(f"sources.{name}: " + ", ".join(f"{k} = {v}" for k, v in shown.items()))
    lines.append("")
    for kind, name, status, detail, *_ in rows:
        shown_name = config.name if kind == "config" else name
        lines.append(f"{kind} {shown_name}: {status}: {_scrubbed(detail, secrets)}")
    try:
        path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    except OSError as error:
        raise InputError(f"--report: {path}: {error.strerror}") from None


def _versions() -> Iterator[str]:
    yield f"nowcastd {code_version('adapters')}"
    yield f"Python {platform.python_version()} on {platform.platform()}"
    yield ssl.OPENSSL_VERSION
    needed = [each for each in metadata.requires("nowcastd") or () if "extra ==" not in each]
    for package in sorted({"certifi", *(re.split(r"[^\w.-]", each)[0] for each in needed)}):
        try:
            yield f"{package} {metadata.version(package)}"
        except metadata.PackageNotFoundError:
            yield f"{package} is not installed"


def _scrubbed(text: str, secrets: Sequence[str]) -> str:
    # A key can stand anywhere in an address, so only the host is kept.
    text = _URL.sub(r"\1/...", redact(text))
    for secret in secrets:
        if len(secret) < _SHORTEST_KEY:
            form = rf"(?<![\w.-]){re.escape(secret)}(?![\w-]|\.\w)"
        else:
            form = f"{re.escape(secret)}|{re.escape(secret[:_RECOGNISED_BY])}[\\w%+=-]*"
        text = re.sub(form, REDACTED, text)
    return " ".join(re.sub(rf"{re.escape(str(Path.home()))}(?=[/\\])", "~", text).split())


def _secrets_in(config: Path) -> list[str]:
    """Longest first. Read from the file itself, which may be one that cannot be loaded."""
    try:
        found = set(_secrets_of(tomllib.loads(config.read_text("utf-8-sig")), ()))
    except (OSError, ValueError):
        return []
    spellings = {spell(each) for each in found for spell in (str, quote, quote_plus, unquote)}
    return sorted(filter(str.strip, spellings), key=len, reverse=True)


def _secrets_of(value: Any, key: tuple[str, ...]) -> Iterator[str]:
    if isinstance(value, dict):
        for name, item in value.items():
            yield from _secrets_of(item, (*key, name))
    elif isinstance(value, list):
        for item in value:
            yield from _secrets_of(item, key)
    elif isinstance(value, str):
        yield from (os.environ.get(name, "") for name in _VARIABLE.findall(value))
        value = _VARIABLE.sub(lambda match: os.environ.get(match[1], ""), value).strip()
        if "://" in value or key[-1] in ("location", "url", "database"):
            yield from _login_in(value)
            yield from _parts_of(value, with_host=key[0] == "channels")
        if _PRIVATE_KEY.search(key[-1]):
            yield value


def _login_in(address: str) -> list[str]:
    """By text alone, as a mistyped address is the usual reason for a report."""
    login = address.split("://", 1)[-1].rpartition("@")[0]
    basic = base64.b64encode(unquote(login).encode()).decode()
    return [login, basic, *re.split(r"[:/?#@]", login)]


def _parts_of(url: str, with_host: bool) -> list[str]:
    """Messages quote an address's last part as a file name, and servers echo its parameters."""
    try:
        parts = urlsplit(url)
    except ValueError:
        return [url]
    values = [value or name for name, value in parse_qsl(parts.query, keep_blank_values=True)]
    path = parts.path.split("/") if "://" in url else []  # a file's path is no secret
    long = [each for each in (*path, *values) if len(each) >= _SHORTEST_KEY]
    host = parts.hostname if with_host else None
    return list(filter(None, [*long, parts.username, parts.password, host]))
