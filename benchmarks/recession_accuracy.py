"""The recession models on Taiwan's and Japan's indexes, beside the papers that define them."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import pairwise, product
from typing import cast

import numpy as np
import pandas as pd

from benchmarks.common import cpu_seconds, print_table, reference_data, timed
from nowcasting.data.chronology import KnownTurns
from nowcasting.data.committees import CHRONOLOGIES
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError
from nowcasting.model import Fitted, Model, Task
from nowcasting.pooling.record import HasRecord
from nowcasting.recession.di_rule import DiffusionRule
from nowcasting.recession.spr import SequentialProbability
from nowcasting.recession.switching.fitting import switching_record
from nowcasting.recession.switching.models import SWITCHING_MODELS, SwitchingCovarianceVar
from nowcasting.scoring.probabilities import brier, hit_rate
from tests.support.recession_data import (
    default_models,
    final_labels,
    first_value,
    one_month_ahead,
    past_snapshots,
)

Snapshots = dict[pd.Period, Snapshot]

# Hsu and Huang (2005), tables 7 and 8: Brier in and out of sample, then the hit rate in and out.
HSU_HUANG = {
    "probit": (0.14, 0.11, 0.79, 0.86),
    "msi-ar": (0.28, 0.22, 0.69, 0.64),
    "msvar": (0.19, 0.25, 0.78, 0.72),
    "msvar-tv": (0.30, 0.18, 0.64, 0.78),
    "msvar-tv, 3 lags": (0.23, 0.33, 0.71, 0.63),
    "mslead": (0.26, 0.25, 0.72, 0.71),
    "mslead-ar": (0.13, 0.14, 0.83, 0.81),
}
# Matsuoka (1998), table 4: in time, false and late, of the 13 turns of 1970-1997.
MATSUOKA = {0.5: (10, 3, 0), 0.8: (6, 3, 4), 0.9: (2, 3, 8)}
MATSUOKA_HAZARDS = {
    "expansion": {"shape": 1.093, "scale": 0.058},
    "contraction": {"shape": 1.456, "scale": 0.020},
}
EARLIEST_IN_TIME = -12
SPANS = (("tw", "1996", "2001"), ("tw", "2002", "2024"), ("jp", "2000", "2024"))


def main() -> None:
    snapshots = {e: past_snapshots(reference_data(), e, pooled=True) for e in ("tw", "jp")}
    _hsu_huang(snapshots["tw"])
    _matsuoka(snapshots["jp"])
    _all_models(snapshots)
    _switching_records(snapshots)


def _hsu_huang(snapshots: Snapshots) -> None:
    labels = final_labels("tw")
    inside, outside = labels["1983-01":"2004-12"], labels["1996-01":"2001-12"]
    whole = replace(
        snapshots[inside.index[-1]], turns=KnownTurns(CHRONOLOGIES["tw"].turns, inside.index[-1])
    )
    known: dict[str, Model] = {
        **default_models(whole),
        "msvar-tv, 3 lags": SwitchingCovarianceVar(lags=3),
    }
    models = {name: known[name] for name in HSU_HUANG}
    forecasts = one_month_ahead(snapshots, outside.index, models)
    rows = []
    for name, model in models.items():
        fitted = model.fit(whole, Task((1,)))
        fit = pd.Series(np.nan, inside.index)
        with suppress(FitError):
            fit[:] = [first_value(fitted, snapshots[month - 1]) for month in inside.index]
        pairs = ((fit, inside), (forecasts[name], outside))
        ours = [score_of(score, *pair) for score in (brier, hit_rate) for pair in pairs]
        cells = (f"{a} ({b:.2f})" for a, b in zip(ours, HSU_HUANG[name], strict=True))
        rows.append([f"`{name}`", *cells])
    print_table(
        "Taiwan, one month ahead, with Hsu and Huang's figures in brackets",
        ["Model", "Brier, in sample", "Brier, out", "Hit rate, in sample", "Hit rate, out"],
        rows,
    )


def score_of(
    score: Callable[[np.ndarray, np.ndarray], float], said: pd.Series, labels: pd.Series
) -> str:
    """On the months that the model forecast, which are counted if it refused some."""
    issued = said.notna().to_numpy()
    if not issued.any():
        return "refused"
    value = f"{score(said.to_numpy()[issued], labels.to_numpy()[issued]):.3f}"
    return value if issued.all() else f"{value} on {issued.sum()} of {len(issued)}"


def _matsuoka(snapshots: Snapshots) -> None:
    latest = snapshots[max(snapshots)]
    own, papers = (SequentialProbability(flip_at=1).fit(latest, Task((0,))) for _ in range(2))
    for phase, hazard in MATSUOKA_HAZARDS.items():
        papers.parameters["hazards"][phase].update(hazard)
    rows: list[list[object]] = []
    for label, fitted in (("`spr`", own), ("`spr`, the paper's hazards", papers)):
        paths = _spr_paths(fitted, snapshots)
        for threshold, published in MATSUOKA.items():
            leads = [_lead(path > threshold, turn) for turn, path in paths.items()]
            rows.append([label, f"{threshold:g}", *_tally(leads), " / ".join(map(str, published))])
    rows.append(["`di-rule`", "", *_tally(_diffusion_leads(snapshots)), ""])
    print_table(
        "Japan's turns of 1986-2020, restarting at each official date",
        ["Model", "Threshold", "In time", "False", "Late", "Median month", "The paper, 1970-1997"],
        rows,
    )


def _windows(snapshots: Snapshots) -> dict[int, pd.PeriodIndex]:
    """By a turn's place in the chronology: the months from the turn before to two years after."""
    turns = CHRONOLOGIES["jp"].turns
    return {
        place: pd.period_range(before.period + 1, turn.period + 24)
        for place, (before, turn) in enumerate(pairwise(turns), start=1)
        if before.period >= min(snapshots)
    }


