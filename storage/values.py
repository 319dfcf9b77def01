"""Values that one database would take and the other refuse, made to behave alike in both."""

import re
from collections.abc import Callable
from typing import Any

from sqlalchemy import Dialect, Engine, Integer, Text

# PostgreSQL cannot hold a NUL. Neither holds the surrogates of a file name that is not UTF-8.
_UNSTORABLE = re.compile("[\0\ud800-\udfff]")


def storable(text: Any) -> Any:
    return _UNSTORABLE.sub("\ufffd", text) if isinstance(text, str) else text


def _comparable(number: Any) -> Any:
    """Beyond 64 bits SQLite's driver raises, where a filter should just match nothing."""
    if isinstance(number, int) and number.bit_length() > 63:
        return 1e19 if number > 0 else -1e19
    return number


class _StorableText(Text):
    render_bind_cast = True

    def bind_processor(self, dialect: Dialect) -> Callable[[Any], Any]:
        return storable


class _AnyInteger(Integer):
    render_bind_cast = False  # PostgreSQL's cast to INTEGER fails beyond 32 bits

    def bind_processor(self, dialect: Dialect) -> Callable[[Any], Any]:
        return _comparable


def even_out_values(engine: Engine) -> None:
    """Covers every statement built from the tables, so that no query has to remember."""
    dialect = engine.dialect
    dialect.colspecs = {**dialect.colspecs, Text: _StorableText, Integer: _AnyInteger}
