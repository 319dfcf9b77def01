"""The picture in an alert's mail: the watched number's recent issues, and the threshold."""

from datetime import UTC, timedelta

from alerts.message import Crossing, quantity

WIDTH, HEIGHT = 520, 200
PIXEL_RATIO = 2
MARGIN = timedelta(days=3)  # also gives a lone issue an axis
_COLOURS = {"live": "#1f5fa8", "replayed": "#8c96a3"}
_THRESHOLD_COLOUR = "#b3261e"


def draw(crossing: Crossing) -> bytes:
    """A PNG, drawn in this process with no network."""
    import altair as alt
    import vl_convert

    times = [point.issued_at.astimezone(UTC) for point in crossing.history]
    points = [
        {
            "time": time.timestamp() * 1000,
            "value": point.value,
            "issue": "live" if point.mode == "live" else "replayed",
        }
        for time, point in zip(times, crossing.history, strict=True)
    ]
    start, end = times[0] - MARGIN, times[-1] + MARGIN
    x = alt.X(
        "time:T",
        title="Issued (UTC)",
        scale=alt.Scale(type="utc", domain=[start.timestamp() * 1000, end.timestamp() * 1000]),
        axis=alt.Axis(
            format="%b %Y" if (end - start).days > 180 else "%d %b %Y", tickCount=5, grid=False
        ),
    )
    is_probability = crossing.statistic == "probability"
    y = alt.Y(
        "value:Q",
        title=None,
        scale=alt.Scale(zero=is_probability, padding=0 if is_probability else 12),
        axis=alt.Axis(format="~%" if is_probability else "~g", tickCount=5),
    )
    replayed = any(point["issue"] == "replayed" for point in points)
    colour = alt.Color(
        "issue:N",
        scale=alt.Scale(domain=list(_COLOURS), range=list(_COLOURS.values())),
        legend=alt.Legend(title=None, orient="bottom") if replayed else None,
    )
    issues = alt.Chart({"values": points}).encode(x=x, y=y)
    threshold = alt.Chart({"values": [{"value": crossing.threshold}]}).encode(y=y)
    title = quantity(crossing)
    chart = alt.layer(
        threshold.mark_rule(color=_THRESHOLD_COLOUR, strokeDash=[5, 4]),
        threshold.mark_text(
            text="threshold", color=_THRESHOLD_COLOUR, x="width", dx=5, align="left"
        ),
        issues.mark_line(color=_COLOURS["replayed"], strokeWidth=1.5),
        issues.mark_circle(size=45, opacity=1).encode(color=colour),
        width=WIDTH,
        height=HEIGHT,
        title=alt.Title(
            f"{title[:1].upper()}{title[1:]}",
            subtitle=f"{crossing.model}, horizon {crossing.horizon}",
            anchor="start",
        ),
    )
    return vl_convert.vegalite_to_png(chart.to_dict(), scale=PIXEL_RATIO, allowed_base_urls=[])
