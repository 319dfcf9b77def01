"""An evaluation's tables on the terminal."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any

from service.output.terminal import Format, print_rows

# In a table for people, these move to the heading when every row has the same.
_WHEN_TESTED = ("against", "n_against", "loss", "dm_lags")
_SETTING = ("shared", "n", "first", "last", "assumed_days", "events", *_WHEN_TESTED)


def print_evaluation(
    columns: Sequence[str], rows: Sequence[Mapping[str, Any]], format: Format
) -> None:
    """CSV and JSON always have every column. A table has a block for each comparison."""
    if format is not Format.table:
        print_rows(columns, ([row[name] for name in columns] for row in rows), format)
        return
    step = "days_before" if "days_before" in columns else "horizon"
    blocks = groupby(rows, lambda row: (row["variable"], row[step], row["comparison"]))
    for number, ((variable, count, mode), found) in enumerate(blocks):
        block = list(found)
        heading, shown = [], []
        for name in columns[columns.index("model") :]:
            values = {row[name] for row in block} - {None}
            in_heading = len(values) == 1 and name in _SETTING
            if in_heading and (name in _WHEN_TESTED or all(row[name] is not None for row in block)):
                heading += [] if name == "shared" else [f"{name} {values.pop()}"]
            elif values:
                shown.append(name)
        when = f"{count} day{'s' * (count != 1)} before the release"
        title = ", ".join(
            [variable, f"horizon {count}" if step == "horizon" else when, mode, *heading]
        )
        print(f"\n{title}" if number else title)
        print_rows(shown, ([row[name] for name in shown] for row in block))
