"""Recession labels as known in a snapshot, lined up with a model's predictors."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from nowcasting.data.chronology import ASSUMED_DELAY_MONTHS, KnownTurns
from nowcasting.data.gdp_dating import GdpTurns
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError

MIN_MONTHS_IN_PHASE = 6


def known_turns(snapshot: Snapshot) -> KnownTurns:
    if snapshot.turns is None:
        raise FitError("there are no turning points to learn from: set the monitor's chronology")
    if isinstance(snapshot.turns, GdpTurns) and not snapshot.turns.turns:
        raise FitError(f"GDP shows no turn since {snapshot.turns.labelled_from} to learn from")
    if not snapshot.turns.turns:
        raise FitError("no turning point of the chronology had been announced yet")
    return snapshot.turns


@lru_cache(maxsize=256)  # every member and horizon of an issue asks again
def firm_labels(known: KnownTurns) -> pd.Series:
    """Less the months by which an open recession has outlasted the median finished one.

    A peak is often announced after its recession has ended, so those labels are mostly wrong.
    Those dated from GDP are all firm.
    """
    lengths = known.lengths_after("peak")
    if not lengths or known.turns[-1].kind == "trough" or isinstance(known, GdpTurns):
        return known.labels()
    return known.labels()[: known.turns[-1].period + int(np.median(lengths))]


def label_diagnostics(known: KnownTurns) -> dict[str, Any]:
    diagnostics: dict[str, Any] = {"labelled_through": str(known.labelled_through)}
    if assumed := sum(turn.assumed for turn in known.turns):
        diagnostics["assumed_announcements"] = (
            f"{assumed} of {len(known.turns)} turning points have no announcement date; "
            f"it is assumed to be {ASSUMED_DELAY_MONTHS} months after the turn"
        )
    return diagnostics


class Labels(NamedTuple):
    """A series of labels without its index, which is slow to ask."""

    first: int  # the month's ordinal
    values: np.ndarray

    @classmethod
    def of(cls, labels: pd.Series) -> "Labels":
        return cls(int(labels.index.asi8[0]), labels.to_numpy())

    def span(self, horizon: int) -> tuple[int, int]:
        """The first month whose label `horizon` months on is known, and the one after the last."""
        return self.first - horizon, self.first - horizon + len(self.values)

    def at(self, months: np.ndarray, horizon: int) -> np.ndarray:
        """Of months inside `span`. Raises FitError unless both phases are among them."""
        outcomes = self.values.take(months + (horizon - self.first))
        down = np.count_nonzero(outcomes)
        for count, phase in ((down, "recession"), (len(outcomes) - down, "expansion")):
            if count < MIN_MONTHS_IN_PHASE:
                raise FitError(
                    f"at horizon {horizon} the data covers {count} usable months of known {phase}; "
                    f"at least {MIN_MONTHS_IN_PHASE} are needed, so supply a longer history"
                )
        return outcomes

    def design(
        self, predictors: np.ndarray, months: np.ndarray, horizon: int
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The complete rows that have a label, those labels as `at` gives them, and the months."""
        first, stop = self.span(horizon)
        kept = (months >= first) & (months < stop)
        if np.count_nonzero(gaps := np.isnan(predictors)):
            kept &= ~gaps.any(axis=1)
        months = months[kept]
        return predictors.compress(kept, axis=0), self.at(months, horizon), months


@lru_cache(maxsize=256)  # every refit, member and horizon asks again
def bare_firm_labels(known: KnownTurns) -> Labels:
    return Labels.of(firm_labels(known))


def labelled_design(
    predictors: np.ndarray, months: np.ndarray, labels: pd.Series, horizon: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    return Labels.of(labels).design(predictors, months, horizon)
