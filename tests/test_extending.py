"""A kind and a frequency that the packages have never heard of, from a file to a page."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pytest

from alerts.message import Alert, subject
from nowcasting.data.periods import FREQUENCIES, Pace
from nowcasting.description import Kind, Variable
from nowcasting.kinds import KINDS
from nowcasting.model import Fitted, Model
from nowcasting.rows import LEVELS, Forecast, numeric_rows
from storage.outbox import alert_history
from tests.support.project import at
from tests.support.served import served


@dataclass
class FittedLastCrop(Fitted):
    horizons: tuple
    parameters: dict
    diagnostics: dict = field(default_factory=dict)

    def apply(self, snapshot):
        last, rows = snapshot.series("crop").iloc[-1], []
        for horizon in self.horizons:
            rows += numeric_rows("harvest", horizon, last, last + np.array(LEVELS) - 0.5)
            rows.append(Forecast("famine", horizon, "probability", 0.9 if last < 50 else 0.1))
        return rows


class LastCrop(Model):
    name = "last-crop"
    frequencies = ("toy", "annual")
    variables = ("harvest", "famine")

    def fit(self, snapshot, task):
        return FittedLastCrop(task.horizons, {})


def outcomes(snapshot, variable, horizon):
    crop = snapshot.series("crop")
    return crop if variable == "harvest" else (crop < 50).astype(float)


FARMING = Kind(
    main="crop",
    roles=(),
    list_roles=(),
    horizons={"toy": (1, 2), "annual": (1, 2)},
    first_horizon=1,
    benchmark="last-crop",
    outcomes=outcomes,
    models={"last-crop": LastCrop},
    variables={
        "harvest": Variable("Harvest, tonnes", unit=" t"),
        "famine": Variable("Risk of a famine", "famine", chance="chance of going hungry"),
    },
)
CONFIG = """
sources.mine = { adapter = "file", location = "data.csv" }
series.wheat = { source = "mine", frequency = "toy" }
monitors.farm = { kind = "farming", inputs.crop = "wheat" }
[rules.hunger]
monitor = "farm"
model = "last-crop"
variable = "famine"
above = 0.5
confirm = 2
"""


@pytest.mark.parametrize(("frequency", "code"), [("annual", "Y"), ("toy", "W-WED")])
def test_a_toy_kind_by_year_and_at_a_toy_frequency(project, monkeypatch, frequency, code):
    monkeypatch.setitem(FREQUENCIES, "toy", Pace("W-WED", 52, "season", 2, 9, 999, 8, 9))
    config = CONFIG.replace('"toy"', f'"{frequency}", release_lag_days = 2')
    monkeypatch.setitem(KINDS, "farming", FARMING)
    periods = pd.period_range(end="2020-12-30", periods=12, freq=code)
    crop = pd.Series([*range(60, 70), 45, 40], periods.asfreq("D", "end"), dtype=float)
    project.configure(config).write(wheat=crop)
    project.time = at("2021-01-04")
    assert project.pull().error is None

    assert project.replay("2000-01-01", "2021-01-03", "farm").issued == 12
    (past,) = project.query("alerts", "--replayed")
    assert (past["event"], past["origin"]) == ("firing", str(periods[-1]))
    scores = project.query("evaluate", "farm", "--variable", "harvest", "--horizon", 1)
    assert scores[0]["mae"] == pytest.approx(crop.diff().abs().mean())

    project.configure(config.replace("confirm = 2", "confirm = 1"))
    assert project.estimate("farm").alerts
    with project.database.read() as connection:
        (sent,) = alert_history(connection)
    title = subject(Alert(sent.id, sent.type, sent.raised_at, sent.data))
    assert f"chance of going hungry 90.0% for {periods[-1] + 1}" in title

    with served(project.context) as get:
        rows, page = (
            get("/api/v1/forecasts?monitor=farm&statistic=mean").json(),
            get("/monitors/farm").text,
        )
        assert [get(path).status_code for path in ("/", "/series/wheat", "/metrics")] == [200] * 3
    assert [(r["period"], r["value"]) for r in rows] == [(str(periods[-1] + h), 40) for h in (1, 2)]
    step = "year" if frequency == "annual" else "season"
    for words in ("Harvest, tonnes", "40.0 t", "Risk of a famine", f"1 {step} ahead"):
        assert words in page
