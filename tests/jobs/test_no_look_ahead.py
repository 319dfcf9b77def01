"""The hard promise, over every model in the registry."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from jobs import fitting
from nowcasting.kinds import KINDS
from tests.support.economy import columns_for, config_for
from tests.support.project import Project

months = st.integers(0, 70).map(lambda n: pd.Period("2012-01", "M") + n)
quick = settings(max_examples=3, phases=[Phase.generate])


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


@pytest.mark.parametrize("kind", KINDS)
@quick
@given(month=months, seed=st.integers(0, 2**32 - 1))
def test_periods_not_yet_released_change_no_revised_forecast(kind, month, seed):
    columns = columns_for(kind)
    changed = disturbed(columns, month - 1, seed)
    assert replayed(kind, {"2020-06-01": columns}, month) == replayed(
        kind, {"2020-06-01": changed}, month
    )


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
