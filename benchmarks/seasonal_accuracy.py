"""`seasonal_adjustment` beside others' adjustments, and Taiwan's recessions from raw components."""

import json
from collections.abc import Iterator

import numpy as np
import pandas as pd

from benchmarks.common import print_table, reference_data
from benchmarks.recession_accuracy import score_of
from nowcasting.data.inputs import Input
from nowcasting.scoring.probabilities import brier
from tests.support.gdp_us import world_bank
from tests.support.preset_tw import sdmx_values
from tests.support.recession_data import (
    default_models,
    final_labels,
    one_month_ahead,
    past_snapshots,
)

SPANS = (("1996", "2001"), ("2002", "2024"))


def main() -> None:
    print_table(
        "Taiwan: the deviation of growth from that of another's adjusted series, in points",
        [
            "Series",
            "Periods",
            "Unadjusted",
            "statsmodels' STL",
            "nowcastd",
            "nowcastd, at the time",
        ],
        (_distances(*each) for each in _pairs()),
    )
    _recessions()


def _pairs() -> Iterator[tuple[str, pd.Series, pd.Series]]:
    taiwan = reference_data() / "taiwan"
    raw, official = (
        sdmx_values(json.loads((taiwan / f"dgbas/sdmx_2022-09-10/{n}.json").read_bytes()), key)
        for n, key in (("A018102060", "1:13"), ("A018102030", "0:1:0"))
    )
    yield "GDP, against the DGBAS", raw, official
    rate = pd.read_csv(taiwan / "ndc/zip6099_2025-11/落後指標構成項目.csv", index_col=0).iloc[:, 0]
    rate.index = pd.to_datetime(rate.index.astype(str), format="%Y%m").to_period("M")
    theirs = world_bank(reference_data(), "Unemployment")["Taiwan, China"]
    yield "Unemployment, against the World Bank", rate.dropna(), theirs.dropna()


def _distances(name: str, raw: pd.Series, official: pd.Series) -> list[object]:
    from statsmodels.tsa.seasonal import STL

    def growth(level: pd.Series) -> pd.Series:
        return 100 * np.log(level).diff()

    periods = growth(official).dropna()["2002":].index.intersection(raw.index)
    year = 12 if raw.index.freqstr == "M" else 4
    stl = raw / np.exp(STL(np.log(raw.to_numpy()), year, seasonal=13).fit().seasonal)
    ours = Input(name, raw).seasonally_adjusted(new_year=True)
    then = pd.Series([growth(ours.through(each).level).iloc[-1] for each in periods], periods)
    found = (growth(raw), growth(stl), growth(ours.level), then)
    gaps = (f"{(each - growth(official))[periods].std():.2f}" for each in found)
    return [name, f"{periods[0]} to {periods[-1]}", *gaps]


def _recessions() -> None:
    snapshots, scores = past_snapshots(reference_data(), "tw", raw=True, pooled=True), {}
    for first, last in SPANS:
        labels = final_labels("tw")[first:last]
        models = default_models(snapshots[labels.index[0]])
        said = one_month_ahead(snapshots, labels.index, models)
        scores[f"{first}-{last}"] = {m: score_of(brier, said[m], labels) for m in models}
    table = pd.DataFrame(scores)
    print_table(
        "`tw-recession-raw`: Brier, one month ahead, mode `revised`, labels as known then",
        ["Model", *table.columns],
        ([f"`{name}`", *row] for name, row in table.iterrows()),
    )
    is_high = said["ensemble"] > 0.5
    print_table(
        f"The ensemble above 0.5, {first}-{last}",
        ["Months in", "Above", "Of"],
        (
            [phase, int(is_high[labels == label].sum()), int((labels == label).sum())]
            for phase, label in (("recession", 1), ("expansion", 0))
        ),
    )
