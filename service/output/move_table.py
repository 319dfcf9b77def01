"""Explained moves laid out for people: a table a quantity, a column a horizon, a row a cause."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from jobs.explain import Move
from nowcasting.explain import NewsPart


def move_table(moves: Sequence[Move]) -> Iterator[tuple[list[str], list[list[Any]]]]:
    groups: dict[str, list[Move]] = defaultdict(list)
    for move in moves:
        variable, _, statistic, level = move.target
        groups[f"{variable} {statistic} {level or ''}".strip()].append(move)
    for title, group in groups.items():
        parts = [_by_cause(move) for move in group]
        causes = dict.fromkeys(cause for each in parts for cause in each)
        rows: list[list[Any]] = [["before", *(move.previous for move in group)]]
        rows += [[cause, *(each.get(cause, 0.0) for each in parts)] for cause in causes]
        rows.append(["now", *(move.value for move in group)])
        yield [title, *(f"horizon {move.target[1]}" for move in group)], rows


def _by_cause(move: Move) -> dict[str, float]:
    sums: dict[str, float] = defaultdict(float)
    for cause, series, contribution in move.parts:  # a release can bring several periods
        sums[f"{cause} of {series}" if series else cause] += contribution
    return sums


def news_table(moves: Sequence[Move]) -> tuple[list[str], list[list[Any]]]:
    """A row for each value released, with its impact at each horizon."""
    told = {
        m.target[1]: [p for p in m.parts if isinstance(p, NewsPart)]
        for m in moves
        if m.target[2] == "mean"
    }
    rows: dict[tuple[str, str], list[Any]] = {}
    for parts in told.values():
        for part in parts:
            series, period, actual, expected, unit, _ = part.news
            row = rows.setdefault((series, period), [series, period, actual, expected, unit])
            row.append(part.contribution)
    impacts = [f"impact at {horizon}" for horizon, parts in told.items() if parts]
    return ["release", "for", "value", "expected", "unit", *impacts], list(rows.values())
