"""Hamilton's own data and the demo's indexes, for the switching models."""

import ast
import inspect
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
from statsmodels.tsa.regime_switching.markov_autoregression import MarkovAutoregression

from nowcasting.data.inputs import Input
from nowcasting.data.snapshot import Snapshot

SAMPLE = Path(__file__).parents[2] / "service/sample/us.csv"


def hamiltons_gnp() -> np.ndarray:
    """From statsmodels' own tests, which cannot be imported under our pytest settings."""
    path = (
        Path(inspect.getfile(MarkovAutoregression)).parent / "tests/test_markov_autoregression.py"
    )
    for node in ast.parse(path.read_text()).body:
        if isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == "rgnp":
            return np.array(ast.literal_eval(node.value))
    raise LookupError(f"{path} no longer holds Hamilton's data as 'rgnp'")


def sample_snapshot(through: str | None = None) -> Snapshot:
    """The demo's two composite indexes."""
    demo = tomllib.loads(SAMPLE.with_name("demo.toml").read_text())
    table = pd.read_csv(SAMPLE, index_col=0)[:through]
    table.index = pd.PeriodIndex(table.index, freq="M")

    def part(name: str) -> Input:
        series = demo["series"][name]
        options = {key: series[key] for key in ("transform", "invert") if key in series}
        return Input(name, table[series["select"]].dropna(), **options)

    inputs = demo["monitors"]["us-recession"]["inputs"]
    roles = {role: tuple(map(part, inputs[role])) for role in ("leading", "coincident")}
    return Snapshot("monthly", "leading", roles)
