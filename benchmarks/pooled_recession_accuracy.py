"""Recessions dated from GDP in the World Bank's 41 economies, 2005-2024, on revised data.

Each month is forecast from the monthly series through it, and GDP through the quarter before. As
with `refit = "yearly"`, every model is estimated on what was out at the start of the year.
"""

import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import timedelta

import numpy as np
import pandas as pd

from alerts.rules import Rule, RuleState
from benchmarks.common import print_table, reference_data
from nowcasting.data.economies import ECONOMIES
from nowcasting.data.gdp_dating import dated_from
from nowcasting.data.inputs import Input
from nowcasting.data.periods import last_day
from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError
from nowcasting.model import Task
from nowcasting.pooling.ensemble import FittedPool, ask
from nowcasting.recession.ensemble import Ensemble
from nowcasting.recession.kind import MODELS
from nowcasting.scoring.alerts import Firing, Judgement, judge_firings
from tests.support.gdp_us import world_bank
from tests.support.halves import HELD_OUT, TUNING

WORKBOOKS = {
    "gdp": "GDP",
    "production": "Industrial",
    "unemployment": "Unemployment",
    "share_prices": "Stock",
    "retail_sales": "Retail",
}
YEARS = range(2005, 2025)
GDP_LAG = timedelta(days=75)
PRODUCTION_LAG = timedelta(days=45)
RULES = ((1, 0.4), (1, 0.1), (2, 0.4), (2, 0.2), (2, 0.1), (3, 0.1))  # confirm, clear_below

Data = dict[str, dict[str, pd.Series]]  # by economy, then signal
Known = dict[str, dict[str, Input]]


def read() -> Data:
    reference = reference_data()
    data: Data = {code: {} for code in ECONOMIES}
    for signal, title in WORKBOOKS.items():
        table = world_bank(reference, title, "quarterly" if signal == "gdp" else "monthly")
        for code, economy in ECONOMIES.items():
            if economy.world_bank_name in table:
                data[code][signal] = table[economy.world_bank_name].dropna()
    return data


def snapshots(data: Data, month: pd.Period, codes: Sequence[str]) -> Iterator[Snapshot]:
    known: Known = {code: {} for code in data}
    for code, series in data.items():
        for signal, values in series.items():
            last = month.asfreq("Q") - 1 if signal == "gdp" else month
            if count := np.searchsorted(values.index.asi8, last.ordinal, "right"):
                name, rises = f"{signal}.{code}", signal == "unemployment"
                known[code][signal] = Input(name, values.iloc[:count], invert=rises)
    panel = {f"panel_{s}": tuple(e[s] for e in known.values() if s in e) for s in WORKBOOKS}
    for code in codes:
        own = {signal: (part,) for signal, part in known[code].items()}
        if {"production", "gdp"} <= own.keys():
            own["leading"] = own.pop("production")
            own["predictors"] = tuple(own[s][0] for s in [*WORKBOOKS][2:] if s in own)
            turns = dated_from(known[code]["gdp"], GDP_LAG)
            yield Snapshot("monthly", "leading", own | panel, turns, code)


def fitted_pool(basis: Snapshot) -> FittedPool:
    members = (model() for model in MODELS if not model.combines)
    task = Task((0,), members=tuple(each for each in members if each.can_run(basis)))
    return Ensemble().fit(basis, task)


def forecasts(data: Data, codes: Sequence[str], years: Sequence[int] = YEARS) -> pd.DataFrame:
    """By economy and month: each model's probability, and the `outcome` by today's GDP."""
    rows = {}
    for year in years:
        pools = {}
        for basis in snapshots(data, pd.Period(f"{year - 1}-10", "M"), codes):
            with suppress(FitError):
                pools[basis.economy] = fitted_pool(basis)
        for month in pd.period_range(f"{year}-01", periods=12, freq="M"):
            for now in snapshots(data, month, [*pools]):
                if now.origin == month:
                    rows[now.economy, month] = _said(pools[now.economy], now)
    table = pd.DataFrame.from_dict(rows, orient="index").sort_index()
    labels = {code: dated_from(Input(code, data[code]["gdp"]), GDP_LAG).labels() for code in codes}
    return table.assign(outcome=pd.concat(labels)).dropna(subset=["outcome", "ensemble"])


def _said(pool: FittedPool, now: Snapshot) -> dict[str, float]:
    """As `pool.apply`, but asking each member once for both its own column and the pool's."""
    said, _ = ask(pool.pool, now, Task((0,)), pool.model.read)
    found = {member.name: float(values[0][0]) for member, values in said.items()}
    with suppress(FitError):
        pool.model.require(said, {})
        for row in pool.model.combine(said, pool.parameters, now):
            found["ensemble"] = row.value
    return found


def print_scores(table: pd.DataFrame) -> None:
    errors = table.drop(columns="outcome").sub(table.outcome, axis=0) ** 2
    economy, rows = errors.index.get_level_values(0), []
    for model in errors.count().sort_values(ascending=False).index:
        ran, cells = errors[model].notna(), []
        for half in (TUNING, HELD_OUT, (*TUNING, *HELD_OUT)):
            means = errors[ran & economy.isin(half)].mean()
            cells.append(f"{means[model]:.4f} ({means['ensemble']:.4f})")
        rows.append([f"`{model}`", int(ran.sum()), *cells])
    print_table(
        "Brier score at horizon 0, and in brackets the ensemble's on the same months",
        ["Model", "Months", "Tuning half", "Held-out half", "All"],
        rows,
    )


def judged(rule: Rule, table: pd.DataFrame) -> list[Judgement]:
    """One economy's firings. Each month's forecast is sent when its production is out."""
    state, firings = RuleState(), list[Firing]()
    sent = {month: last_day(month) + PRODUCTION_LAG for month in table.index}
    for month, value in table.ensemble.items():
        state, event = rule.step(state, value, str(month))
        if event == "firing":
            firings.append(Firing(sent[month], last_day(month), None))
        elif event == "resolved":
            firings[-1] = firings[-1]._replace(resolved=sent[month])
    return judge_firings(firings, table.outcome, (min(sent.values()), max(sent.values())))


def print_rules(table: pd.DataFrame) -> None:
    rows = []
    for confirm, clear_below in RULES:
        rule = Rule(
            **{"monitor": "", "model": "ensemble", "variable": "recession", "above": 0.5},
            confirm=confirm,
            clear_below=clear_below,
        )
        for name, half in (("tuning", TUNING), ("held out", HELD_OUT), ("all", [*ECONOMIES])):
            found = [each for code in half for each in judged(rule, table.loc[code])]
            count = Counter(each.verdict for each in found)
            caught, events = count["caught"], count["caught"] + count["missed"]
            firings = caught + count["repeat"] + count["false alarm"]
            delay = np.median([each.delay_days for each in found if each.verdict == "caught"])
            shares = f"{caught} of {events} ({caught / events:.0%})", f"{caught / firings:.0%}"
            wrong = count["false alarm"], count["repeat"]
            rows.append([confirm, f"{clear_below:g}", name, *shares, *wrong, f"{delay:.0f}"])
    print_table(
        "The ensemble's rule at 0.5. A firing is right if it is the first to catch a recession",
        ["Confirm", "Clear", "Half", "Caught", "Right", "False alarms", "Repeats", "Median days"],
        rows,
    )


def main() -> None:
    with warnings.catch_warnings(action="ignore"):
        table = forecasts(read(), [*ECONOMIES])
    print_scores(table)
    print_rules(table)
