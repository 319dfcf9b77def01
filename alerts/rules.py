"""When a forecast crossing a threshold becomes an alert. No I/O and no clock."""

import math
from dataclasses import dataclass
from typing import Literal, Self

from pydantic import Field, model_validator

from nowcasting.settings import Settings

Event = Literal["firing", "resolved"]


@dataclass(frozen=True)
class RuleState:
    """All that a rule remembers between forecasts."""

    firing: bool = False
    value: float | None = None
    origin: str | None = None
    streak: int = 0  # origins in a row, up to this one, whose last value was above
    earlier_streak: int = 0  # the same before this origin, so a revision can be undone


class Rule(Settings):
    monitor: str
    model: str
    variable: str
    horizon: int | None = None
    above: float
    clear_below: float | None = None
    confirm: int = Field(default=1, ge=1)
    channels: tuple[str, ...] = ()

    @model_validator(mode="after")
    def _clears_at_or_under_the_threshold(self) -> Self:
        if self.threshold("resolved") > self.above:
            raise ValueError(
                f"clear_below ({self.clear_below}) is over above ({self.above}); "
                "lower it or leave it out"
            )
        return self

    def threshold(self, event: Event) -> float:
        """The level whose crossing causes `event`."""
        if event == "resolved" and self.clear_below is not None:
            return self.clear_below
        return self.above

    def step(
        self, state: RuleState, value: float | None, origin: str
    ) -> tuple[RuleState, Event | None]:
        """Take one forecast. `origin` is a printed period, which sorts in time order."""
        if value is None or not math.isfinite(value):
            return state, None

        if origin == state.origin:
            earlier = state.earlier_streak
        elif state.origin is None or origin > state.origin:
            earlier = state.streak
        else:
            earlier = 0  # periods were withdrawn, and they cannot confirm anything
        streak = earlier + 1 if value > self.above else 0

        event: Event | None = None
        if state.firing and value < self.threshold("resolved"):
            event = "resolved"
        elif not state.firing and streak >= self.confirm:
            event = "firing"
        firing = state.firing if event is None else event == "firing"
        return RuleState(firing, float(value), origin, streak, earlier), event
