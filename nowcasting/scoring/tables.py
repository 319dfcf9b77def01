"""The rows of an evaluation: plain dictionaries, with None for a score that is undefined.

- `n`, `first`, `last`: the periods scored. `events`: the recessions or crises among them.
- `brier`, and `qps`, which is twice it; `log_score`, floored at 1e-6; `hit_rate`; `auroc`;
  `calibration_error`, over ten bins.
- `rmse`, `mae`, `bias` (positive is too high), `mape`, `theil_u`: of the mean, or else the median.
- `pinball`, `crps`, `coverage_50`, `coverage_80`, `coverage_90`. For CRPS and the PIT the seven
  quantiles are joined against normal scores, which is thin in the far tails.
- `pit_gap`, `pit_band`: calibration is rejected at 5% if the gap exceeds Rossi and Sekhposyan's
  band, which holds one step ahead only.
- `ratio`: the Brier score or RMSE over the rival's. `quantile_r2`: the share of its pinball loss
  saved.
- `dm`, `dm_p`, `dm_lags`: Diebold-Mariano, two-sided, with a Newey-West variance; negative favours
  the row's model. It needs eight periods.
- `shared`: false for a record so short that it is scored apart, against the rival alone.
- `assumed_days`: periods whose release day is assumed. They are not scored nearer than 7 days, as
  the true day may be a week earlier.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal

import numpy as np

from nowcasting.data.periods import FREQUENCIES, period_at, steps_of
from nowcasting.scoring import densities, points, probabilities
from nowcasting.scoring.diebold_mariano import diebold_mariano
from nowcasting.scoring.samples import Sample
from nowcasting.scoring.track_record import TrackRecord
from nowcasting.scoring.turns import judge_calls

Loss = Literal["squared", "absolute", "log", "pinball", "crps"]
Row = dict[str, Any]

_KEY = ("variable", "horizon", "comparison", "model", "mode")
COLUMNS = {
    "scores": (
        *(*_KEY, "shared", "n", "first", "last"),
        *("events", "brier", "brier_in_event", "brier_outside", "qps", "log_score", "hit_rate"),
        *("auroc", "calibration_error", "rmse", "mae", "bias", "mape", "theil_u", "pinball"),
        *("crps", "coverage_50", "coverage_80", "coverage_90", "pit_gap", "pit_band"),
        *("against", "n_against", "ratio", "quantile_r2", "loss", "dm", "dm_p", "dm_lags"),
    ),
    "turns": (*_KEY, "turn", "period", "verdict", "called_at", "origin", "lead", "probability"),
    "calibration": (*_KEY, *probabilities.Bin._fields),
    "pit": (*_KEY, "n", "level", "share", "low", "high"),
    "quantiles": (*_KEY, "n", "level", "share_below", "pinball", "against", "quantile_r2"),
}
_INTERVALS = {"coverage_50": (0.25, 0.75), "coverage_80": (0.1, 0.9), "coverage_90": (0.05, 0.95)}
_PIT_LEVELS = [step / 20 for step in range(1, 20)]


def columns_of(table: str, by_days: bool = False) -> tuple[str, ...]:
    if not by_days:
        return COLUMNS[table]
    names = ["days_before" if name == "horizon" else name for name in COLUMNS[table]]
    if table == "scores":
        names.insert(names.index("last") + 1, "assumed_days")
    return tuple(names)


def score_row(sample: Sample, loss: Loss, threshold: float) -> Row:
    record, periods = sample.record, sample.periods
    actual = sample.outcomes(periods)
    scores: Row = {"shared": sample.shared, "n": len(periods)}
    scores |= {"first": _name(sample, periods[0]), "last": _name(sample, periods[-1])}
    if sample.days_before is not None:
        scores["assumed_days"] = sum(period in sample.assumed for period in periods)
    if (said := record.points(periods)) is not None:
        if record.is_probability:
            scores |= _probability_scores(said, actual, threshold)
        else:
            each = (points.rmse, points.mae, points.bias, points.mape, points.theil_u)
            scores |= {score.__name__: score(said, actual) for score in each}
    for name, levels in _INTERVALS.items():
        if (bounds := record.quantiles(periods, levels)) is not None:
            scores[name] = densities.coverage(bounds[:, 0], bounds[:, 1], actual)
    if (quantiles := record.quantiles(periods, densities.LEVELS)) is not None:
        scores["pinball"] = float(densities.mean_pinball_losses(quantiles, actual).mean())
        scores["crps"] = float(densities.crps_losses(quantiles, actual).mean())
        scores["pit_gap"] = densities.pit_gap(densities.pit(quantiles, actual))
        scores["pit_band"] = _pit_band(sample)
    return _row("scores", sample, scores | _against_rival(sample, loss))


def _probability_scores(said: np.ndarray, actual: np.ndarray, threshold: float) -> Row:
    return {
        "events": int(actual[0] + (np.diff(actual) > 0).sum()),
        "brier": probabilities.brier(said, actual),
        "brier_in_event": probabilities.brier_in_phase(said, actual, 1),
        "brier_outside": probabilities.brier_in_phase(said, actual, 0),
        "qps": probabilities.qps(said, actual),
        "log_score": probabilities.log_score(said, actual),
        "hit_rate": probabilities.hit_rate(said, actual, threshold),
        "auroc": probabilities.auroc(said, actual),
        "calibration_error": probabilities.calibration_error(said, actual),
    }


def _against_rival(sample: Sample, loss: Loss) -> Row:
    rival, periods = sample.rival, sample.paired
    if rival is None or not periods:
        return {}
    actual = sample.outcomes(periods)

    def both(name: Loss) -> tuple[np.ndarray, np.ndarray] | None:
        ours, theirs = (_losses(each, periods, actual, name) for each in (sample.record, rival))
        return None if ours is None or theirs is None else (ours, theirs)

    scores: Row = {"against": rival.model, "n_against": len(periods)}
    if pair := both("squared"):
        share = points.ratio(float(pair[0].mean()), float(pair[1].mean()))
        scores["ratio"] = share if rival.is_probability else math.sqrt(share)
    if pair := both("pinball"):
        scores["quantile_r2"] = 1 - points.ratio(float(pair[0].mean()), float(pair[1].mean()))
    if pair := both(loss):
        steps = steps_of(np.array(periods), sample.frequency)
        test = diebold_mariano(*pair, horizon=sample.target[1], steps=steps)
        scores |= {"loss": loss, "dm": test.statistic, "dm_p": test.p_value, "dm_lags": test.lags}
    return scores


def _losses(
    record: TrackRecord, periods: Sequence[int], actual: np.ndarray, loss: Loss
) -> np.ndarray | None:
    """None where the record does not hold what that loss needs."""
    if loss in ("pinball", "crps"):
        quantiles = record.quantiles(periods, densities.LEVELS)
        losses = densities.crps_losses if loss == "crps" else densities.mean_pinball_losses
        return None if quantiles is None else losses(quantiles, actual)
    if (said := record.points(periods)) is None:
        return None
    if loss == "log":
        return probabilities.log_losses(said, actual) if record.is_probability else None
    return np.abs(said - actual) if loss == "absolute" else np.square(said - actual)


def turn_rows(sample: Sample, labels: Mapping[int, float], threshold: float) -> Iterator[Row]:
    if not sample.record.is_probability or (said := sample.record.points(sample.periods)) is None:
        return
    entries = [sample.record.entries[period] for period in sample.periods]
    origins = np.array([entry.origin for entry in entries])
    labelled = np.array(list(labels)), np.array(list(labels.values()))
    for call in judge_calls(
        origins, said, *labelled, threshold, FREQUENCIES[sample.frequency].per_year
    ):
        cells: Row = {"turn": call.kind, "verdict": call.verdict, "lead": call.lead}
        if call.turn is not None:
            cells["period"] = _name(sample, call.turn)
        if call.position is not None:
            entry = entries[call.position]
            cells |= {"called_at": entry.issued_at, "origin": _name(sample, entry.origin)}
            cells["probability"] = entry.probability
        yield _row("turns", sample, cells)


def calibration_rows(sample: Sample) -> Iterator[Row]:
    if sample.record.is_probability and (said := sample.record.points(sample.periods)) is not None:
        for each in probabilities.calibration(said, sample.outcomes(sample.periods)):
            yield _row("calibration", sample, each._asdict())


def pit_rows(sample: Sample) -> Iterator[Row]:
    if (quantiles := sample.record.quantiles(sample.periods, densities.LEVELS)) is None:
        return
    pits, band = densities.pit(quantiles, sample.outcomes(sample.periods)), _pit_band(sample)
    for level in _PIT_LEVELS:
        cells = {"n": len(pits), "level": level, "share": float((pits <= level).mean())}
        limits = {"low": max(0.0, level - band), "high": min(1.0, level + band)} if band else {}
        yield _row("pit", sample, cells | limits)


def quantile_rows(sample: Sample) -> Iterator[Row]:
    record, rival, paired = sample.record, sample.rival, sample.paired
    actual = sample.outcomes(sample.periods)
    for level in sorted(record.entries[sample.periods[0]].quantiles):
        if (said := record.quantiles(sample.periods, (level,))) is None:
            continue
        cells: Row = {"n": len(actual), "level": level}
        cells["share_below"] = float((actual <= said[:, 0]).mean())
        cells["pinball"] = densities.pinball(said[:, 0], actual, level)
        if rival and paired and (theirs := rival.quantiles(paired, (level,))) is not None:
            ours = said[np.isin(sample.periods, paired), 0]
            saved = densities.quantile_r2(ours, theirs[:, 0], sample.outcomes(paired), level)
            cells |= {"against": rival.model, "quantile_r2": saved}
        yield _row("quantiles", sample, cells)


def _pit_band(sample: Sample) -> float | None:
    """Further ahead the forecasts overlap, and the band does not hold."""
    return densities.pit_band(len(sample.periods)) if sample.target[1] <= 1 else None


def _name(sample: Sample, ordinal: int) -> str:
    return str(period_at(ordinal, sample.frequency))


def _row(table: str, sample: Sample, cells: Mapping[str, Any]) -> Row:
    (variable, horizon), record = sample.target, sample.record
    columns = columns_of(table, sample.days_before is not None)
    key = (variable, sample.days_before or horizon, sample.comparison, record.model, record.mode)
    defined = {k: v for k, v in cells.items() if not (isinstance(v, float) and math.isnan(v))}
    return dict.fromkeys(columns) | dict(zip(columns, key, strict=False)) | defined
