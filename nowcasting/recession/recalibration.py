"""A fit that learnt another meaning of recession, bent to the monitor's own dates."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError
from nowcasting.model import Fitted, Json
from nowcasting.pooling.probabilities import UNCALIBRATED, calibrated, fit_calibration
from nowcasting.pooling.record import Record
from nowcasting.recession.labels import firm_labels, known_turns, labelled_design
from nowcasting.recession.record import trainer, walked_forward
from nowcasting.rows import Forecast

CALIBRATION_PENALTY = 10.0


@dataclass
class Recalibrated(Fitted):
    fitted: Fitted
    as_learnt: Record
    parameters: Json
    diagnostics: Json

    @classmethod
    def of(cls, fitted: Fitted, record: Record, snapshot: Snapshot) -> "Recalibrated":
        """A horizon whose `record` lacks either phase is left as it is."""
        found = {}
        for horizon, said in record.forecasts.items():
            with suppress(FitError):
                labels = firm_labels(known_turns(snapshot))
                sample = labelled_design(said[:, None], record.origins, labels, horizon)
                found[str(horizon)] = _estimate(*sample).tolist()
        diagnostics = fitted.diagnostics | {"recalibrated_horizons": [*map(int, found)]}
        return cls(fitted, record, fitted.parameters | {"recalibration": found}, diagnostics)

    def apply(self, snapshot: Snapshot) -> list[Forecast]:
        rows = []
        for row in self.fitted.apply(snapshot):
            line = self.parameters["recalibration"].get(str(row.horizon), UNCALIBRATED)
            value = calibrated(np.array([row.value]), np.array(line)).item()
            rows.append(row._replace(value=value))
        return rows

    def record(self, snapshot: Snapshot) -> Record:
        if snapshot.turns is None or not snapshot.turns.turns:
            return self.as_learnt
        train = trainer(_estimate, lambda line, rows: calibrated(rows[:, 0], line))
        origins, paths = self.as_learnt.origins, {}
        for horizon, said in self.as_learnt.forecasts.items():
            with np.errstate(invalid="ignore"):
                walked = walked_forward(said[:, None], origins, snapshot.turns, horizon, train)
            paths[horizon] = np.where(np.isnan(walked), said, walked)
        return Record(origins, paths)


def _estimate(rows: np.ndarray, outcomes: np.ndarray, months: np.ndarray) -> np.ndarray:
    return fit_calibration(rows[:, 0], outcomes, CALIBRATION_PENALTY)
