"""One issue for a person at a terminal: its answer in a few lines, and its chart as a file."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from jobs.context import Context
from jobs.issuing.history import History
from nowcasting.errors import InputError
from nowcasting.fitting import Outcome
from nowcasting.kinds import described, is_event
from nowcasting.recession.signals import SIGNALS
from nowcasting.results import Forecasts
from nowcasting.rows import Forecast
from service.http.dashboard.outlook import Outlook
from service.output.terminal import print_rows

CHART_SUFFIXES = (".png", ".svg", ".pdf", ".html")


def print_answer(outlook: Outlook) -> None:
    variables = [each for each in outlook.variables if each not in SIGNALS]
    for place, variable in enumerate(variables):
        issue = outlook.lead(variable)
        figures = sorted(issue.figures(variable), key=lambda each: each.horizon)
        print("\n" * bool(place), end="")
        print(f"{described(variable).title}: {issue.model}, from data to {issue.origin}")
        columns: dict[str, Sequence[str | None]] = {
            "period": [f"{each.period}{' (now)' * each.is_now}" for each in figures],
            "probability" if is_event(variable) else "forecast": [each.text for each in figures],
            "90% interval": [each.interval for each in figures],
            "note": [each.mark for each in figures],
        }
        held = {heading: cells for heading, cells in columns.items() if any(cells)}
        print_rows(list(held), zip(*held.values(), strict=True))


def save_chart(context: Context, outlook: Outlook, rows: Sequence[Any], path: Path) -> None:
    variable = outlook.variables[0]
    model = outlook.lead(variable).model
    own = [Forecast(*(getattr(r, f) for f in Forecast._fields)) for r in rows if r.model == model]
    view = History(context, outlook.monitor).view(context.now(), live=True)
    assert view is not None  # it has just been forecast from
    chart = Forecasts(outlook.monitor, view, [Outcome(model, forecasts=own)]).plot(model, variable)
    try:
        chart.save(path, **({"inline": True} if path.suffix == ".html" else {}))
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
