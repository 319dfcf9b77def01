"""Chart definitions. Users' names go in only as data, never as fields or expressions."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any

import pandas as pd

from nowcasting.rows import LEVELS

Rows = Sequence[dict[str, Any]]
Spec = dict[str, Any]

INK, BLUE, RED, GREY = "#1c2733", "#1f5fa8", "#b3261e", "#66727f"
_OTHERS = ["#e08a1e", "#2f9e77", "#9467bd", "#c9648c", "#8c6d4f", "#3fb0c9"]
_CAUSES = [BLUE, "#8d98a3", "#c5ccd4", "#4b5661"]
_BANDS = (("q5", "q95", 0.14), ("q10", "q90", 0.16), ("q25", "q75", 0.24))
# From a million up, as 2.4M, 2.4B and 2.4T: in full they would take half of a phone's width.
_SHORT_LABEL = "abs(datum.value) < 1e6 ? datum.label : replace(format(datum.value, '~s'), 'G', 'B')"
_STYLE = {
    "background": "transparent",
    "font": "system-ui, sans-serif",
    "view": {"stroke": None},
    "axis": {
        "labelColor": GREY,
        "labelFontSize": 12,
        "titleColor": GREY,
        "titleFontWeight": "normal",
        "gridColor": "#e9edf1",
        "domainColor": "#c5ccd4",
        "tickColor": "#c5ccd4",
        "labelSeparation": 8,
    },
    "axisX": {"grid": False, "tickCount": {"expr": "ceil(width / 90)"}},
    "axisY": {"domain": False, "ticks": False, "tickCount": 5, "labelPadding": 6},
    "legend": {
        "orient": "bottom",
        "title": None,
        "labelFontSize": 12,
        "symbolType": "stroke",
        "symbolStrokeWidth": 3,
        "symbolOpacity": 1,
        "columns": {"expr": "max(2, floor(width / 130))"},
    },
}


def probability_chart(lead: Rows, others: Rows, spans: Rows, thresholds: Rows) -> Spec:
    """One model is drawn over the rest."""
    import altair as alt

    chance = alt.Y("value:Q", title=None, scale={"domain": [0, 1]}, axis={"format": "%"})
    line, rest, end = (_layer(name).encode(_time(), chance) for name in ("lead", "others", "end"))
    rest = rest.encode(detail="model:N", tooltip=["model:N"])
    layers = [
        _layer("spans").mark_rect(color=GREY, opacity=0.22).encode(_time(), x2="end:T"),
        rest.mark_line(color=BLUE, strokeWidth=1, opacity=0.16),
        _thresholds(),
        line.mark_line(color=BLUE, strokeWidth=2.4, strokeJoin="round"),
        end.mark_circle(color=BLUE, size=55, opacity=1),
        _hover(line, "period:N", alt.Tooltip("value:Q", format=".1%"), "mode:N"),
    ]
    return _spec(
        layers, 280, lead=lead, end=lead[-1:], others=others, spans=spans, thresholds=thresholds
    )


def fan_chart(forecasts: Rows, outcomes: Rows, thresholds: Rows) -> Spec:
    """Bands and a line for the forecasts, against what happened."""
    said, seen = _layer("forecasts").encode(_time()), _layer("outcomes").encode(_time(), _level())
    shown = [_figure("value", "forecast"), _figure("q5", "5%"), _figure("q95", "95%")]
    points = said.transform_filter("datum.mode").encode(_level())
    layers = [
        *(
            said.mark_area(color=BLUE, opacity=opacity).encode(_level(low), y2=f"{high}:Q")
            for low, high, opacity in _BANDS
            if any(low in row and high in row for row in forecasts)
        ),
        said.mark_line(color=BLUE, strokeWidth=2).encode(_level()),
        seen.mark_line(color=INK, strokeWidth=1.6),
        _hover(seen, "period:N", _figure("value", "outcome")),
        _hover(points, "period:N", *shown, "mode:N"),
        *([points.mark_circle(color=BLUE, size=30, opacity=1)] if len(forecasts) < 15 else []),
        _thresholds(),
    ]
    return _spec(layers, 280, forecasts=forecasts, outcomes=outcomes, thresholds=thresholds)


def news_chart(path: Rows, impacts: Rows, series: list[str], causes: list[str]) -> Spec:
    """A forecast by day of issue, over bars of the impacts of `series` and of other `causes`."""
    import altair as alt

    colours = [*_OTHERS[: len(series)], *_CAUSES[: len(causes)]]
    scale = {"domain": [*series, *causes], "range": colours}
    bars = (
        _layer("impacts")
        .mark_bar(size=alt.expr("clamp(width / 110, 3, 9)"))
        .encode(
            _time(),
            alt.Y("sum(impact):Q", title=None),
            alt.Color(
                "cause:N", scale=scale, legend={"symbolType": "square", "symbolStrokeWidth": 0}
            ),
            tooltip=["cause:N", alt.Tooltip("sum(impact):Q", title="impact", format="+.2f")],
        )
    )
    line = _layer("path").encode(_time(), alt.Y("value:Q", title=None))
    day = alt.Tooltip("date:T", timeUnit="utcyearmonthdate", title="issued")
    layers = [
        bars,
        line.mark_line(color=INK, strokeWidth=1.8, interpolate="step-after"),
        line.mark_circle(color=INK, size=22, opacity=1),
        _hover(line, day, alt.Tooltip("value:Q", title="forecast", format=".2f"), "mode:N"),
    ]
    return _spec(layers, 320, path=path, impacts=impacts)


def density_chart(curves: Rows) -> Spec:
    import altair as alt

    base = _layer("curves").encode(
        alt.X("growth:Q", title="percent year on year", scale={"nice": False}),
        alt.Y("density:Q", title=None, stack=None),
        alt.Color("period:N", scale={"range": [BLUE, *_OTHERS]}, legend={"columns": 4}),
    )
    falls = base.transform_filter("datum.growth <= 0").mark_area(opacity=0.25)
    return _spec([falls, base.mark_line(strokeWidth=2)], 280, curves=curves)


def vintage_chart(lines: Rows, labels: list[str]) -> Spec:
    import altair as alt

    scale = {"domain": labels, "range": [BLUE, _OTHERS[0]]}
    base = _layer("lines").encode(_time(), _level(), alt.Color("vintage:N", scale=scale))
    hover = _hover(base, "period:N", "vintage:N", _figure("value", "value"))
    return _spec([base.mark_line(strokeWidth=1.6), hover], 320, lines=lines)


def revision_chart(changes: Rows) -> Spec:
    import altair as alt

    bars = _layer("changes").mark_rule(color=BLUE, strokeWidth=2)
    tooltip = ["period:N", _figure("change", "revision")]
    bars = bars.encode(_time(), alt.Y("change:Q", title=None), y2=alt.datum(0), tooltip=tooltip)
    return _spec([bars], 200, changes=changes)


def _layer(dataset: str) -> Any:
    import altair as alt

    return alt.Chart(alt.NamedData(dataset))


def _time() -> Any:
    import altair as alt

    months = dict.fromkeys(("quarter", "month"), "%b %Y")  # the year, though January has no label
    return alt.X("date:T", title=None, scale={"type": "utc"}, axis={"format": months})


def _level(field: str = "value") -> Any:
    import altair as alt

    return alt.Y(f"{field}:Q", title=None, scale={"zero": False}, axis={"labelExpr": _SHORT_LABEL})


def _figure(field: str, title: str) -> Any:
    import altair as alt

    return alt.Tooltip(f"{field}:Q", title=title, format=",.5~r")


def _hover(base: Any, *tooltip: Any) -> Any:
    return base.mark_circle(size=140, opacity=0, aria=False).encode(tooltip=list(tooltip))


def _thresholds() -> Any:
    rule = _layer("thresholds").mark_rule(color=RED, strokeDash=[5, 4])
    return rule.encode(y="value:Q", tooltip=["rule:N"])


def _spec(layers: list[Any], height: int, **datasets: Rows) -> Spec:
    import altair as alt

    chart = alt.layer(*layers).properties(width="container", height=height)
    spec: Spec = chart.to_dict(validate=False) | {"config": _STYLE, "datasets": datasets}
    # An empty layer would have no extent, of which Vega warns.
    spec["layer"] = [
        each for each in spec["layer"] if datasets[each.get("data", spec.get("data"))["name"]]
    ]
    return spec


def dated(period: pd.Period, **cells: Any) -> dict[str, Any]:
    return {"date": str(period.asfreq("D", how="start")), "period": str(period), **cells}


def bands(quantiles: Mapping[float, float]) -> dict[str, float]:
    return {f"q{100 * level:g}": value for level, value in quantiles.items() if level in LEVELS}


def spans(labels: Mapping[pd.Period, float]) -> Rows:
    """Each run of periods whose label is 1."""
    runs = [[p for p, _ in run] for on, run in groupby(labels.items(), lambda each: each[1]) if on]
    return [dated(run[0], end=dated(run[-1] + 1)["date"]) for run in runs]
