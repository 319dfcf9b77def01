import json
from datetime import UTC, datetime

import pandas as pd
import pytest

from tests.support.preset_tw import REER_PATH, sdmx_values, serve_preset, wrapped_values

pytestmark = pytest.mark.reference

COINCIDENT = {
    "production": 0,
    "electricity": 1,
    "manufacturing-sales": 2,
    "trade-sales": 3,
    "exports": 5,
    "machinery-imports": 6,
}
LEADING = {
    "export-orders": 0,
    "money": 1,
    "net-hiring": 3,
    "building-starts": 4,
    "chip-equipment": 5,
}


def published_values(reference):
    """What the series that are served as their publishers wrote them should come to."""
    taiwan = reference / "taiwan"

    def table(code, key):
        path = taiwan / f"dgbas/sdmx_2022-09-10/{code}.json"
        return sdmx_values(json.loads(path.read_bytes()), key)

    def column(path, position, frequency="M"):
        values = pd.read_csv(taiwan / path, index_col=0).iloc[:, position].dropna()
        days = pd.to_datetime(
            values.index.astype(str), format="%Y%m" if frequency == "M" else "%Y%m%d"
        )
        return values.set_axis(days.to_period(frequency))

    ndc = "ndc/zip6099_2025-11"
    return {
        "tw-leading": column(f"{ndc}/景氣指標與燈號.csv", 0),
        "tw-coincident": column(f"{ndc}/景氣指標與燈號.csv", 2),
        "tw-unemployment": column(f"{ndc}/落後指標構成項目.csv", 0),
        "tw-unit-labour-cost": column(f"{ndc}/落後指標構成項目.csv", 1),
        "tw-money": column(f"{ndc}/領先指標構成項目.csv", 1),
        "tw-share-prices": column(f"{ndc}/領先指標構成項目.csv", 2),
        "tw-exchange-rate": column("cbc/FTDOpenData015_2021-10.csv", 0, "D"),
        "tw-import-prices": table("A030601010", "4"),
        "tw-gdp": table("A018102060", "1:13"),
        "tw-gdp-adjusted": table("A018102030", "0:1:0"),
        **{
            f"tw-{name}": column(f"{ndc}/同時指標構成項目.csv", position)
            for name, position in COINCIDENT.items()
        },
        **{
            f"tw-raw-{name}": column(f"{ndc}/{index}指標構成項目.csv", position)
            for index, parts in (("領先", LEADING), ("同時", COINCIDENT | {"overtime": 4}))
            for name, position in parts.items()
        },
        "tw-permits": table("A060101010", "0"),
        "tw-housing-loans": table("A091901010", "1"),
    }


def test_the_whole_preset_is_pulled_table_by_table(project, web, reference):
    project.configure('presets = ["tw"]\n' + serve_preset(web, reference))
    plan = project.context.plan
    own = [name for name in plan.sources if name.startswith("tw-")]
    assert all(plan.sources[name].where.startswith(web.url) for name in own)

    finished = project.cli("pull", *own)

    assert finished.code == 0, finished.err
    expected = wrapped_values(reference) | published_values(reference)
    assert set(expected) == {name for name in plan.series if name.startswith("tw-")}
    for name, values in expected.items():
        assert project.known(series=name).to_dict() == pytest.approx(values.to_dict()), name

    year = datetime.now(UTC).year
    months = {"startTime": "1981-M1", "endTime": f"{year}-M12"}
    quarters = {"startTime": "1981-Q1", "endTime": f"{year}-Q4"}
    requests = [
        ("/ndc/dataset/6099", {}),
        ("/ndc/indicators.zip", {}),
        ("/dgbas/230555/pr0101a1m.xml", {}),
        ("/dgbas/230544/pr0103a1m.xml", {}),
        *(
            ("/dgbas/webMain.aspx", {f"sdmx/{table}//": ""})
            for table in ("A030601015", "A018102060", "A018102030", "A060101010", "A091901010")
        ),
        ("/dgbas/webMain.aspx", {"sdmx/A030601015/5...M": "", **months}),
        ("/dgbas/webMain.aspx", {"sdmx/A018102060/2.14..Q": "", **quarters}),
        ("/dgbas/webMain.aspx", {"sdmx/A018102030/1.2.1.Q": "", **quarters}),
        ("/dgbas/webMain.aspx", {"sdmx/A060101010/1...M": "", **months}),
        ("/dgbas/webMain.aspx", {"sdmx/A091901010/2...M": "", **months}),
        ("/cbc/外匯局/FTDOpenData015.csv", {}),
        ("/cbc/Get", {"FileName": "EG41M01"}),
        ("/cbc/Get", {"FileName": "EG43M01"}),
        ("/sinyi/quarterly", {}),
        ("/moi/E1060", {}),
        (REER_PATH, {"format": "csv"}),
    ]
    sent = [(request.path, request.query) for request in web.requests]
    assert sorted(sent, key=str) == sorted(requests, key=str)

    assert project.pull("tw-dgbas").status == "unchanged"
    assert all("if-none-match" in request.headers for request in web.requests[-2:])


def test_no_consumer_price_release_came_later_than_its_lag(project, reference):
    prints = pd.read_csv(reference / "taiwan/dgbas/dgbas_cpi_first_prints.csv")
    ends = pd.PeriodIndex(prints.period, freq="M").end_time.normalize()
    lag = project.configure('presets = ["tw"]').context.plan.series["tw-cpi"].release_lag
    assert (pd.DatetimeIndex(prints.release_date) - ends).max() < lag
