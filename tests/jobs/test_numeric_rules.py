import re

import pytest

from alerts.rules import Rule, RuleState
from nowcasting.errors import InputError
from tests.support.cycles import cyclical_index
from tests.support.project import ONE_SERIES

INDEX = cyclical_index()
MONITOR = """
[monitors.cycle]
kind = "fx"
inputs.rate = "lead"
models = ["random-walk"]
[rules.weak]
monitor = "cycle"
model = "random-walk"
variable = "rate"
"""


def test_a_rule_below_mirrors_one_above():
    rule = Rule(monitor="m", model="m", variable="v", below=1, clear_above=2)
    state, events = RuleState(), []
    for month, value in enumerate([1.5, 1, 0.9, 0.5, 1.5, 2, 2.1, 0]):
        state, event = rule.step(state, value, f"2000-0{month + 1}")
        events.append(event)
    assert events == [None, None, "firing", None, None, None, "resolved", "firing"]


@pytest.mark.parametrize(
    ("keys", "statistic", "level"),
    [
        ("above = 1", "mean", None),
        (f"level = 0.05\nbelow = {INDEX.iloc[-1]}", "quantile", 0.05),
        ('statistic = "volatility"\nabove = 0.1', "volatility", None),
    ],
)
def test_a_rule_fires_on_any_stored_number(project, keys, statistic, level):
    project.configure(ONE_SERIES + MONITOR + keys).write(leading=INDEX)
    project.pull()
    project.estimate()
    (watched,) = project.forecasts(horizon=1, statistic=statistic, level=level)
    assert [alert["value"] for alert in project.query("alerts")] == [watched.value]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("above = 1\nbelow = 0", "either above or below"),
        ("below = 1\nclear_below = 0", "clear_below goes with above"),
        ("above = 1\nlevel = 0.33", "rules.weak.level"),
        ('above = 1\nstatistic = "quantile"', "rules.weak.level"),
        ('above = 0.5\nstatistic = "probability"', "rules.weak.statistic"),
    ],
)
def test_a_rule_that_could_never_fire_is_refused(project, keys, message):
    with pytest.raises(InputError, match=re.escape(message)):
        project.configure(ONE_SERIES + MONITOR + keys).estimate()
