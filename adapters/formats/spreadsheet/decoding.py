"""Bytes to text. A code page is taken only if the text is plainly likelier in it than in others."""

import codecs
import re
from contextlib import suppress

from adapters.errors import SourceError
from adapters.formats.text import check_is_data

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Punctuation, kana and the everyday characters: Big5's first level and JIS X 0208's.
_EVERYDAY_CODES = {"cp950": (b"\xa1\x40", b"\xc6\x7e"), "cp932": (b"\x81\x40", b"\x98\x72")}
_EVERYDAY_WESTERN = re.compile("[À-ÏÑ-ÖØ-Üß-ïñ-öø-üœ€£¥°ºª§©®±×²³µ·«»–—‘’“”…†‰\xa0]{1,3}")
_NOT_ASCII = re.compile(r"([a-z]?)([^\x00-\x7f]+)(?=([a-z]?))")
_SAMPLE_CHARACTERS = 200_000
_LEAST_SHARE = 0.6
_LEAST_LEAD = 0.2


def decode_text(body: bytes, name: str, encoding: str | None) -> tuple[str, str]:
    """The text and its encoding. A byte-order mark outranks the setting."""
    check_is_data(body, name)
    marked = (known for mark, known in _BYTE_ORDER_MARKS.items() if body.startswith(mark))
    encoding = next(marked, None) or encoding or _detect(body, name)
    if codecs.lookup(encoding).name in ("big5", "shift_jis"):  # what Windows means by these
        encoding = "cp950" if codecs.lookup(encoding).name == "big5" else "cp932"
    try:
        text = body.decode(encoding).replace("\ufeff", "").rstrip("\x1a\0")
    except UnicodeError as error:
        line = body.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise SourceError(
            f"{name}, line {line}: not {encoding} text. Check encoding; the file may be damaged."
        ) from None
    if "\0" in text:
        raise SourceError(f"{name} is neither text nor an Excel workbook. Save it as CSV or xlsx.")
    check_is_data(text.encode(errors="replace"), name)
    return text, encoding


def _detect(body: bytes, name: str) -> str:
    start = body[:4096]
    if start.rstrip(b"\0").count(0) > len(start) / 8:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    with suppress(UnicodeDecodeError):
        body.decode("utf-8")
        return "utf-8"
    readable = body.decode("utf-8", "replace")
    damaged = readable.count("\ufffd")
    if len(readable) - len(readable.encode("ascii", "ignore")) > 5 * damaged:
        return "utf-8"  # with a stray byte, whose line the caller names
    shares = {page: _everyday_share(body, page) for page in ("cp950", "cp932", "cp1252")}
    best, second, _ = sorted(shares, key=shares.__getitem__, reverse=True)
    if shares[best] < _LEAST_SHARE or shares[best] - shares[second] < _LEAST_LEAD:
        raise SourceError(
            f"{name} is not UTF-8, and its code page cannot be told from its text. "
            "Set encoding, such as big5, cp932, cp1252, cp850 or mac-roman."
        )
    return best


def _everyday_share(body: bytes, page: str) -> float:
    """Headings are a few words among numbers: too little for a statistical detector."""
    try:
        runs = _NOT_ASCII.findall(body.decode(page)[:_SAMPLE_CHARACTERS])
    except UnicodeDecodeError:
        return 0
    everyday = 0
    for before, run, after in runs:
        if page == "cp1252":
            breaks_a_word = before and after and not run.isalpha()
            if _EVERYDAY_WESTERN.fullmatch(run) and (not breaks_a_word or run in "’–—\xa0·"):
                everyday += len(run)
        elif len(run) > 1 or not (before or after):  # not an accent inside a Latin word
            low, high = _EVERYDAY_CODES[page]
            codes = (character.encode(page, "replace") for character in run)
            everyday += sum(len(code) == 2 and low <= code <= high for code in codes)
    return everyday / max(1, sum(len(run) for _, run, _ in runs))
