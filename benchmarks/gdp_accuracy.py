"""US GDP, replayed on true vintages and scored on first prints, beside GDPNow."""

import tempfile
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import cpu_seconds, print_table, reference_data
from jobs.context import Context
from jobs.replay import replay
from storage.forecasts import COLUMNS, Selection, all_rows
from tests.support.gdp_us import first_prints, gdpnow, us_service

MODELS = ("mean", "ar", "bridge", "dfm", "ensemble")
SPANS = (("2002Q1", "2015Q4"), ("2016Q1", "2021Q2"), ("2014Q2", "2025Q2"))
_TRUE_VINTAGES = (("early", "2001-10-01", "2004-04-01"), ("full", "2004-04-01", "2025-07-01"))
_WITH_TRADE = ("trade", "2014-04-01", "2025-04-01")


def _replayed(context: Context, monitor: str, start: str, end: str) -> pd.DataFrame:
    """The issues at months' ends, with `lead`: the months left until the quarter ends."""
    first, last = (datetime.fromisoformat(day).replace(tzinfo=UTC) for day in (start, end))
    result = replay(context, monitor, first, last, processes=1)
    print(f"{monitor}: runs {dict(result.modes)}; failed {dict(result.failures)}", flush=True)
    with context.database.read() as connection:
        rows = pd.DataFrame(list(all_rows(connection, Selection(monitor))), columns=COLUMNS)
    issued = pd.DatetimeIndex(rows.issued_at).tz_localize(None)
    quarter = pd.PeriodIndex(rows.period, freq="Q")
    rows = rows.assign(
        quarter=quarter,
        lead=quarter.asfreq("M", "end").asi8 - issued.to_period("M").asi8,
        what=np.where(rows.statistic == "quantile", rows.level.astype(str), rows.statistic),
    )[issued.is_month_end]
    return rows.sort_values("issued_at").pivot_table(
        "value", ["model", "lead", "quarter"], "what", "last"
    )


def _at(said: pd.DataFrame, model: str, lead: int = 0) -> pd.DataFrame:
    """By quarter, the forecast that stood then. A model issues only when its own inputs change."""
    earlier = said.xs(model).query("lead >= @lead").sort_index(ascending=False)
    return earlier.groupby("quarter").last()


def _quarters(said: pd.DataFrame, first: str, last: str) -> pd.PeriodIndex:
    """Those with a vintage of FRED-MD at their end."""
    quarters = said.xs(("ensemble", 0))[first:last].index
    return quarters[quarters.year != 2020]


def _rmse(said: pd.Series, truth: pd.Series) -> float:
    return float(np.sqrt(((said.reindex(truth.index) - truth) ** 2).mean(skipna=False)))


def _width(said: pd.DataFrame) -> pd.Series:
    return said["0.95"] - said["0.05"]


def _inside(said: pd.DataFrame, truth: pd.Series) -> str:
    said = said.loc[truth.index]
    return f"{truth.between(said['0.05'], said['0.95']).mean():.0%}"


def _by_span(title: str, said: pd.DataFrame, truth: pd.Series, peer: pd.Series) -> None:
    rows = []
    for span in SPANS:
        if len(known := truth[_quarters(said, *span)]) > 12:
            errors = [_rmse(_at(said, model)["mean"], known) for model in MODELS]
            theirs = _rmse(peer, known)
            cells = ["" if np.isnan(theirs) else theirs, _inside(_at(said, "ensemble"), known)]
            rows.append([f"{known.index[0]} to {known.index[-1]}", len(known), *errors, *cells])
    columns = ["Quarters, without 2020", "Count", *(f"`{model}`" for model in MODELS)]
    print_table(title, [*columns, "GDPNow", "In the ensemble's 90%"], rows)


def _by_lead(said: pd.DataFrame, truth: pd.Series) -> None:
    rows, truth = [], truth[_quarters(said, SPANS[0][0], SPANS[-1][1])]
    for lead in (4, 3, 2, 1, 0):
        pool = said.xs(("ensemble", lead))
        known = truth[truth.index.intersection(pool.index)]
        pool, fell = pool.loc[known.index], (known < 0).astype(float)
        brier = _rmse(pool["probability"], fell) ** 2
        width = float((_width(pool) / _width(said.xs(("ensemble", 4)))).median())
        errors = [_rmse(_at(said, model, lead)["mean"], known) for model in ("mean", "ensemble")]
        rows.append(
            [lead, len(known), *errors, width, _inside(pool, known), brier, fell.var(ddof=0)]
        )
    columns = ["Months before the quarter's end", "Count", "`mean`", "`ensemble`"]
    columns += ["Width of 90%, against the first", "Inside", "Brier, of a fall", "Base rate's"]
    print_table("As the quarter fills in, without 2020", columns, rows)


def main() -> None:
    started, reference = cpu_seconds(), reference_data()
    truth, peer = first_prints(reference), gdpnow(reference)
    with tempfile.TemporaryDirectory() as folder, us_service(reference, Path(folder)) as context:
        said = pd.concat(_replayed(context, *each) for each in _TRUE_VINTAGES).sort_index()
        _by_span("RMSE at the quarter's end, mode `vintage`", said, truth, peer)
        _by_lead(said, truth)
        year = _at(said, "ensemble")["2020Q1":"2020Q4"]
        print_table(
            "The ensemble at each quarter's end in 2020",
            ["Quarter", "First print", "Nowcast", "5%", "95%"],
            [[q, truth[q], *row[["mean", "0.05", "0.95"]]] for q, row in year.iterrows()],
        )
        trade = _replayed(context, *_WITH_TRADE)
    _by_span("With the World Bank's exports and imports, mode `revised`", trade, truth, peer)
    same = said.index.get_level_values("quarter").isin(trade.xs(("ensemble", 0)).index)
    _by_span("The same quarters without them", said[same], truth, peer)
    print(f"\n{cpu_seconds() - started:.0f} s of CPU")
