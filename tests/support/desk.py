"""A number that a test sets by hand, rules on it, and webhooks on loopback that hear of it."""

import json

import numpy as np
import pandas as pd

from jobs import cycle
from jobs.workers.local import InlineWorkers
from tests.support.project import at
from tests.support.web import Response

START = pd.Period("2020-01", "M")
MONITORS = """
[sources.mine]
adapter = "file"
location = "data.csv"
[series]
a = { source = "mine", release_lag_days = 5 }
b = { source = "mine", release_lag_days = 5 }
[monitors]
a = { kind = "fx", inputs.rate = "a", models = ["random-walk"], horizons = [1, 2] }
b = { kind = "fx", inputs.rate = "b", models = ["random-walk"], horizons = [1, 2] }
"""


def fit_inline(monkeypatch):
    monkeypatch.setattr("jobs.workers.choice.ProcessWorkers", InlineWorkers)


class Desk:
    """A random walk forecasts its series' last value, so a release sets what a rule sees."""

    def __init__(self, project, web):
        self.project, self.web = project, web
        months = pd.period_range(end=START, periods=60, freq="M")
        self.data = pd.DataFrame({n: 10 + np.sin(np.arange(60)) / 10 for n in "ab"}, months)
        self.data.iloc[-1] = 10.0
        self.rules = {"high": {"monitor": "a", "above": 12}}
        self.channels = {"one": "/one", "two": "/two"}
        self.extra = ""
        self.status = {}  # by path; 200 if not given
        self.received = []  # path, id, type and data of what was accepted
        self.project.time = at("2020-02-06")

    def release(self, a=None, b=None, months=1):
        """With `months=0`, a revision."""
        last = self.data.iloc[-1]
        row = [last.a if a is None else a, last.b if b is None else b]
        for _ in range(months):
            self.data.loc[self.data.index[-1] + 1] = row
        self.data.iloc[-1] = row
        self.project.time = max(self.project.time, at(f"{self.data.index[-1] + 1}-06"))

    def configure(self):
        lines = [MONITORS]
        for name, keys in self.rules.items():
            table = {"model": "random-walk", "variable": "rate"} | keys
            lines += [f"[rules.{name}]", *(f"{k} = {json.dumps(v)}" for k, v in table.items())]
        for name, path in self.channels.items():
            self.web.routes[path] = self._answer
            lines.append(f'[channels.{name}]\ntype = "webhook"\nurl = "{self.web.url}{path}"')
        self.project.configure("\n".join([*lines, self.extra])).write(**self.data)

    def run(self, path="/two"):
        """One cycle of a new process. Returns the type and data of what `path` accepted in it."""
        self.configure()
        self.project.time += pd.Timedelta(minutes=1)
        before = len(self.received)
        self.result = cycle.run_cycle(self.project.context)
        return [(kind, data) for to, _, kind, data in self.received[before:] if to == path]

    def _answer(self, request):
        status = self.status.get(request.path, 200)
        if status == 200:
            body = json.loads(request.body)
            alert_id = request.headers["webhook-id"]
            self.received.append((request.path, alert_id, body["type"], body["data"]))
        return Response(status=status)
