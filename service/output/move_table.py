"""Explained moves laid out for people: a table a quantity, a column a horizon, a row a cause."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from jobs.explain import Move


def move_table(moves: Sequence[Move]) -> Iterator[tuple[list[str], list[list[Any]]]]:
    groups: dict[str, list[Move]] = defaultdict(list)
    for move in moves:
        variable, _, statistic, level = move.target
        groups[f"{variable} {statistic} {level or ''}".strip()].append(move)
    for title, group in groups.items():
        parts = [
            {f"{p.cause} of {p.series}" if p.series else p.cause: p.contribution for p in m.parts}
            for m in group
        ]
        causes = dict.fromkeys(cause for each in parts for cause in each)
        rows: list[list[Any]] = [["before", *(move.previous for move in group)]]
        rows += [[cause, *(each.get(cause, 0.0) for each in parts)] for cause in causes]
        rows.append(["now", *(move.value for move in group)])
        yield [title, *(f"horizon {move.target[1]}" for move in group)], rows
