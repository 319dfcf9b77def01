"""The horizon "now": the period that holds the issue time. It is stored as a number."""

from datetime import UTC, date, datetime
from typing import Any, Final, Literal

import pandas as pd

from nowcasting.data.periods import (
    FREQUENCIES,
    frequency_of,
    frequency_of_forecast,
    last_day,
    period_named,
    steps_between,
)

NOW: Final = "now"
Horizon = int | Literal["now"]


def now_horizon(origin: pd.Period, moment: datetime, first_horizon: int) -> int:
    """If that period is published already, the first that can be forecast stands for it."""
    day: date = moment.astimezone(UTC).date()
    pace = FREQUENCIES[frequency_of(origin)]
    if pace.days > 1:
        return max(first_horizon, -((last_day(origin) - day).days // pace.days))
    return max(first_horizon, steps_between(origin, pd.Period(day, pace.code)))


def is_of_now(row: Any, first_horizon: int) -> bool:
    """Of a stored forecast row."""
    origin = period_named(row.origin, frequency_of_forecast(row.origin, row.period, row.horizon))
    return bool(row.horizon == now_horizon(origin, row.issued_at, first_horizon))