def _spr_paths(fitted: Fitted, snapshots: Snapshots) -> dict[pd.Period, pd.Series]:
    turns, paths = CHRONOLOGIES["jp"].turns, {}
    for place, months in _windows(snapshots).items():
        known, turn = KnownTurns(turns[:place], turns[place - 1].period), turns[place]
        values = [
            first_value(fitted, replace(snapshots[m], turns=known), turn.kind) for m in months
        ]
        paths[turn.period] = pd.Series(values, months)
    return paths


def _diffusion_leads(snapshots: Snapshots) -> list[float]:
    latest = snapshots[max(snapshots)]
    past = cast(HasRecord, DiffusionRule().fit(latest, Task((0,)))).record(latest)
    leads = []
    for place, months in _windows(snapshots).items():
        turn = CHRONOLOGIES["jp"].turns[place]
        change = pd.Series(past.at(months.asi8, 0) - past.at(months.asi8 - 1, 0), months)
        leads.append(_lead(change == (1 if turn.kind == "peak" else -1), turn.period))
    return leads


def _lead(signalled: pd.Series, turn: pd.Period) -> float:
    """Months from the turn to the first signal: negative if early, infinite if there is none."""
    return (signalled.idxmax() - turn).n if signalled.any() else np.inf


def _tally(leads: list[float]) -> list[object]:
    false, late = sum(lead < EARLIEST_IN_TIME for lead in leads), sum(lead > 0 for lead in leads)
    return [len(leads) - false - late, false, late, f"{np.median(leads):+g}"]


def _all_models(snapshots: dict[str, Snapshots]) -> None:
    scores, failures = {}, 0
    for economy, first, last in SPANS:
        labels = final_labels(economy)[first:last]
        models = default_models(snapshots[economy][labels.index[0]])
        forecasts = one_month_ahead(snapshots[economy], labels.index, models)
        failures += int(forecasts.isna().sum().sum())
        scores[f"{economy} {first}-{last}"] = {
            m: score_of(brier, forecasts[m], labels) for m in models
        }
    table = pd.DataFrame(scores).reindex(list(models))
    print_table(
        f"Brier, one month ahead, mode `revised`, labels as known then; {failures} fits failed",
        ["Model", *table.columns],
        (
            [f"`{name}`", *row.astype(object).where(row.notna(), "")]
            for name, row in table.iterrows()
        ),
    )


def _switching_records(snapshots: dict[str, Snapshots]) -> None:
    print_table(
        "Brier at horizon 0 from 1996: the latest fit's record, and one refitted every two years",
        ["Economy", "Model", "Months", "The record", "Refitted", "Its cost, in fits"],
        (
            [economy, f"`{model.name}`", *_record_row(model(), snapshots[economy], economy)]
            for economy, model in product(snapshots, SWITCHING_MODELS)
        ),
    )


def _record_row(model: Model, snapshots: Snapshots, economy: str) -> list[object]:
    """On the months whose refit found a cycle."""
    latest, labels, task = snapshots[max(snapshots)], final_labels(economy)["1996":], Task((0,))

    def said(fitted: Fitted, months: pd.PeriodIndex) -> pd.Series:
        return pd.Series(
            switching_record(fitted.parameters, latest, (0,)).at(months.asi8, 0), months
        )

    own = said(model.fit(latest, task), labels.index)
    refitted, started = pd.Series(np.nan, labels.index), cpu_seconds()
    for first in labels.index[::24]:
        if (fitted := model.fit(snapshots[first - 1], task)).diagnostics["is_cycle"]:
            refitted[first : first + 23] = said(fitted, labels[first : first + 23].index)
    cost = (cpu_seconds() - started) / timed(partial(model.fit, latest, task), 3, cpu_seconds)
    kept = refitted.notna()
    scores = (score_of(brier, each[kept], labels[kept]) for each in (own, refitted))
    return [int(kept.sum()), *scores, round(cost)]
