"""A simulated economy with one factor, and the New York Fed's example, as snapshots."""

import io
import tarfile

import numpy as np
import pandas as pd

from nowcasting.data.inputs import Input
from nowcasting.data.snapshot import Snapshot
from nowcasting.gdp.kind import MODELS
from nowcasting.model import Task

MEMBERS = tuple(model() for model in MODELS if not model.combines)
MONTHS = pd.period_range("1995-01", "2019-12", freq="M")


def economy(seed=0, predictors=4):
    """Quarterly `gdp`, monthly `m0`, `m1` and so on, and weekly `claims`, all as levels."""
    chance, factor = np.random.default_rng(seed), np.zeros(len(MONTHS))
    for month in range(1, len(MONTHS)):
        factor[month] = 0.6 * factor[month - 1] + chance.normal()

    def level(trend, loading, noise):
        growth = trend + loading * factor + chance.normal(0, noise, len(MONTHS))
        return pd.Series(100 * np.exp(growth.cumsum() / 100), MONTHS)

    series = {"gdp": level(0.2, 0.2, 0.1).groupby(MONTHS.asfreq("Q")).mean()}
    series |= {f"m{n}": level(0.1, 0.5, 0.5) for n in range(predictors)}
    weeks = pd.period_range("1995-01-07", "2019-12-28", freq="D")[::7]
    claims = level(0, -2, 1)[weeks.asfreq("M")].to_numpy() * chance.lognormal(0, 0.01, len(weeks))
    return series | {
        "claims": pd.Series(claims, pd.PeriodIndex.from_ordinals(weeks.asi8, freq="7D"))
    }


def snapshot_of(series, transforms=None, main="gdp"):
    parts = {n: Input(n, v, (transforms or {}).get(n, "auto")) for n, v in series.items()}
    inputs = {"gdp": (parts.pop(main),)} | ({"predictors": (*parts.values(),)} if parts else {})
    return Snapshot("quarterly", "gdp", inputs)


def known_on(series, day, gdp_lag=28, lag=14):
    """Cut back to what is out on `day`. A week is out five days after it ends."""
    found = {}
    for name, values in series.items():
        is_weekly = values.index.freqstr == "7D"
        ends = values.index.asi8 if is_weekly else values.index.asfreq("D", "end").asi8
        wait = gdp_lag if name == "gdp" else 5 if is_weekly else lag
        found[name] = values[ends + wait <= pd.Period(day, "D").ordinal]
    return found


def fitted_on(model, snapshot, horizons=(1, 2), task=None):
    return (task or Task(horizons, members=MEMBERS)).fitted(model, snapshot)


def said(fitted, snapshot, statistic="mean", level=None):
    """By the quarter forecast."""
    rows = [r for r in fitted.apply(snapshot) if (r.statistic, r.level) == (statistic, level)]
    return {str(snapshot.origin + row.horizon): row.value for row in rows}


def frbny_spec(reference):
    spec = pd.read_excel(reference / "us/frbny/Spec_US_example.xls", index_col="SeriesID")
    return spec[spec["Model"] == 1]


def frbny_blocks(spec):
    names = [column for column in spec if column.startswith("Block") and "Global" not in column]
    return {name.partition("-")[2]: tuple(spec.index[spec[name] == 1]) for name in names}


def frbny_vintages(reference, days=None):
    """By day, each series of the spec as published."""
    spec, found = frbny_spec(reference), {}
    with tarfile.open(reference / "us/frbny/vintages.tar.xz") as archive:
        for member in archive:
            day = member.name[-14:-4]
            if member.name.endswith(".xls") and (days is None or day in days):
                sheet = pd.read_excel(io.BytesIO(archive.extractfile(member).read()), index_col=0)
                found[day] = {
                    name: sheet[name].dropna().to_period(frequency.upper())
                    for name, frequency in spec["Frequency"].items()
                }
    return dict(sorted(found.items()))


def frbny_transforms(spec):
    names = {"chg": "change", "lin": "level", "pch": "growth", "pca": "growth"}
    return spec["Transformation"].map(names).to_dict()


def frbny_options(spec):
    """Of `dfm`: their blocks, and statsmodels' own defaults."""
    plain = {"mask_outliers": False, "estimate_start": True, "tolerance": 1e-6}
    return {"factors": 1, "blocks": frbny_blocks(spec), **plain}
