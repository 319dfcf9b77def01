import io
import subprocess
import sys

import pandas as pd
import pytest

from storage.forecasts import COLUMNS
from tests.support.cycles import cyclical_index
from tests.support.process import ROOT, free_port
from tests.support.project import ONE_MONITOR, ONE_SERIES


@pytest.mark.slow
def test_queries_give_the_public_row_as_of_any_time(project):
    project.configure(ONE_MONITOR).write(leading=cyclical_index())
    assert project.cli("run").code == 0
    assert project.cli("replay", "cycle", "--from", "2008-01-01", "--to", "2008-03-27").code == 0
    every = pd.read_csv(io.StringIO(project.cli("forecasts", "--all", "--format", "csv").out))
    assert tuple(every.columns) == COLUMNS
    assert every.groupby("mode").issued_at.nunique().to_dict() == {"live": 1, "revised": 3}
    then = project.query("forecasts", "--model", "probit", "--as-of", "2008-02-27")
    assert [(row["origin"], row["period"]) for row in then] == [
        ("2008-01", "2008-01"),
        ("2008-01", "2008-02"),
    ]
    latest = project.query("forecasts")
    assert project.query("forecasts", "--as-of", latest[0]["issued_at"]) == latest


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("observations", "led"), "did you mean 'lead'"),
        (("observations", "lead", "--as-of", "last week"), "--as-of: 'last week' is not a date"),
        (("forecasts", "--model", "prob"), "unknown model 'prob'"),
        (("pull", "yours"), "unknown source 'yours'"),
        (("import", "mine", "nowhere.csv"), "nowhere.csv"),
        (("import", "mine", "a.csv", "--known-at", "2999-01-01"), "in the future"),
        (("replay", "cycle", "--from", "2000-01-01"), "run `nowcastd pull` first"),
        (("alerts", "resend", "msg_1"), "no alert has the id"),
    ],
)
def test_bad_usage_exits_2_and_names_the_cause(project, arguments, message):
    result = project.configure(ONE_MONITOR).cli(*arguments)
    assert (result.code, result.out) == (2, "")
    assert message in result.err


def test_check_probes_without_storing_or_sending(project, web):
    channel = f'[channels.desk]\ntype = "webhook"\nurl = "http://127.0.0.1:{free_port()}/"'
    project.configure(ONE_SERIES + channel).write(leading=cyclical_index())
    result = project.cli("check")
    assert result.code == 1 and "lead to 2019-12" in result.out and "failed" in result.out
    assert project.count("pulls") == 0


def test_with_no_publisher_in_reach_run_points_to_the_demo(project):
    project.configure(ONE_MONITOR.replace('"data.csv"', f'"http://127.0.0.1:{free_port()}/a"'))
    result = project.cli("run")
    assert result.code == 1 and "no network" in result.err and "nowcastd demo" in result.err


def test_help_imports_nothing_heavy():
    code = "import sys, service.cli; print({'pandas', 'sqlalchemy', 'pydantic'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True) == "set()\n"
