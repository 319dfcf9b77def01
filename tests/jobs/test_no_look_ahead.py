"""The hard promise, over every model in the registry."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st

from jobs.issuing.history import History
from jobs.workers import fitting
from nowcasting.data.committees import CHRONOLOGIES
from nowcasting.kinds import KINDS
from tests.support.economy import columns_for, config_for
from tests.support.project import Project, at

months = st.integers(0, 70).map(lambda n: pd.Period("2012-01", "M") + n)
quick = settings(max_examples=2, phases=[Phase.generate])


def replayed(kind, vintages, month):
    """What is issued in the three months up to the end of `month`."""
    fitting._caches.clear()
    with tempfile.TemporaryDirectory() as folder, Project(Path(folder)) as project:
        project.configure(config_for(kind))
        for day, columns in vintages.items():
            assert project.import_(day, **columns).error is None
        project.replay(str((month - 2).start_time), f"{month.end_time:%Y-%m-%d}")
        rows = project.forecasts()
    assert {row.model for row in rows} == set(KINDS[kind].models)
    return rows


def disturbed(columns, after, seed):
    chance = np.random.default_rng(seed)
    return {
        name: values.where(values.index <= after, values * chance.uniform(0.5, 1.05, len(values)))
        for name, values in columns.items()
    }


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
@quick
@given(month=months, seed=st.integers(0, 2**32 - 1))
def test_periods_not_yet_released_change_no_revised_forecast(kind, month, seed):
    columns = columns_for(kind)
    changed = disturbed(columns, month - 1, seed)
    assert replayed(kind, {"2020-06-01": columns}, month) == replayed(
        kind, {"2020-06-01": changed}, month
    )


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
@quick
@given(month=months, seed=st.integers(0, 2**32 - 1))
def test_a_later_vintage_that_rewrites_everything_changes_no_forecast(kind, month, seed):
    columns = columns_for(kind)
    then = {f"{month}-21": {name: values[: month - 1] for name, values in columns.items()}}
    later = {"2020-06-01": disturbed(columns, pd.Period("1900-01", "M"), seed)}
    true_vintages = [
        [row for row in replayed(kind, vintages, month) if row.mode == "vintage"]
        for vintages in (then, later | then)
    ]
    assert true_vintages[0] == true_vintages[1] != []


def dated_rows(kind, month, later):
    """A chronology or crises, with a row that nobody announces until after `month`."""
    announced = month + later["wait"]
    if kind == "housing":
        start = (announced - later["age"]).asfreq("Q")
        rows = ["start,end,announced", "1990Q1,1992Q4,", "2007Q3,2009Q4,2009-01-01"]
        return rows, f"{start},{start + later['length']},{announced}-01"
    turns = [turn for turn in CHRONOLOGIES["us"].turns if turn.period.year < 2010]
    rows = ["turn,period,announced", *(f"{t.kind},{t.period},{t.announced}" for t in turns)]
    return rows, f"peak,{max(announced - later['age'], turns[-1].period + 1)},{announced}-01"


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=6, phases=[Phase.generate])
@given(
    month=months,
    seed=st.integers(0, 2**32 - 1),
    later=st.fixed_dictionaries(
        {"wait": st.integers(1, 24), "age": st.integers(0, 72), "length": st.integers(0, 8)}
    ),
)
@example(month=pd.Period("2011-12", "M"), seed=0, later={"wait": 6, "age": 84, "length": 2})
def test_no_snapshot_holds_a_later_announcement_or_an_input_before_its_own_release(
    kind, month, seed, later
):
    """Models see nothing but the snapshot, so this needs no fit."""
    chance, columns = np.random.default_rng(seed), columns_for(kind)
    lags = {name: int(chance.integers(0, 200)) for name in columns}
    config, moment = config_for(kind), at(f"{month}-{chance.integers(1, 29):02}T12:00")
    for lag in lags.values():
        config = config.replace("release_lag_days = 20\n", f"release_lag_days =  {lag}\n", 1)
    if setting := {"recession": "chronology", "housing": "crises"}.get(kind):
        config += f'{setting} = "dates.csv"\n'
    changed = {}
    for name, values in columns.items():
        last_out = pd.Period(moment.date() - pd.Timedelta(days=lags[name]), "M") - 1
        changed |= disturbed({name: values}, last_out, seed)
    rows, late_row = dated_rows(kind, month, later)
    fingerprints = []
    for values, lines in ((columns, rows), (changed, [*rows, late_row])):
        with tempfile.TemporaryDirectory() as folder, Project(Path(folder)) as project:
            (project.folder / "dates.csv").write_text("\n".join(lines))
            assert project.configure(config).import_("2020-06-01", **values).error is None
            history = History(project.context, project.context.plan.monitors["cycle"])
            fingerprints.append(history.view(moment).snapshot.fingerprint)
    assert fingerprints[0] == fingerprints[1]
