"""Every inflation model on Taiwan, one step ahead, beside the forecasts of Chang (2011)."""

import json
from dataclasses import replace
from pathlib import Path

import pandas as pd

from benchmarks.common import print_table, reference_data
from jobs.issuing.history import History
from nowcasting.data.inputs import Input
from nowcasting.data.snapshot import Snapshot
from nowcasting.inflation.box_jenkins import Ar
from nowcasting.inflation.kind import MODELS
from tests.support.inflation_taiwan import MONITOR, taiwan_service
from tests.support.inflation_thesis import SPANS, errors_ahead, rmse, snapshots_by_month
from tests.support.preset_tw import sdmx_values

_CODES = {
    "random-walk": "RW",
    "atkeson-ohanian": "AO",
    "ar": "AR",
    "arima": "ARIMA",
    "var": "VAR",
    "money-gap": "MM",
    "mark-up": "MC",
    "phillips-unemployment": "PC1",
    "phillips-unemployment-gap": "PC2",
    "phillips-growth": "PC3",
    "phillips-output-gap": "PC4",
    "phillips-detrended-output": "PC5",
    "phillips-factors": "PC6",
    "term-short": "TS1",
    "term-long": "TS2",
    "term-spread": "TS3",
}


def _with_thesis_core(
    snapshots: dict[pd.Period, Snapshot], reference: Path
) -> dict[pd.Period, Snapshot]:
    """The thesis's core leaves out fish, as well as the fruit, vegetables and energy of today's."""
    table = reference / "taiwan/dgbas/sdmx_2022-09-10/A030103010.json"
    core = sdmx_values(json.loads(table.read_bytes()), "4")
    return {
        origin: replace(seen, inputs={**seen.inputs, "cpi": (Input("core", core[:origin]),)})
        for origin, seen in snapshots.items()
    }


def _cells(ours: pd.Series, theirs: pd.Series) -> list[str]:
    """Bold where ours loses. The thesis is scored on the periods that ours has."""
    if not ours.count():
        return ["failed", f"{rmse(theirs):.3f}" if len(theirs) else ""]
    note = f" ({ours.count()} periods)" if ours.hasnans else ""
    if theirs.empty:
        return [f"{rmse(ours):.3f}{note}", ""]
    mine, other = rmse(ours), rmse(theirs.reindex(ours.dropna().index.astype(str)))
    bold = "**" if round(mine, 3) > round(other, 3) else ""
    return [f"{bold}{mine:.3f}{bold}{note}", f"{other:.3f}"]


def main() -> None:
    reference = reference_data()
    paper = pd.read_csv(reference.parent / "papers/chang-2011-forecasts.csv", index_col="period")
    paper = paper[paper.horizon == 1].assign(error=lambda rows: rows.actual - rows.forecast)
    with taiwan_service(reference) as context:
        headline = snapshots_by_month(History(context, context.plan.monitors[MONITOR]))
    snapshots = {"cpi": headline, "core_cpi": _with_thesis_core(headline, reference)}
    models = {model.name: model() for model in MODELS if "oil" not in model.needs}
    for frequency, span in SPANS.items():
        rows: dict[str, list[str]] = {name: [name] for name in models}
        for index in snapshots:
            errors = errors_ahead(snapshots[index], frequency, models)
            thesis = paper[(paper.frequency == span.freqstr[0]) & (paper.target == index)]
            for name, row in rows.items():
                row += _cells(errors[name], thesis.error[thesis.model == _CODES.get(name, "")])
        print_table(
            f"RMSE in points, {frequency}, {span[0]} to {span[-1]}; bold where ours loses",
            ("Model", "Headline", "Thesis", "Core", "Thesis"),
            rows.values(),
        )
    fixed = errors_ahead(snapshots["cpi"], "monthly", {"ar": Ar(lags=12, difference=True)})
    print(f"\nAR(12) of the differences, monthly headline: {rmse(fixed['ar']):.3f}")
