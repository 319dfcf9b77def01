"""A monitor's page."""

from dataclasses import replace
from typing import Any

from jobs.alerting.standing import series_statuses
from jobs.context import Context
from jobs.evaluate import evaluate
from jobs.input_notes import read_input_notes
from nowcasting.errors import InputError
from nowcasting.evaluation import Evaluation, Question
from nowcasting.monitor import Monitor
from nowcasting.now import NOW
from service.http.dashboard.downloads import of_charts
from service.http.dashboard.firing import firing_rules
from service.http.dashboard.headlines import WEEK, headlines_of
from service.http.dashboard.moment import Moment
from service.http.dashboard.news import latest_releases
from service.http.dashboard.outlook import read_outlook
from service.http.dashboard.panels import Panels
from service.http.dashboard.reasons import reasons_for, record_of
from storage import forecasts

# How the note begins that qualifies every score, and so stands beside them.
_ASSUMED = "announcement dates are assumed"
# Each score's heading and format. A table shows those that some row has.
_SCORES = {
    "n": ("Periods", "d"),
    "events": ("Events", "d"),
    "brier": ("Brier", ".3f"),
    "auroc": ("AUROC", ".2f"),
    "rmse": ("RMSE", "#.3g"),
    "bias": ("Bias", "#.2g"),
    "crps": ("CRPS", "#.3g"),
    "coverage_90": ("In 90% band", ".0%"),
    "ratio": ("Ratio", ".2f"),
    "dm_p": ("DM p", ".2f"),
}


def monitor_page(
    context: Context, monitor: Monitor, moment: Moment, model: str | None, horizon: str | None
) -> dict[str, Any]:
    """A model or horizon that had no forecast at that moment gives way to the usual one."""
    horizon = None if horizon == NOW else horizon  # where a monitor has it, it is the usual one
    if horizon and not (horizon.isdecimal() and len(horizon) < 10):
        raise InputError(f"'{horizon}' is not a horizon; give a number of periods, such as 3")
    with context.database.read() as connection:
        outlook = read_outlook(connection, context.plan, monitor, moment)
        firing = firing_rules(connection, context.plan, outlook, moment)
        series = series_statuses(connection, context.plan, moment.at)
        # A replay may have used a series from before it was first stored.
        with_data = None if moment.is_past else {n for n, each in series.items() if each.fresh}
        inputs = read_input_notes(connection, monitor, outlook.standing, with_data)
    in_panels = {*monitor.series} - {*monitor.timely_series, monitor.upkeep.turns_from}
    page = {
        "monitor": monitor,
        "outlook": outlook,
        "firing": firing,
        "series": {name: series[name] for name in monitor.series if name not in in_panels},
        "input_notes": inputs if outlook.variables else [],
    }
    if not outlook.variables:
        return page
    panels = Panels(context, outlook, moment, model, int(horizon) if horizon else None)
    main = outlook.variables[0]
    shown = {variable: panels.horizon_of(variable) for variable in outlook.variables}
    drawn, news = list(panels), panels.news
    with context.database.read() as connection:
        earlier = read_outlook(
            connection, context.plan, monitor, replace(moment, at=moment.at - WEEK)
        )
        runs = forecasts.runs_by_id(connection, [s.good.id for s in outlook.standing if s.good])
    headlines, parameters = (
        headlines_of(outlook, earlier, model),
        {r.model: r.parameters for r in runs},
    )
    horizons = {*shown.values(), *(each.figure.horizon for each in headlines)}
    evaluation = evaluate(
        context, monitor.name, Question(as_of=moment.at, horizons=tuple(horizons))
    )
    return page | {
        "panels": drawn,
        "downloads": of_charts(panel.spec for panel in drawn),
        "answers": [
            (
                each,
                [*reasons_for(each, outlook, parameters[each.issue.model], news)],
                record_of(each, evaluation.scores),
            )
            for each in headlines
        ],
        "rules": panels.rules(),
        "releases": latest_releases(news),
        "lead": outlook.lead(main, model),
        "horizon": shown[main],
        **_scores(evaluation, shown),
    }


def _scores(evaluation: Evaluation, horizons: dict[str, int]) -> dict[str, Any]:
    tables = []
    for target in horizons.items():
        rows = [row for row in evaluation.scores if (row["variable"], row["horizon"]) == target]
        held = {key: _SCORES[key] for key in _SCORES if any(r[key] is not None for r in rows)}
        if rows:
            tables.append((*target, held, rows))
    assumed = [note for note in evaluation.notes if note.lower().startswith(_ASSUMED)]
    notes = [note for note in evaluation.notes if note not in assumed]
    return {"scores": tables, "assumed": assumed, "notes": notes}
