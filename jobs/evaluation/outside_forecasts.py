"""One outside row to a forecast: what it says is checked, and what it leaves out is inferred."""

import math
from collections.abc import Mapping
from datetime import UTC, datetime, time
from functools import cache
from typing import NamedTuple, cast, get_args

import numpy as np
import pandas as pd

from adapters.formats.dates import end_of_day
from jobs.context import Context
from jobs.evaluation.outcomes import Outcomes
from jobs.evaluation.track_records import period_of, start_of
from nowcasting.data.cells import parse_number, parse_period
from nowcasting.data.periods import last_day, shift, steps_of
from nowcasting.errors import InputError
from nowcasting.kinds import KINDS
from nowcasting.monitor import Monitor
from nowcasting.naming import look_up
from nowcasting.rows import Forecast, Statistic

LONGEST_HORIZON = 3000
_MAY_FALL = ("house_price_growth", "gdp_growth")  # numbers that have a probability too


class Outside(NamedTuple):
    issued_at: datetime | None
    origin: pd.Period
    forecast: Forecast


class Interpreter:
    def __init__(self, context: Context, monitor: Monitor) -> None:
        self._monitor, self._kind, self._now = monitor, KINDS[monitor.kind], context.now()
        self._outcomes = Outcomes(context, monitor, self._now)
        self._variables = {v: v for model in self._kind.models.values() for v in model.variables}
        self.origin_at = cache(self._origin_at)
        self._is_event = cache(self._outcomes_are_labels)

    def read(self, cells: Mapping[str, str]) -> Outside:
        issued_at = self._issued_at(cells["issued_at"]) if "issued_at" in cells else None
        origin, horizon = self._timing(cells, issued_at)
        if start_of(origin.ordinal, self._monitor.frequency) > (issued_at or self._now):
            raise InputError(f"origin {origin} had not begun when it was issued; correct it")
        return Outside(issued_at, origin, self._forecast(cells, horizon))

    def _origin_at(self, moment: datetime) -> pd.Period | None:
        view = self._outcomes.view(moment)
        return view.snapshot.origin if view else None

    def _outcomes_are_labels(self, variable: str) -> bool | None:
        target = variable, max(1, self._kind.first_horizon)
        return self._outcomes.are_labels(target) if self._outcomes.latest(target) else None

    def _issued_at(self, text: str) -> datetime:
        """A day or a longer period means its end, so that nothing counts as known too early."""
        try:
            if ":" in text and "Q" not in text.upper():
                moment = datetime.fromisoformat(text)
                earliest = latest = moment.replace(tzinfo=moment.tzinfo or UTC).astimezone(UTC)
            else:
                day, precision = parse_period(text)
                earliest = datetime.combine(day, time.min, UTC)
                latest = end_of_day(last_day(period_of(day, precision)))
        except (ValueError, OverflowError):
            raise InputError(
                f"issued_at is '{text}'; write it like 2024-03-15 or 2024-03-15T09:30:00Z"
            ) from None
        if earliest > self._now:
            raise InputError(f"issued_at {text} is in the future; correct it")
        return latest

    def _timing(
        self, cells: Mapping[str, str], issued_at: datetime | None
    ) -> tuple[pd.Period, int]:
        origin, period = self._period(cells, "origin"), self._period(cells, "period")
        given = _number(cells, "horizon")
        if given is not None and not (given.is_integer() and abs(given) <= LONGEST_HORIZON):
            raise InputError(f"horizon is {cells['horizon']}; give a whole number of periods")
        if origin is None and period is not None and given is not None:
            origin = shift(period, -int(given))
        if origin is None and issued_at is not None:
            origin = self.origin_at(issued_at)
            if origin is None:
                raise InputError(f"no data is stored for {issued_at:%Y-%m-%d}; give the origin")
        if origin is not None and period is not None:
            steps = steps_of(np.array([origin.ordinal, period.ordinal]), self._monitor.frequency)
            horizon = int(steps[1] - steps[0])
        elif origin is not None and given is not None:
            horizon = int(given)
        else:
            raise InputError("give two of period, horizon and origin (or issued_at for the origin)")
        if given not in (None, horizon):
            raise InputError(f"horizon is {given:g}, but {period} is {horizon} after {origin}")
        if horizon < self._kind.first_horizon:
            raise InputError(
                f"it is for horizon {horizon} from {origin}, the last period then known; "
                f"horizons start at {self._kind.first_horizon}, so correct or remove it"
            )
        return origin, horizon

    def _period(self, cells: Mapping[str, str], column: str) -> pd.Period | None:
        if column not in cells:
            return None
        frequency = self._monitor.frequency
        try:
            day, precision = parse_period(cells[column])
        except ValueError as error:
            raise InputError(f"{column}: {error}") from None
        # Spreadsheets write a month or a quarter as one of its days.
        if precision not in (frequency, "daily"):
            raise InputError(
                f"{column} {cells[column]} is {precision}, but the monitor is {frequency}"
            )
        if frequency == "daily" and day.weekday() > 4:
            raise InputError(f"{column} {day} is at a weekend; daily periods are weekdays")
        return period_of(day, frequency)

    def _forecast(self, cells: Mapping[str, str], horizon: int) -> Forecast:
        usual = self._kind.models[self._kind.benchmark].variables
        if "variable" not in cells and len(usual) != 1:
            raise InputError(f"give the variable: one of {', '.join(self._variables)}")
        variable = look_up(cells.get("variable", usual[0]), self._variables, "variable")
        value, level = _number(cells, "value"), _number(cells, "level")
        if value is None:
            raise InputError("it has no value; give one, or remove the row")
        is_event = self._is_event(variable)
        if "statistic" not in cells and level is None and is_event is None:
            raise InputError(
                f"give the statistic, as no outcome of {variable} is stored to tell by"
            )
        implied = "quantile" if level is not None else "probability" if is_event else "mean"
        statistics = {name: name for name in get_args(Statistic)}
        statistic = look_up(cells.get("statistic", implied), statistics, "statistic")
        may_fall = variable in _MAY_FALL and statistic == "probability"
        if is_event is not None and is_event != (statistic == "probability") and not may_fall:
            wanted = "a probability" if is_event else "a mean or quantiles"
            raise InputError(f"{variable} takes {wanted}, not a {statistic}")
        if (statistic == "quantile") != (level is not None):
            raise InputError("a quantile needs a level, and nothing else takes one")
        if level is not None and not 0 < level < 1:
            raise InputError(f"level is {level:g}; give it between 0 and 1, such as 0.05")
        if statistic == "probability" and not 0 <= value <= 1:
            raise InputError(f"the probability is {value:g}; give it from 0 to 1, not in percent")
        return Forecast(variable, horizon, cast(Statistic, statistic), value, level)


def _number(cells: Mapping[str, str], column: str) -> float | None:
    try:
        number = parse_number(cells.get(column, ""))
    except ValueError:
        raise InputError(f"{column} is '{cells[column]}'; write a number like 0.25") from None
    return None if math.isnan(number) else number
