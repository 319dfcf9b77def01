"""All that the command line, the alerts and the dashboard know of a kind of monitor."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import pandas as pd

from nowcasting.data.periods import Frequency
from nowcasting.data.snapshot import Snapshot
from nowcasting.model import Model

Refit = Literal["always", "monthly", "quarterly", "yearly"]


class Variable(NamedTuple):
    title: str
    event: str | None = None  # if it is a probability, the variable whose outcomes it is drawn on
    unit: str = "%"  # of a number
    chance: str | None = None  # what an alert calls its probability, if not by its name
    yearly: bool = False  # growth on the year before, the only number that such a rate can give
    short: str = ""  # its name in a list, if not the title
    heat: tuple[float, float] | None = None  # a calm value and an alarming one, to colour by
    cumulative: bool = False  # it is of any time up to the period, so the longest horizon leads

    @property
    def in_a_sentence(self) -> str:
        return self.title[:1].lower() + self.title[1:]


@dataclass(frozen=True)
class Kind:
    main: str
    roles: tuple[str, ...]  # besides the main one
    list_roles: tuple[str, ...]  # those that may name several series
    horizons: Mapping[Frequency, tuple[int, ...]]  # the usual ones, at each frequency it runs at
    first_horizon: int
    benchmark: str
    # What happened, as far as a snapshot knows, by target period. Takes a variable and a horizon.
    outcomes: Callable[[Snapshot, str, int], pd.Series]
    models: Mapping[str, type[Model]]
    variables: Mapping[str, Variable] = field(default_factory=dict)  # as shown, the main one first
    # The roles that take a level which may come as a growth rate. Models get the level either way.
    levels: tuple[str, ...] = ()
    refit: Refit = "always"  # unless a monitor says otherwise
    # Its number for one period moves release by release. So it is replayed at every release, each
    # run keeps its news, and a move is that of one period, not of one horizon.
    follows_releases: bool = False

    @property
    def needs_each_period(self) -> bool:
        """Whether it forecasts a number that growth on the year before does not determine."""
        return not all(each.event or each.yearly for each in self.variables.values())
