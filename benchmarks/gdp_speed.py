"""The replay of the New York Fed's 80 release days, against refitting statsmodels on each."""

import tempfile
import time
import warnings
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.common import cpu_seconds, print_table, reference_data, timed
from jobs.context import Context
from jobs.import_releases import import_files
from jobs.replay import replay
from nowcasting.gdp.dfm import DynamicFactor
from nowcasting.news import NEWS
from storage import runs
from storage.forecasts import Selection, all_rows
from tests.support import gdp_data
from tests.support.scratch import scratch_service

Vintage = dict[str, pd.Series]

_START, _END = datetime(2016, 6, 29, tzinfo=UTC), datetime(2017, 1, 28, tzinfo=UTC)
_WITH_NEWS = ("bridge", "dfm", "ensemble")
_PEER_DAYS = (10, 30, 50, 70)  # the middle of each quarter of the 80


def _peer_seconds(vintage: Vintage, spec: pd.DataFrame) -> float:
    from statsmodels.tsa.statespace.dynamic_factor_mq import DynamicFactorMQ

    tables: dict[str, Vintage] = {"m": {}, "q": {}}
    for name, values in vintage.items():
        growth = values / values.shift()
        forms = {"lin": values, "chg": values.diff(), "pch": growth - 1, "pca": growth**4 - 1}
        tables[spec.Frequency[name]][name] = forms[spec.Transformation[name]]["2000":]
    blocks = gdp_data.frbny_blocks(spec)
    factors = {name: ["Global", *(b for b in blocks if name in blocks[b])] for name in vintage}
    monthly, quarterly = map(pd.DataFrame, tables.values())
    with warnings.catch_warnings(action="ignore"):
        model = DynamicFactorMQ(monthly, endog_quarterly=quarterly, factors=factors)
        return timed(partial(model.fit, disp=False), clock=time.process_time)


def _replayed(vintages: dict[str, Vintage], spec: pd.DataFrame) -> tuple[int, float, float]:
    """Issues, CPU seconds, and the largest part of any move that its news leaves unexplained."""
    transforms = gdp_data.frbny_transforms(spec)
    options = gdp_data.frbny_options(spec)
    config = {
        "sources": {each: {"adapter": "file", "location": "."} for each in "mq"},
        "series": {
            name: {
                "source": each,
                "frequency": {"m": "monthly", "q": "quarterly"}[each],
                "transform": transforms[name],
            }
            for name, each in spec.Frequency.items()
        },
        "monitors": {
            "gdp": {
                "kind": "gdp",
                "inputs": {"gdp": "GDPC1", "predictors": list(spec.index.drop("GDPC1"))},
                "options": {"dfm": options},
            }
        },
    }
    with tempfile.TemporaryDirectory() as folder, scratch_service(config) as context:
        for source in "mq":
            paths = [Path(folder, f"{source}_{day}.csv") for day in vintages]
            for path, vintage in zip(paths, vintages.values(), strict=True):
                table = pd.DataFrame(
                    {name: vintage[name] for name in spec.index[spec.Frequency == source]}
                )
                table["1999-10":].rename_axis("period").to_csv(path)
            import_files(context, source, paths)
        started = cpu_seconds()
        result = replay(context, "gdp", _START, _END, processes=1)
        seconds = cpu_seconds() - started
        if result.failures:
            raise RuntimeError(f"runs failed: {dict(result.failures)}")
        return result.issued, seconds, max(_unexplained(context, model) for model in _WITH_NEWS)


def _unexplained(context: Context, model: str) -> float:
    """Over the moves from one issue to the next within a quarter, so on the same parameters."""
    with context.database.read() as connection:
        rows = list(all_rows(connection, Selection("gdp", model, statistic="mean")))
        news = runs.diagnostic_by_issue(connection, "gdp", model, NEWS)
    gaps, last = [], {}
    for row in sorted(rows, key=lambda row: row.issued_at):
        key = (row.period, (row.issued_at.month - 1) // 3)
        if key in last and row.period in (told := news[row.mode, row.issued_at])["revisions"]:
            impacts = sum(each["impacts"][row.period] for each in told["releases"])
            gaps.append(abs(row.value - last[key] - told["revisions"][row.period] - impacts))
        last[key] = row.value
    print(f"{model}: {len(gaps)} moves; 2016Q4 on 2016-12-16: {_checked(rows):.3f}")
    return float(max(gaps))


def _checked(rows: list[Any]) -> float:
    on_the_day = (row for row in rows if f"{row.issued_at:%F}" == "2016-12-16")
    return next(float(row.value) for row in on_the_day if row.period == "2016Q4")


def _release_seconds(predictors: int) -> float:
    """One day on which every predictor is released: the forecast, and each one's news."""
    series = gdp_data.economy(predictors=predictors - 1)
    first, before, after = (
        gdp_data.snapshot_of(gdp_data.known_on(series, day))
        for day in ("2018-10-01", "2018-11-10", "2018-11-20")
    )
    # The cost of applying parameters does not depend on how far EM took them.
    fitted = gdp_data.fitted_on(DynamicFactor(years=10, max_iterations=2), first)

    def release() -> None:
        fitted.estimate._recent.clear()
        fitted.apply(after)
        fitted.news(before, after)

    return timed(release, 5, time.process_time)


def main() -> None:
    reference = reference_data()
    spec, vintages = gdp_data.frbny_spec(reference), gdp_data.frbny_vintages(reference)
    sampled = [list(vintages.values())[place] for place in _PEER_DAYS]
    refits = [_peer_seconds(each, spec) for each in sampled[::2]]
    issues, ours, gap = _replayed(vintages, spec)
    refits += [_peer_seconds(each, spec) for each in sampled[1::2]]
    peer = float(np.mean(refits)) * len(vintages)
    print_table(
        f"CPU seconds; statsmodels is timed on {len(refits)} evenly spaced days and scaled",
        ("Issues", "Replay of all five models", "Refitting", "Ratio", "Most left unexplained"),
        [(issues, f"{ours:.1f}", f"{peer:.1f}", ours / peer, f"{gap:.1g}")],
    )
    few, many = _release_seconds(25), _release_seconds(250)
    print_table(
        "CPU seconds of `dfm` for one release of every predictor, with its news",
        ("25 predictors", "250 predictors", "Ratio"),
        [(few, many, f"{many / few:.1f}")],
    )
