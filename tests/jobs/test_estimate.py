import os
import time
from dataclasses import replace
from datetime import timedelta

import pytest

from jobs import estimate as job
from jobs.deliver import deliver
from nowcasting.recession.base_rate import BaseRate
from tests.support.cycles import cyclical_index
from tests.support.project import ONE_MONITOR, ONE_RULE, at
from tests.support.web import Response

INDEX = cyclical_index(noise=0.4)
CALM, SLUMP, RECOVERED = INDEX[:"2006-06"], INDEX[:"2008-12"], INDEX[:"2011-06"]


def release(project, values):
    project.time = at(str((values.index[-1] + 2).start_time))
    project.write(leading=values)
    project.pull()
    return project.estimate()


def hook(web, name="desk"):
    web.routes[f"/{name}"] = b""
    return f'[channels.{name}]\ntype = "webhook"\nurl = "{web.url}/{name}"\n'


def test_the_same_inputs_add_no_second_set_of_forecasts(project):
    project.configure(ONE_MONITOR)
    assert len(release(project, CALM).runs) == 3
    assert project.estimate().runs == []
    project.configure(ONE_MONITOR + "options.probit.lags = 2")
    assert [run.model for run in project.estimate().runs] == ["probit"]


def test_a_rule_fires_once_and_resolves_once(project):
    project.configure(ONE_MONITOR + ONE_RULE)
    steps = [CALM, SLUMP, INDEX[:"2009-01"], RECOVERED, INDEX[:"2011-07"]]
    assert [len(release(project, values).alerts) for values in steps] == [0, 1, 0, 1, 0]
    assert [row["type"] for row in project.query("alerts")] == ["alert.firing", "alert.resolved"]


def test_a_new_rule_need_not_wait_for_a_release(project):
    release(project.configure(ONE_MONITOR), SLUMP)
    assert len(project.configure(ONE_MONITOR + ONE_RULE).estimate().alerts) == 1


def test_a_failed_fit_leaves_the_last_forecast_stale_and_resolves_nothing(project):
    release(project.configure(ONE_MONITOR + ONE_RULE), SLUMP)
    broken = RECOVERED.copy()
    broken["2010-01"] = -1
    result = release(project, broken)
    assert (result.error, result.alerts) == (None, [])
    status = {row["name"]: row for row in project.query("status")}
    assert (status["cycle/probit"]["status"], status["cycle/base-rate"]["status"]) == (
        "stale",
        "ok",
    )
    assert "'lead' is -1 in 2010-01" in status["cycle/probit"]["detail"]
    assert {row["origin"] for row in project.query("forecasts", "--model", "probit")} == {"2008-12"}


def test_forecasts_and_their_alerts_commit_together(project, monkeypatch):
    project.configure(ONE_MONITOR + ONE_RULE)
    monkeypatch.setattr("storage.outbox.raise_alert", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        release(project, SLUMP)
    assert [project.count(table) for table in ("runs", "forecasts", "rule_states")] == [0, 0, 0]


def test_spr_flips_no_lower_than_its_highest_rule(project):
    rule = ONE_RULE.replace("probit", "spr").replace("0.5", "0.95")
    assert project.configure(ONE_MONITOR + rule).context.plan.monitors["cycle"].models[
        "spr"
    ].flip_at == pytest.approx(0.95)


class Hanging(BaseRate):
    name = "hanging"

    def fit(self, snapshot, task):
        time.sleep(600)


class Dying(BaseRate):
    name = "dying"

    def fit(self, snapshot, task):
        os._exit(9)


@pytest.mark.slow
def test_a_fit_that_hangs_or_dies_costs_only_itself(project):
    project.configure(ONE_MONITOR + "[workers]\ntime_limit_seconds = 10").write(leading=CALM)
    project.pull()
    context = project.context
    models = {model.name: model() for model in (Dying, Hanging, BaseRate)}
    monitors = {"cycle": replace(context.plan.monitors["cycle"], models=models)}
    runs = job.estimate(
        replace(context, plan=replace(context.plan, monitors=monitors)), "cycle"
    ).runs
    assert [run.status for run in runs] == ["interrupted", "interrupted", "ok"]
    assert "exit code 9" in runs[0].error and "time_limit_seconds" in runs[1].error


def test_a_channel_keeps_its_order_and_its_ids_across_retries(project, web):
    project.configure(ONE_MONITOR + ONE_RULE + hook(web))
    ids = [release(project, values).alerts[0] for values in (SLUMP, RECOVERED)]
    web.routes["/desk"] = Response(status=503)
    assert "503" in deliver(project.context, "desk").error
    web.routes["/desk"] = b""
    assert deliver(project.context, "desk").sent == 0  # not due yet
    project.time += timedelta(seconds=6)
    assert deliver(project.context, "desk").sent == 2
    assert [request.headers["webhook-id"] for request in web.requests] == [ids[0], *ids]


def test_a_refused_delivery_is_final_blocks_nothing_and_can_be_resent(project, web):
    project.configure(ONE_MONITOR + ONE_RULE + hook(web) + hook(web, "gone"))
    web.routes["/gone"] = Response(status=410)
    (alert_id,) = release(project, SLUMP).alerts
    assert project.cli("run").code == 1
    assert {r["channel"]: r["status"] for r in project.query("alerts")} == {
        "desk": "sent",
        "gone": "failed",
    }
    web.routes["/gone"] = b""
    assert project.cli("alerts", "resend", alert_id, "--channel", "gone").code == 0
    assert (web.requests[-1].path, web.requests[-1].headers["webhook-id"]) == ("/gone", alert_id)
