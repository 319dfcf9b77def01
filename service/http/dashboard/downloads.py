"""The data behind a chart, as one table."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, NamedTuple

from nowcasting.charts import Spec

_FOR_DRAWING = ("end",)  # a dataset that repeats another's last row


class Table(NamedTuple):
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]


def of_charts(specs: Iterable[Spec | None]) -> dict[str, Callable[[], Table]]:
    """By each chart's place on its page, from 1."""
    return {str(place): partial(_table, spec) for place, spec in enumerate(specs, 1) if spec}


def _table(spec: Spec) -> Table:
    datasets = {name: rows for name, rows in spec["datasets"].items() if name not in _FOR_DRAWING}
    fields = list(dict.fromkeys(key for rows in datasets.values() for row in rows for key in row))
    rows = [[name, *map(row.get, fields)] for name, rows in datasets.items() for row in rows]
    return Table(["dataset", *fields], rows)
