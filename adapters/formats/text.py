"""Bytes to text, refusing what is plainly not data."""

import codecs
import re
import unicodedata
from collections.abc import Iterable

from adapters.errors import SourceError
from adapters.formats.code_pages import likeliest_encoding

_WEB_PAGE = re.compile(
    rb"(?:\xef\xbb\xbf)?\s*(?:<\?xml[^>]*>\s*)?"
    rb"<(?:!doctype\s+html|!--|(?:html|head|body|title|meta|script|div|table|center|h1|p)\b)",
    re.IGNORECASE,
)
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_AS_ON_WINDOWS = {"big5": "cp950", "shift_jis": "cp932", "gb2312": "gbk", "euc_kr": "cp949"}
_OPENING = 4096  # characters, in which a web page shows itself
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
    """`fallback` is the publisher's own code page."""
    return decode_text(body, name, None, fallback)[0]


def decode_text(
    body: bytes, name: str, encoding: str | None, fallback: str | None = None
) -> tuple[str, str]:
    """The text and its encoding. A byte-order mark outranks the setting."""
    check_is_data(body, name)
    marked = (known for mark, known in _BYTE_ORDER_MARKS.items() if body.startswith(mark))
    encoding = next(marked, None) or encoding or likeliest_encoding(body, fallback)
    if encoding is None:
        raise SourceError(
            f"{name} is not UTF-8 text, and its code page cannot be told. Save it as UTF-8, or "
            "set encoding, such as big5, cp932, gbk, cp949, cp1252, cp850 or mac-roman."
        )
    encoding = _AS_ON_WINDOWS.get(codecs.lookup(encoding).name, encoding)
    try:
        text = body.decode(encoding).replace("\ufeff", "").rstrip("\x1a\0")
    except UnicodeError as error:
        line = body.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise SourceError(
            f"{name}, line {line}: not {encoding} text. Check encoding; the file may be damaged."
        ) from None
    if "\0" in text:
        raise SourceError(f"{name} is neither text nor an Excel workbook. Save it as CSV or xlsx.")
    check_is_data(text.lstrip()[:_OPENING].encode(errors="replace"), name)
    return text, encoding


def folded(name: str) -> str:
    """A name without the differences of width, case and spacing that publishers let slip."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().split())


def index_base(heading: str) -> str | None:
    """The base in a heading, in one spelling: `2021=100`."""
    match = re.search(r"(\d{4})年?=100", folded(heading))
    return f"{match[1]}=100" if match else None


def listed(names: Iterable[str], most: int = _NAMES_SHOWN) -> str:
    distinct = list(dict.fromkeys(filter(None, names)))
    more = len(distinct) - most
    shown = ", ".join(name[:80] for name in distinct[:most])
    return shown + (f" and {more} more" if more > 0 else "")
