import numpy as np
import pandas as pd
import pytest

from nowcasting.cache import remembered
from nowcasting.data.inputs import Input
from nowcasting.data.snapshot import Snapshot


def test_a_remembered_function_tells_long_series_apart_and_shares_no_array():
    calls = []

    @remembered(2)
    def doubled(values, times=2):
        calls.append(times)
        return np.asarray(values) * times

    zeros = pd.Series(np.zeros(1000))
    doubled(zeros)[:] = 9
    assert not doubled(zeros).any() and len(calls) == 1
    assert doubled(zeros.mask(zeros.index == 500, 1)).sum() == 2
    assert doubled(zeros + 1, times=3).sum() == 3000


def test_a_narrowed_snapshot_gives_nothing_of_the_roles_that_it_lacks():
    values = pd.Series([1.0, 2.0], pd.period_range("2020-01", periods=2, freq="M"))
    whole = Snapshot("monthly", "a", {role: (Input(role, values),) for role in "ab"})
    assert whole.series("b").name == "b"
    with pytest.raises(KeyError):
        whole.only([]).series("b")
