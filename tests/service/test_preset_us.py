import pandas as pd
import pytest

from adapters.fred import md as fred_md
from tests.support.preset_us import NEW_ARCHIVE, OLD_ARCHIVE, serve_preset


def test_the_recession_ensemble_needs_only_fred_md(project):
    plan = project.configure('presets = ["us"]').context.plan
    monitor = plan.monitors["us-recession"]
    assert monitor.models["ensemble"].pooled_share == 0
    weighed = [model for model in monitor.members if model.name != "pooled"]
    roles = {role for model in weighed for role in (*model.needs, *model.uses)}
    roles -= {"gdp"}  # read only by a chronology of that name
    names = {name for role in roles for name in monitor.inputs.get(role, ())}
    assert len(names) > 10 and names <= {one.name for one in plan.wanted_from("us-fred-md")}


@pytest.mark.slow
@pytest.mark.reference
def test_the_preset_pulls_end_to_end(project, web, reference, monkeypatch):
    monkeypatch.setattr(fred_md, "this_month", lambda: pd.Period("2026-04"))
    project.configure('presets = ["us"]\n' + serve_preset(web, reference))

    assert project.pull("us-fred-md").errors == []
    assert [request.path.removeprefix("/fred-md/") for request in web.requests] == [
        *(f"monthly/2026-{month}-md.csv" for month in ("rev-04", "04", "rev-03", "03")),
        *(OLD_ARCHIVE, NEW_ARCHIVE),
        *(f"monthly/2026-{month}-md.csv" for month in ("01", "rev-01", "02")),  # January is absent
    ]
    web.requests.clear()
    assert project.pull("us-fred").errors == []
    asked = [request.query["id"] for request in web.requests]
    assert len(asked) == len(set(asked))
    assert {"PAYEMS", "CPIAUCSL", "GDPC1", "ICSA", "GASREGW"} <= set(asked)
    assert project.pull("us-rtdsm").errors == []

    for name in (name for name in project.context.plan.series if name.startswith("us-")):
        assert len(project.known(series=name)) > 100, name
    assert str(project.known("2008-10-30", "us-payrolls").index[-1]) == "2008-08"
    assert str(project.known("2008-11-01", "us-payrolls").index[-1]) == "2008-09"
    assert str(project.known("2008-12-01", "us-gdp").index[-1]) == "2008Q3"
    assert str(project.known("2008-12-01", "us-cpi").index[-1]) == "2008-10"
    assert str(project.known(series="us-payrolls").index[-1]) == "2026-04"  # FRED-MD ends in 02
    assert [project.pull(name).status for name in ("us-fred-md", "us-fred")] == ["unchanged"] * 2
