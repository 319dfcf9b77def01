"""Bytes to text, refusing what is plainly not data."""

import codecs
import re
import unicodedata
from collections.abc import Iterable

from adapters.errors import SourceError

_WEB_PAGE = re.compile(
    rb"(?:\xef\xbb\xbf)?\s*(?:<\?xml[^>]*>\s*)?"
    rb"<(?:!doctype\s+html|!--|(?:html|head|body|title|meta|script|div|table|center|h1|p)\b)",
    re.IGNORECASE,
)
_NAMES_SHOWN = 60


def is_web_page(body: bytes) -> bool:
    return _WEB_PAGE.match(body) is not None


def check_is_data(body: bytes, name: str) -> None:
    if not body.removeprefix(codecs.BOM_UTF8).strip():
        raise SourceError(f"{name} is empty.")
    if is_web_page(body):
        raise SourceError(
            f"{name} is an HTML page, not data. The publisher may be down, or may have moved it."
        )


def decode(body: bytes, name: str, fallback: str | None = None) -> str:
    """UTF-8, or else the publisher's own code page."""
    check_is_data(body, name)
    if b"\0" in body:
        raise SourceError(f"{name} is not UTF-8 text. Save it as CSV in UTF-8.")
    try:
        return body.decode("utf-8-sig")
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
    try:
        return body.decode(fallback or "utf-8")
    except UnicodeDecodeError:
        raise SourceError(f"{name}, line {line}: not UTF-8 text. Save it as UTF-8.") from None


def folded(name: str) -> str:
    """A name without the differences of width, case and spacing that publishers let slip."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().split())


def index_base(heading: str) -> str | None:
    """The base in a heading, in one spelling: `2021=100`."""
    match = re.search(r"(\d{4})年?=100", folded(heading))
    return f"{match[1]}=100" if match else None


def listed(names: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(filter(None, names)))
    more = len(distinct) - _NAMES_SHOWN
    shown = ", ".join(name[:80] for name in distinct[:_NAMES_SHOWN])
    return shown + (f" and {more} more" if more > 0 else "")
