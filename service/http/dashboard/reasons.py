"""Why a headline is what it is, and how well its model has done, in a few sentences."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from jobs.news import Step
from nowcasting.housing.evidence import drivers_of
from nowcasting.kinds import is_event
from nowcasting.pooling.probabilities import UNCALIBRATED
from service.http.dashboard import words
from service.http.dashboard.headlines import Headline
from service.http.dashboard.outlook import Outlook

_MOST_NAMED = 3
_LEAST_WEIGHT = 0.05
_FEWEST_JUDGED = 12


def reasons_for(
    headline: Headline, outlook: Outlook, parameters: Mapping[str, Any], news: Sequence[Step]
) -> Iterator[str]:
    figure, economy = headline.figure, headline.monitor.economy
    if len(news) > 1 and news[0].row.period == figure.period:
        impacts: dict[str, float] = defaultdict(float)
        for part in (part for step in news for part in step.parts if part.series):
            impacts[words.series_name(part.series or "", economy)] += part.contribution
        largest = sorted(impacts.items(), key=lambda each: -abs(each[1]))[:_MOST_NAMED]
        first, day = news[0].row.value, words.day(news[0].row.issued_at)
        said = f"It stood at {words.amount(first, figure.variable)} on {day}."
        named = ", ".join(f"{name} ({impact:+.2f})" for name, impact in largest)
        yield f"{said} The releases that have moved it most: {named}." if named else said
    if drivers := drivers_of(headline.issue.diagnostics, figure.variable, figure.horizon):
        readings = "; ".join(each["reading"] for each in drivers[:_MOST_NAMED])
        yield f"Its main inputs read: {readings}."
    weights = _weights(headline, parameters)
    members = [
        f"{each.model} ({reading.text}; weight {weights[each.model]:.2f})"
        for each in sorted(outlook.issues, key=lambda each: -weights.get(each.model, 0))
        if weights.get(each.model, 0) >= _LEAST_WEIGHT and each.origin == headline.issue.origin
        if (reading := each.readings.get(figure.variable, {}).get(figure.horizon))
    ]
    if members:
        yield f"It {'pools' if members[1:] else 'follows'} {', '.join(members[:_MOST_NAMED])}."
        pool = parameters.get("horizons", {}).get(str(figure.horizon), {})
        if tuple(pool.get("calibration", UNCALIBRATED)) != UNCALIBRATED:
            yield "The pool is then calibrated on its record, so it can lie outside their range."
    elif headline.issue.model == "ensemble":
        yield "It pools the monitor's other models."


def record_of(headline: Headline, scores: Sequence[Mapping[str, Any]]) -> str | None:
    """From the longest of its model's records at that horizon."""
    figure = headline.figure
    target = headline.issue.model, figure.variable, figure.horizon
    own = [row for row in scores if (row["model"], row["variable"], row["horizon"]) == target]
    if not own:
        return None
    row = max(own, key=lambda row: row["n"])
    if row["n"] < _FEWEST_JUDGED:
        return f"Too short to judge: {row['n']} of its forecasts at this horizon have an outcome."
    if is_event(figure.variable):
        said = f"its Brier score is {row['brier']:.3f}"
    else:
        said = f"its typical error (RMSE) is {row['rmse']:#.2g}"
    if row["ratio"] is not None and row["against"] != headline.issue.model:
        said += f", {row['ratio']:.2f} times that of {row['against']}"
    if row["coverage_90"] is not None:
        said += f", and {row['coverage_90']:.0%} of outcomes fell inside its 90% interval"
    return f"Over {row['n']} {row['mode']} forecasts, {row['first']} to {row['last']}, {said}."


def _weights(headline: Headline, parameters: Mapping[str, Any]) -> Mapping[str, float]:
    """By member. Each kind has its own layout, which runs stored by older releases fix."""
    if headline.issue.model != "ensemble":
        return {}
    horizon, weights = str(headline.figure.horizon), parameters.get("weights", {})
    if headline.monitor.kind == "gdp":
        return dict(weights)
    if headline.monitor.kind == "recession":
        return dict(parameters.get("horizons", {}).get(horizon, {}).get("weights", {}))
    by_horizon = parameters.get("crisis_weights", {}).get(headline.figure.variable, weights)
    return dict(by_horizon.get(horizon, {}))
