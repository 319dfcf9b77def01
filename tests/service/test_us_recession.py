from dataclasses import replace
from datetime import UTC, datetime

import pytest

from jobs.import_releases import import_files
from jobs.issuing.history import History
from nowcasting.model import Task
from tests.support.scratch import scratch_service


@pytest.mark.slow
@pytest.mark.reference
def test_the_vintage_of_april_2008_shows_the_recession_whichever_series_are_present(reference):
    with scratch_service({"presets": ["us"]}) as context:
        vintages = reference / "us/fred_md/fred-md-vintages.tar.xz"
        assert import_files(context, "us-fred-md", [vintages]).errors == []
        monitor = context.plan.monitors["us-recession"]
        whole = History(context, monitor).view(datetime(2008, 5, 1, tzinfo=UTC)).snapshot

    def said(snapshot):
        fitted = monitor.models["ensemble"].fit(snapshot, Task((0,), members=monitor.members))
        return fitted.apply(snapshot)[0].value, list(fitted.diagnostics["dropped"])

    probability, dropped = said(whole)
    assert str(whole.origin) == "2008-03"
    assert probability > 0.5
    assert dropped == ["pooled"]  # it has no weight here, and FRED-MD has none of its panel

    fewer = whole.only(["coincident"])
    fewer = replace(fewer, inputs={**fewer.inputs, "predictors": whole.inputs["predictors"][:2]})
    probability, dropped = said(fewer)
    assert 0 < probability < 1
    assert dropped == ["sahm", "yield-curve", "pooled"]
