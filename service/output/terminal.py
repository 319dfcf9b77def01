"""Results on standard output; progress and remarks on standard error."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from enum import StrEnum
from typing import Any

from service.output.formats import plain, records, write_csv


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


def print_rows(
    columns: Sequence[str], rows: Iterable[Sequence[Any]], format: Format = Format.table
) -> None:
    if format is Format.csv:
        write_csv(columns, rows, sys.stdout)
    elif format is Format.json:
        print(json.dumps(records(columns, rows), indent=1, ensure_ascii=False))
    else:
        _print_table(columns, list(rows))


def _print_table(columns: Sequence[str], rows: list[Sequence[Any]]) -> None:
    """Never cut to the terminal's width: a shortened number or name would mislead."""
    from rich.cells import cell_len

    cells = [list(columns), *([_readable(value) for value in row] for row in rows)]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    numeric = [
        any(isinstance(row[i], int | float) and not isinstance(row[i], bool) for row in rows)
        for i in range(len(columns))
    ]
    for line in cells:
        padded = []
        for text, width, to_the_right in zip(line, widths, numeric, strict=True):
            gap = " " * (width - cell_len(text))
            padded.append(gap + text if to_the_right else text + gap)
        print("  ".join(padded).rstrip())


def _readable(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{round(value, 4) + 0.0:.10g}"
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d %H:%M}"
    return " ".join(str(plain(value)).split())


def remark(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


@contextmanager
def progress_bar(description: str) -> Iterator[Callable[[int, int | None], None]]:
    """Draws only on a terminal."""
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True)
    with progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeRemainingColumn(),
        console=console,
        transient=True,
        redirect_stdout=False,
        disable=not console.is_terminal,
    ) as bar:
        task = bar.add_task(description, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
