from dataclasses import replace

import pandas as pd
import pytest

from nowcasting.data.inputs import Input
from nowcasting.data.snapshot import Snapshot
from nowcasting.explain import data_effects
from nowcasting.model import Fitted
from nowcasting.rows import Forecast


class SumOfLastValues(Fitted):
    calls = 0

    def apply(self, snapshot):
        self.calls += 1
        total = sum(part.values.iloc[-1] for parts in snapshot.inputs.values() for part in parts)
        return [Forecast("recession", 0, "probability", total)]


def seen(own, other):
    def part(name, values):
        return Input(name, pd.Series(values, pd.period_range("2020-01", None, len(values), "M")))

    home = part("production.DE", own)
    panel = (home, *(part(f"production.{n}", other) for n in range(30)))
    return Snapshot("monthly", "leading", {"leading": (home,), "panel_production": panel})


def test_a_panel_moves_in_one_step_and_the_monitors_own_member_apart():
    model = SumOfLastValues()
    (parts,) = data_effects(model, seen([1.0], [1.0]), seen([1.0, 5.0], [2.0, 4.0])).values()
    assert parts == [
        ("revision", "panel_production", pytest.approx(30 * 1)),
        ("release", "production.DE", pytest.approx(2 * 4)),
        ("release", "panel_production", pytest.approx(30 * 2)),
    ]
    assert model.calls == 5


def test_a_panel_that_appears_is_one_release():
    new = seen([1.0], [2.0])
    old = replace(new, inputs={"leading": new.inputs["leading"]})
    (parts,) = data_effects(SumOfLastValues(), old, new).values()
    assert [part[:2] for part in parts] == [("release", "panel_production")]
