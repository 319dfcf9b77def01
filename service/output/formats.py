"""Rows and times as text, the same on the command line and over HTTP."""

import csv
import json
import math
from collections.abc import Iterable, Sequence
from datetime import UTC, date, datetime, time
from typing import Any, TextIO

from nowcasting.errors import InputError

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def parse_time(text: str, day_at: time = time.max) -> datetime:
    """A time without a zone is UTC. A date alone means `day_at` on that day: its end, usually."""
    try:
        try:
            moment = datetime.combine(date.fromisoformat(text), day_at)
        except ValueError:
            moment = datetime.fromisoformat(text)
        return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    except (ValueError, OverflowError):
        raise InputError(
            f"'{text}' is not a date; write it like 2024-03-15 or 2024-03-15T09:30:00Z"
        ) from None


def plain(value: Any) -> Any:
    """As JSON can hold it."""
    if isinstance(value, datetime):
        return value.astimezone(UTC).isoformat().replace("+00:00", "Z")
    if isinstance(value, float) and not math.isfinite(value):
        return None
    if value is None or isinstance(value, bool | int | float | str | dict | list):
        return value
    return str(value)


def records(columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> list[dict[str, Any]]:
    return [dict(zip(columns, map(plain, row), strict=True)) for row in rows]


def write_csv(columns: Sequence[str], rows: Iterable[Sequence[Any]], out: TextIO) -> None:
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows([_cell(plain(value)) for value in row] for row in rows)


def _cell(value: Any) -> Any:
    if isinstance(value, dict | list):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, str) and value.startswith(_FORMULA_STARTS):
        return f"'{value}"  # or a spreadsheet would run it
    return value
