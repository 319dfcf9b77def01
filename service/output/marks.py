"""Forecast rows for people: a doubtful probability is marked, and a signal shows only once."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from jobs.alerting.rules import crisis_evidence
from nowcasting.input_notes import crisis_notes
from nowcasting.recession.signals import SIGNALS, live_signal
from nowcasting.skill import NO_SKILL, UNTESTED, Doubt, doubt_about
from service.output.terminal import remark
from storage import forecasts
from storage.database import Connection

LABELS = {NO_SKILL: "no skill", UNTESTED: "untested"}


class Marks:
    """The doubts that runs have recorded, looked up by a forecast row."""

    def __init__(self, runs: Iterable[Any] = ()) -> None:
        self._diagnostics = {_issue(run): run.diagnostics for run in runs if run.status == "ok"}

    @classmethod
    def of(cls, connection: Connection, standing: Sequence[forecasts.Standing]) -> "Marks":
        return cls(forecasts.runs_by_id(connection, [s.good.id for s in standing if s.good]))

    def doubt(self, row: Any) -> Doubt | None:
        return doubt_about(self._diagnostics.get(_issue(row), {}), row.variable, row.horizon)

    def label(self, row: Any) -> str | None:
        return LABELS[doubt.mark] if (doubt := self.doubt(row)) else None

    def noted(
        self, columns: Sequence[str], cells: Sequence[Sequence[Any]], rows: Sequence[Any]
    ) -> tuple[Sequence[str], Sequence[Sequence[Any]]]:
        """A table of `rows`, with a last column of marks if any has one."""
        labels = [self.label(row) for row in rows]
        if not any(labels):
            return columns, cells
        return [*columns, "note"], [[*c, label] for c, label in zip(cells, labels, strict=True)]

    def reasons(self, rows: Iterable[Any]) -> list[str]:
        found: dict[tuple[str, str, str], dict[int, Doubt]] = defaultdict(dict)
        for row in rows:
            if doubt := self.doubt(row):
                found[row.monitor, row.model, row.variable][row.horizon] = doubt
        return [
            f"{monitor} {model}, '{variable}': {sentence}"
            for (monitor, model, variable), doubts in found.items()
            for sentence in explained(doubts)
        ]

    def remark_on(self, rows: Iterable[Any]) -> None:
        for line in self.reasons(rows):
            remark(line)


def explained(doubts: dict[int, Doubt]) -> list[str]:
    """A line for each mark, with its horizons and the reason at the first of them."""
    lines = []
    for mark, label in LABELS.items():
        if horizons := sorted(h for h, doubt in doubts.items() if doubt.mark == mark):
            reason = doubts[horizons[0]].reason
            if len({doubts[h].reason for h in horizons}) > 1:
                reason = f"at {horizons[0]}, {reason}"
            listed = f"horizon{'s' * (len(horizons) > 1)} {', '.join(map(str, horizons))}"
            lines.append(f"{label} at {listed}: {reason}")
    return lines


def signals_in_phase(rows: Sequence[Any]) -> list[Any]:
    """Of an issue's `peak` and `trough` rows, keeps one: the live signal, at its first horizon."""
    signals: dict[tuple[Any, ...], dict[str, Any]] = defaultdict(dict)
    for row in sorted((r for r in rows if r.variable in SIGNALS), key=lambda r: r.horizon):
        signals[_issue(row)].setdefault(row.variable, row)
    if not signals:
        return list(rows)

    def is_shown(row: Any) -> bool:
        both = signals[_issue(row)]
        if len(both) < len(SIGNALS):  # it was asked for by name
            return True
        return row is both[live_signal(both["peak"].value, both["trough"].value)]

    return [row for row in rows if row.variable not in SIGNALS or is_shown(row)]


def _issue(row: Any) -> tuple[Any, ...]:
    return row.monitor, row.model, row.mode, row.issued_at


def remark_on_crises(connection: Connection, standing: Sequence[forecasts.Standing]) -> None:
    for each in standing:
        counts = crisis_evidence(connection, each.good.id) if each.good else {}
        for line in crisis_notes(f"{each.monitor} {each.model}", counts):
            remark(line)
