"""An evaluation's tables on the terminal."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any

from service.output.terminal import Format, print_rows

# In a table for people, these move to the heading when every row has the same.
_SETTING = ("shared", "n", "first", "last", "events", "against", "n_against", "loss", "dm_lags")
_WHEN_TESTED = ("against", "n_against", "loss", "dm_lags")


def print_evaluation(
    columns: Sequence[str], rows: Sequence[Mapping[str, Any]], format: Format
) -> None:
    """CSV and JSON always have every column. A table has a block for each comparison."""
    if format is not Format.table:
        print_rows(columns, ([row[name] for name in columns] for row in rows), format)
        return
    blocks = groupby(rows, lambda row: (row["variable"], row["horizon"], row["comparison"]))
    for number, ((variable, horizon, mode), found) in enumerate(blocks):
        block = list(found)
        heading, shown = [], []
        for name in columns[columns.index("model") :]:
            values = {row[name] for row in block} - {None}
            in_heading = len(values) == 1 and name in _SETTING
            if in_heading and (name in _WHEN_TESTED or all(row[name] is not None for row in block)):
                heading += [] if name == "shared" else [f"{name} {values.pop()}"]
            elif values:
                shown.append(name)
        title = ", ".join([f"{variable}, horizon {horizon}, {mode}", *heading])
        print(f"\n{title}" if number else title)
        print_rows(shown, ([row[name] for name in shown] for row in block))
