import pandas as pd
import pytest

from tests.support.preset_jp import bis_values, fred_values, serve_preset

pytestmark = pytest.mark.reference


def test_the_preset_pulls_every_series_without_a_key(project, web, reference):
    project.configure('presets = ["jp"]\n' + serve_preset(web, reference))
    plan = project.context.plan
    own = [name for name in plan.sources if name.startswith("jp-")]
    assert all(plan.sources[name].where.startswith(web.url) for name in own)

    finished = project.cli("pull", *own)

    assert finished.code == 0, finished.err
    workbook = next(path for path in web.routes if path.endswith("ci.xlsx"))
    bis, csv = "/jp-bis/v2/data/dataflow/BIS", {"format": "csv"}
    assert sorted(((r.path, r.query) for r in web.requests), key=lambda r: r[0]) == [
        (workbook, {}),
        ("/esri/di.html", {}),
        (f"{bis}/WS_CREDIT_GAP/1.0/Q.JP.P.A.C", csv),
        (f"{bis}/WS_EER/1.0/M.R.B.JP", csv),
        (f"{bis}/WS_LONG_CPI/1.0/M.JP.628", csv),
        (f"{bis}/WS_SPP/1.0/Q.JP.N.628", csv),
        *(("/jp-fred/fredgraph.csv", {"id": id}) for id in ("DEXJPUS", *fred_values(reference))),
    ]
    served = bis_values(reference) | fred_values(reference)
    served["DEXJPUS"] = pd.read_csv(reference / "us/derived/DEXJPUS.csv", index_col=0).DEXJPUS
    for name, series in plan.series.items():
        if series.source not in own:
            continue
        known = project.known(series=name).dropna()
        if series.source == "jp-esri":
            assert str(known.index[-1]) == "2026-01"
        else:
            expected = served[series.select].dropna()
            assert list(known.index.astype(str)) == [
                str(p).replace("-Q", "Q") for p in expected.index
            ]
            assert list(known) == pytest.approx(list(expected), rel=1e-12)
    assert {project.pull(source).status for source in own} == {"unchanged"}
