"""A card's small chart, as plain SVG, so that it needs no script and a report can hold it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property
from itertools import pairwise

from jobs.alerting.paper import one_path
from jobs.context import Context
from jobs.evaluation.outcomes import Outcomes
from nowcasting.data.periods import FREQUENCIES, period_at, period_named
from nowcasting.kinds import described, is_event
from service.http.dashboard.headlines import Headline
from service.http.dashboard.moment import Moment
from storage import forecasts

WIDTH, HEIGHT, _MARGIN = 240, 56, 3
_YEARS_OF_CHANCES, _GAP = 20, timedelta(days=400)
Line = dict[int, float]  # by the period's ordinal


@dataclass(frozen=True)
class Sparkline:
    headline: Headline
    outcomes: Line
    forecasts: Line
    low: Line
    high: Line
    replayed: tuple[str, ...] = ()  # the modes of its past, other than live

    @property
    def is_drawn(self) -> bool:
        return len(self._periods) > 1

    @property
    def ends(self) -> tuple[str, str]:
        return self._named(self._periods[0]), self._named(self._periods[-1])

    @property
    def band(self) -> str:
        return self.points([*self.high.items(), *reversed(self.low.items())])

    @property
    def guide(self) -> float | None:
        """The height of a probability's half, or of growth's zero if that is in view."""
        variable, (bottom, top) = self.headline.figure.variable, self._range
        level = 0.5 if is_event(variable) else 0.0
        return self._y(level) if described(variable).unit and bottom < level < top else None

    def points(self, line: Iterable[tuple[int, float]]) -> str:
        first, last = self._periods[0], self._periods[-1]
        return " ".join(
            f"{WIDTH * (period - first) / (last - first):.1f},{self._y(value)}"
            for period, value in line
        )

    def rows(self) -> Iterator[tuple[str, str, float]]:
        lines = {"outcome": self.outcomes, "forecast": self.forecasts}
        for name, line in (lines | {"5%": self.low, "95%": self.high}).items():
            for period, value in line.items():
                if name == "outcome" or period not in self.outcomes:  # where the lines join
                    yield name, self._named(period), value

    @cached_property
    def _periods(self) -> list[int]:
        return sorted({*self.outcomes, *self.forecasts})

    @cached_property
    def _range(self) -> tuple[float, float]:
        if is_event(self.headline.figure.variable):
            return 0.0, 1.0
        lines = self.outcomes, self.forecasts, self.low, self.high
        values = [value for line in lines for value in line.values()]
        return min(values), max(values)

    def _y(self, value: float) -> float:
        bottom, top = self._range
        return round(_MARGIN + (HEIGHT - 2 * _MARGIN) * (top - value) / (top - bottom or 1), 1)

    def _named(self, ordinal: int) -> str:
        return str(period_at(ordinal, self.headline.monitor.frequency))


def sparkline_of(context: Context, headline: Headline, moment: Moment) -> Sparkline:
    """A probability's own past, or a number's outcomes with its forecasts after them."""
    monitor, issue, figure = headline.monitor, headline.issue, headline.figure

    def ordinal(period: str) -> int:
        return int(period_named(period, monitor.frequency).ordinal)

    if is_event(figure.variable):
        since = moment.at - timedelta(days=365 * _YEARS_OF_CHANCES)
        asked = forecasts.Selection(
            monitor.name, issue.model, None, figure.variable, figure.horizon, None, since, moment.at
        )
        with context.database.read() as connection:
            rows = one_path(list(forecasts.all_rows(connection, asked)))
        # Only back to the last gap, as a line across it would be made up.
        gaps = [
            at for at, (a, b) in enumerate(pairwise(rows), 1) if b.issued_at - a.issued_at > _GAP
        ]
        rows = rows[max(gaps, default=0) :]
        past = {ordinal(row.period): row.value for row in rows}
        if len(past) < 2:  # before any replay, its horizons are all that there is to draw
            past = {ordinal(f.period): f.point for f in issue.figures(figure.variable)}
        modes = tuple(dict.fromkeys(row.mode for row in rows if row.mode != "live"))
        return Sparkline(headline, {}, dict(sorted(past.items())), {}, {}, modes)
    known = Outcomes(context, monitor, moment.at).latest((figure.variable, figure.horizon))
    shown = FREQUENCIES[monitor.frequency].chart_periods * 2 // 3
    origin = ordinal(issue.origin)
    outcomes = dict([each for each in known.items() if each[0] <= origin][-shown:])
    start = dict(list(outcomes.items())[-1:])
    ahead = {ordinal(f.period): f for _, f in sorted(issue.readings[figure.variable].items())}
    middle = start | {period: f.point for period, f in ahead.items() if f.point is not None}
    low, high = (
        start | {period: f.quantiles[level] for period, f in ahead.items() if f.interval}
        for level in (0.05, 0.95)
    )
    return Sparkline(headline, outcomes, middle, low, high)
