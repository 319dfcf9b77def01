"""When a forecast crossing a threshold becomes an alert. No I/O and no clock."""

import math
from dataclasses import dataclass
from typing import Literal, Self

from pydantic import Field, model_validator

from nowcasting.data.periods import Frequency, frequency_of, period_named, steps_between
from nowcasting.now import Horizon
from nowcasting.rows import Statistic
from nowcasting.settings import Settings

Event = Literal["firing", "resolved"]
Direction = Literal["above", "below"]

# Daily data often comes a week at a time, and markets close for a week at the Lunar New Year.
ADJACENT_WEEKDAYS = 10


@dataclass(frozen=True)
class RuleState:
    """All that a rule remembers between forecasts."""

    firing: bool = False
    value: float | None = None
    origin: str | None = None
    streak: int = 0  # origins in a row, up to this one, whose last value was beyond
    earlier_streak: int = 0  # the same before this origin, so a revision can be undone


class Rule(Settings):
    monitor: str = Field(description="The monitor to watch.")
    model: str = Field(description="One of its models.")
    variable: str = Field(description="One of that model's variables.")
    horizon: Horizon | None = Field(None, description="After the origin, or `now`; else the first.")
    statistic: Statistic | None = Field(None, description="Else the probability, or the mean.")
    level: float | None = Field(None, description="Of a quantile.")
    above: float | None = Field(None, description="Fires above this. Give it or `below`.")
    clear_below: float | None = Field(None, description="Resolves below this; else `above`.")
    below: float | None = Field(None, description="Fires below this.")
    clear_above: float | None = Field(None, description="Resolves above this; else `below`.")
    confirm: int = Field(1, ge=1, description="Origins in a row beyond the threshold, to fire.")
    channels: tuple[str, ...] = Field((), description="Where the alert goes; else all.")
    require_skill: bool = Field(True, description="Withhold a probability that has no skill.")

    @model_validator(mode="after")
    def _has_one_side(self) -> Self:
        if (self.above is None) == (self.below is None):
            raise ValueError("give either above or below; a band takes two rules")
        rises = self.direction == "above"
        if (self.clear_above if rises else self.clear_below) is not None:
            raise ValueError("clear_below goes with above, and clear_above with below")
        if self._beyond(self.threshold("resolved"), self.threshold("firing")):
            raise ValueError(
                f"clear_below ({self.clear_below}) is over above ({self.above}); "
                "lower it or leave it out"
                if rises
                else f"clear_above ({self.clear_above}) is under below ({self.below}); "
                "raise it or leave it out"
            )
        return self

    @property
    def direction(self) -> Direction:
        return "below" if self.above is None else "above"

    def threshold(self, event: Event) -> float:
        """The level whose crossing causes `event`."""
        clearing = (self.clear_below, self.clear_above) if event == "resolved" else ()
        return next(each for each in (*clearing, self.above, self.below) if each is not None)

    def _beyond(self, value: float, threshold: float) -> bool:
        return value > threshold if self.direction == "above" else value < threshold

    def is_past(self, value: float, event: Event) -> bool:
        """Whether `value` is on the side of the threshold that causes `event`."""
        limit = self.threshold(event)
        return self._beyond(value, limit) if event == "firing" else self._beyond(limit, value)

    def step(
        self,
        state: RuleState,
        value: float | None,
        origin: str,
        has_skill: bool = True,
        frequency: Frequency | None = None,
    ) -> tuple[RuleState, Event | None]:
        """Take one forecast. `origin` is a printed period; `frequency` tells weeks from days."""
        if value is None or not math.isfinite(value):
            return state, None

        if origin == state.origin:
            earlier = state.earlier_streak
        elif state.origin is None or _follows(origin, state.origin, frequency):
            earlier = state.streak
        else:
            earlier = 0  # periods that were withdrawn or never seen cannot confirm anything
        streak = earlier + 1 if self.is_past(value, "firing") else 0

        event: Event | None = None
        if state.firing and self.is_past(value, "resolved"):
            event = "resolved"
        elif not state.firing and streak >= self.confirm and (has_skill or not self.require_skill):
            event = "firing"
        firing = state.firing if event is None else event == "firing"
        return RuleState(firing, float(value), origin, streak, earlier), event


def _follows(origin: str, earlier: str, frequency: Frequency | None) -> bool:
    try:
        period, before = period_named(origin, frequency), period_named(earlier, frequency)
    except ValueError:  # a caller's own labels, which only sort
        return origin > earlier
    if period.freqstr != before.freqstr:
        return False
    most = ADJACENT_WEEKDAYS if frequency_of(period) == "daily" else 1
    return 0 < steps_between(before, period) <= most
