import json
from itertools import pairwise

import pytest

from alerts.message import Alert, text
from jobs.explain import explain
from jobs.workers.local import InlineWorkers
from nowcasting.kinds import KINDS
from storage.forecasts import Selection
from tests.support.cycles import cyclical_index
from tests.support.economy import columns_for, config_for
from tests.support.process import DaemonProcess
from tests.support.project import ONE_MONITOR, ONE_RULE, at

INDEX = cyclical_index(noise=0.4)


def moves(project, model, as_of=None):
    asked = Selection("cycle", model, as_of=as_of and at(as_of))
    return explain(project.context, asked, InlineWorkers)


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_the_parts_sum_to_the_change_for_every_model(project, kind):
    columns = columns_for(kind)
    main = next(iter(columns))
    old = {name: values[:"2016-09"] for name, values in columns.items()}
    new = old | {main: columns[main][:"2016-12"].copy()}
    new[main]["2016-08"] *= 1.01
    project.configure(config_for(kind))
    project.import_("2016-10-21", **old)
    project.import_("2017-01-21", **new)
    project.replay("2016-10-21", "2017-01-21")
    for model in KINDS[kind].models:
        found = moves(project, model)
        assert found
        for move in found:
            total = sum(part.contribution for part in move.parts)
            assert total == pytest.approx(move.value - move.previous, abs=1e-9)
            causes = [(part.cause, part.series) for part in move.parts]
            assert causes == [("revision", main), ("release", main), ("re-estimation", None)], model


def test_a_random_walk_moves_by_its_revision_and_its_release_alone(project):
    project.configure(config_for("fx"))
    revised = INDEX[:"2016-10"].copy()
    revised["2016-09"] += 2
    project.import_("2016-10-21", **{"rate.C0": INDEX[:"2016-09"]})
    project.import_("2016-11-21", **{"rate.C0": revised})
    project.replay("2016-10-21", "2016-11-21")
    parts = [part.contribution for part in moves(project, "random-walk")[0].parts]
    assert parts == pytest.approx([2, revised.iloc[-1] - revised.iloc[-2], 0], abs=1e-9)


@pytest.mark.reference
def test_esri_revisions_and_new_months_are_told_apart(project, reference):
    project.configure(
        ONE_MONITOR.replace('"file"', '"esri"')
        .replace('"data.csv"', f'"{reference / "japan/esri"}"')
        .replace('"us"', '"jp"')
    ).pull()
    project.replay("2025-04-01", "2026-04-01")
    days = sorted({row.issued_at.replace(tzinfo=None).isoformat() for row in project.forecasts()})
    kinds = set()
    for before, day in pairwise(days):
        old, new = project.known(before), project.known(day)
        revised, released = not new[: len(old)].equals(old), len(new) > len(old)
        parts = {part.cause: part.contribution for part in moves(project, "probit", day)[1].parts}
        assert ("revision" in parts, "release" in parts) == (revised, released)
        if revised != released:
            kinds.add(cause := "revision" if revised else "release")
            assert parts[cause] != 0
    assert kinds == {"revision", "release"}


@pytest.mark.slow
def test_an_alert_the_command_the_api_and_the_page_give_one_account(project):
    project.configure(ONE_MONITOR + ONE_RULE)
    for last in ("2007-06", "2008-12"):
        project.write(leading=INDEX[:last])
        project.pull()
        project.estimate()
    data = json.loads(project.sql("SELECT data FROM alerts")[0][0])
    release, rest = data["explanation"]
    assert release["contribution"] + rest["contribution"] == pytest.approx(
        data["value"] - data["previous"]
    )
    assert release["contribution"] > 10 * abs(rest["contribution"])
    assert "release of lead" in text(Alert("id", "alert.firing", project.context.now(), data))
    rows = project.query("explain", "cycle", "--model", "probit", "--horizon", "1")
    assert [{key: row[key] for key in release} for row in rows] == data["explanation"]
    with DaemonProcess(project) as daemon:
        assert daemon.get("/api/v1/explain?monitor=cycle&model=probit&horizon=1").json() == rows
        assert "release of lead" in daemon.get("/monitors/cycle?model=probit&why=1").text
