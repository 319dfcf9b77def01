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

    def after(self, months: np.ndarray, horizon: int) -> tuple[np.ndarray, np.ndarray]:
        """The places in `months` whose label `horizon` months on is known, and those labels.

        Raises FitError unless both phases are among them.
        """
        places = months + (horizon - self.first)
        (rows,) = ((places >= 0) & (places < len(self.values))).nonzero()
        outcomes = self.values.take(places.take(rows))
        for label, phase in ((1, "recession"), (0, "expansion")):
            if (count := np.count_nonzero(outcomes == label)) < MIN_MONTHS_IN_PHASE:
                raise FitError(
                    f"at horizon {horizon} the data covers {count} usable months of known {phase}; "
                    f"at least {MIN_MONTHS_IN_PHASE} are needed, so supply a longer history"
                )
        return rows, outcomes


def labelled_design(
    predictors: np.ndarray, months: np.ndarray, labels: pd.Series, horizon: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The complete rows that have a label, as `Labels.after`, those labels, and the months."""
    if (gaps := np.isnan(predictors)).any():
        complete = ~gaps.any(axis=1)
        predictors, months = predictors[complete], months[complete]
    rows, outcomes = Labels.of(labels).after(months, horizon)
    return predictors.take(rows, 0), outcomes, months.take(rows)
