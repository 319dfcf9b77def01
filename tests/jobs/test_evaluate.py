import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats
from sklearn import metrics

from jobs.import_forecasts import import_forecasts
from nowcasting.description import Kind
from nowcasting.kinds import KINDS
from nowcasting.model import Model
from nowcasting.rows import LEVELS
from tests.support.cycles import cyclical_index, monthly
from tests.support.project import ONE_MONITOR, ONE_SERIES, Project, at

US_RECESSIONS = [("2001-04", "2001-11"), ("2008-01", "2009-06")]


def in_recession(period):
    return any(first <= str(period) <= last for first, last in US_RECESSIONS)


def load(project, rows, *options, monitor="cycle"):
    path = project.folder / "outside.csv"
    path.write_text(rows if isinstance(rows, str) else pd.DataFrame(rows).to_csv(index=False))
    return project.cli("import-forecasts", monitor, path, *options)


def scores(project, *options):
    return {row["model"]: row for row in project.query("evaluate", "cycle", *options)}


def outside(model, first, last, value=lambda period: 0.3, horizon=1):
    return [
        {"model": model, "period": str(period), "horizon": horizon, "value": value(period)}
        for period in pd.period_range(first, last, freq="M")
    ]


def with_index(project):
    project.configure(ONE_MONITOR).import_("2020-02-01", leading=cyclical_index())
    return project


@pytest.fixture(scope="module")
def replayed(tmp_path_factory):
    with Project(tmp_path_factory.mktemp("replayed")) as project:
        with_index(project).replay("2006-01-01", "2011-12-31")
        assert load(project, outside("brief", "2008-01", "2008-10")).code == 0
        assert load(project, outside("long", "1990-01", "2015-12")).code == 0
        yield project


class Walk(Model):
    name = "walk"
    variables = ("level",)

    def fit(self, snapshot, task):
        raise AssertionError("scoring fits nothing")


@pytest.fixture
def numeric(project, monkeypatch):
    """Sets up a monitor of a kind whose outcome is its main input."""
    kind = Kind(
        main="leading",
        roles=(),
        list_roles=(),
        horizons=dict.fromkeys(("daily", "monthly", "quarterly"), (1,)),
        first_horizon=1,
        benchmark="walk",
        outcomes=lambda snapshot, variable, horizon: snapshot.series("leading"),
        models={"walk": Walk},
    )
    monkeypatch.setitem(KINDS, "numeric", kind)

    def configure(frequency="monthly"):
        return project.configure(
            f'{ONE_SERIES}frequency = "{frequency}"\n'
            '[monitors.cycle]\nkind = "numeric"\ninputs = { leading = "lead" }\n'
        )

    return configure


def test_scores_are_those_of_the_stored_forecasts_in_the_window(replayed):
    row = scores(replayed, "--horizon", 1, "--from", 2007, "--to", "2010Q2")["probit"]
    stored = replayed.forecasts(model="probit", horizon=1)
    stored = [each for each in stored if "2007-01" <= each.period <= "2010-06"]
    actual, said = [in_recession(each.period) for each in stored], [each.value for each in stored]
    assert (row["n"], row["first"], row["last"], row["events"]) == (42, "2007-01", "2010-06", 1)
    assert row["brier"] == approx(metrics.brier_score_loss(actual, said))
    assert row["auroc"] == approx(metrics.roc_auc_score(actual, said))
    assert (row["mode"], row["against"]) == ("revised", "base-rate")


def test_a_short_record_is_scored_apart_and_a_long_one_on_the_shared_periods(replayed):
    found = scores(replayed, "--horizon", 1)
    assert found["long"]["n"] == found["probit"]["n"] == 72
    assert (found["long"]["mode"], found["long"]["comparison"]) == ("external", "revised")
    assert (found["brief"]["n"], found["brief"]["shared"]) == (10, False)
    assert "brief shares too few periods" in replayed.cli("evaluate", "cycle").err
    named = scores(replayed, "--horizon", 1, "--model", "brief", "--model", "probit")
    assert {name: row["n"] for name, row in named.items()} == dict.fromkeys(
        ("base-rate", "brief", "probit"), 10
    )


def test_as_of_scores_only_the_months_labelled_by_then(replayed):
    row = scores(replayed, "--horizon", 1, "--as-of", "2008-11-30")["probit"]
    assert (row["last"], row["events"], row["auroc"]) == ("2007-11", 0, None)


def test_the_first_label_of_a_month_may_differ_from_its_last(project):
    (project.folder / "turns.csv").write_text(
        "turn,period,announced\ntrough,2001-11,2003-07-17\npeak,2007-12,2009-06-15\n"
    )
    with_index(project).configure(ONE_MONITOR.replace('"us"', '"turns.csv"'))
    load(project, outside("sure", "2008-01", "2008-12", lambda period: 1))
    assert scores(project)["sure"]["brier"] == 0
    assert scores(project, "--truth", "first")["sure"]["brier"] == 0.5
    assert "revised data" not in project.cli("evaluate", "cycle", "--truth", "first").err


def test_turns_have_a_call_date_a_lead_and_false_alarms(project):
    def said(period):
        return 0.9 if str(period) == "2004-06" or "2007-10" <= str(period) <= "2009-08" else 0.1

    load(with_index(project), outside("desk", "2003-01", "2012-12", said, horizon=0))
    rows = project.query("evaluate", "cycle", "--turns")
    assert [(r["period"], r["verdict"], r["called_at"][:10], r["lead"]) for r in rows] == [
        (None, "false alarm", "2004-07-27", None),
        ("2007-12", "in time", "2007-11-27", 2),
        ("2009-06", "late", "2009-10-27", -3),
    ]
    bins = project.query("evaluate", "cycle", "--calibration")
    assert [(b["n"], b["observed"]) for b in bins] == [(96, 0), (24, 0.75)]


def test_modes_are_never_pooled(project):
    index = cyclical_index()
    project.configure(ONE_MONITOR)
    for last, day in (("2009-12", "2010-01-27"), ("2010-01", "2010-02-27")):
        project.import_(day, leading=index[:last])
    project.replay("2009-10-01", "2010-03-01")
    load(project, outside("desk", "2009-01", "2010-12"))
    rows = project.query("evaluate", "cycle", "--horizon", 1, "--model", "desk")
    assert [(r["comparison"], r["model"], r["mode"], r["n"]) for r in rows] == [
        ("vintage", "base-rate", "vintage", 2),
        ("vintage", "desk", "external", 2),
        ("revised", "base-rate", "revised", 3),
        ("revised", "desk", "external", 3),
    ]
    assert scores(project, "--mode", "external")["desk"]["n"] == 24


def test_the_table_shows_the_numbers_of_the_json(replayed):
    brier = scores(replayed, "--horizon", 1)["probit"]["brier"]
    text = replayed.cli("evaluate", "cycle", "--horizon", 1).out
    assert str(round(brier, 4)) in text and "rmse" not in text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--against", "probt"), "did you mean 'probit'"),
        (("--from", "soon"), "--from"),
        (("--from", 2010, "--to", 2009), "is after"),
        (("--threshold", 50), "between 0 and 1"),
        (("--turns", "--pit"), "one at a time"),
    ],
)
def test_a_bad_question_is_refused(replayed, options, message):
    done = replayed.cli("evaluate", "cycle", *options)
    assert done.code == 2 and message in done.err


def revised_twice(numeric):
    project = numeric()
    project.import_("2000-04-27", leading=monthly([10, 10, 10]))
    project.import_("2000-05-27", leading=monthly([10, 10, 10, 11]))
    project.import_("2000-06-27", leading=monthly([10, 10, 10, 13, 14]))
    return project


def test_first_print_latest_truth_and_the_choice_of_issue(numeric):
    project = revised_twice(numeric)
    rows = "issued_at,period,value\n2000-05-01,2000-04,10\n2000-05-10,2000-04,12\n"
    assert load(project, rows, "--model", "desk").code == 0
    assert scores(project)["desk"]["bias"] == -3
    assert scores(project, "--truth", "first")["desk"]["bias"] == -1
    assert scores(project, "--as-of", "2000-06-01")["desk"]["bias"] == -1
    assert scores(project, "--issue", "last")["desk"]["bias"] == -1
    assert "revised data" not in project.cli("evaluate", "cycle", "--truth", "first").err
    load(project, outside("desk", "2000-02", "2000-02"))
    assert "1 outcomes are revised data" in project.cli("evaluate", "cycle", "--truth", "first").err


def test_daily_densities_are_scored_on_weekdays(numeric):
    days = pd.bdate_range("2020-01-06", periods=60).to_period("D")
    actual = pd.Series(np.random.default_rng(0).normal(30, 1, 60), days)
    project = numeric("daily")
    project.import_("2021-01-01", leading=actual)
    rows = [
        {"model": name, "period": day, "horizon": 1, "level": q, "value": stats.norm.ppf(q, 30, s)}
        for name, s in (("right", 1), ("wide", 4))
        for day in days
        for q in LEVELS
    ]
    assert load(project, rows).code == 0
    row = scores(project, "--against", "wide", "--loss", "crps")["right"]
    assert row["n"] == 60 and row["dm"] < -3
    assert row["pit_gap"] == approx(stats.kstest(actual - 30, "norm").statistic)
    assert row["mae"] == approx((actual - 30).abs().mean())
    ours, wide = (
        metrics.mean_pinball_loss(actual, [stats.norm.ppf(0.1, 30, s)] * 60, alpha=0.1)
        for s in (1, 4)
    )
    by_level = project.query("evaluate", "cycle", "--quantiles", "--against", "wide")
    row = next(r for r in by_level if (r["model"], r["level"]) == ("right", 0.1))
    assert row["quantile_r2"] == approx(1 - ours / wide)
    middle = project.query("evaluate", "cycle", "--pit")[9]
    assert (middle["share"], middle["high"]) == approx(
        ((actual <= 30).mean(), 0.5 + 1.34 / 60**0.5)
    )


@pytest.mark.reference
@pytest.mark.parametrize(
    ("frequency", "expected"),
    [("monthly", {"RW": 1.0265, "ARIMA": 0.945}), ("quarterly", {"DGBAS": 0.630})],
)
def test_changs_forecasts_score_as_published_once_imported(reference, numeric, frequency, expected):
    table = pd.read_csv(reference.parent / "papers" / "chang-2011-forecasts.csv")
    table = table[(table.target == "cpi") & (table.frequency == frequency[0].upper())]
    project = numeric(frequency)
    project.import_("2011-06-01", leading=table.groupby("period").actual.first())
    rows = table.rename(columns={"forecast": "value"})[["model", "period", "horizon", "value"]]
    done = load(project, rows)
    assert done.code == 0, done.err
    # Some institutions skip quarters, so naming the models keeps the whole span.
    named = [word for name in expected for word in ("--model", name)]
    found = scores(project, "--horizon", 1, "--against", "AO", *named)
    assert {name: found[name]["rmse"] for name in expected} == approx(expected, abs=5e-4)
    if frequency == "monthly":
        absolute = scores(project, "--horizon", 1, "--against", "AO", "--loss", "absolute")
        assert (absolute["RW"]["dm"], found["RW"]["dm"]) == approx((-4.569, -3.281), abs=5e-4)


def test_importing_again_adds_nothing_and_a_correction_keeps_the_other_rows(project):
    head = "model,issued_at,period,value\n"
    rows = head + "desk,2008-03-01,2008-02,0.4\ndesk,2008-03-01,2008-04,0.6\n"
    load(with_index(project), rows)
    assert "1 already stored" in load(project, rows).err and project.count("runs") == 1
    assert "1 corrected" in load(project, head + "desk,2008-03-01,2008-02,0.5\n").err
    assert [(r.mode, r.origin, r.horizon, r.statistic, r.value) for r in project.forecasts()] == [
        ("external", "2008-01", 1, "probability", 0.5),
        ("external", "2008-01", 3, "probability", 0.6),
    ]


def test_an_assumed_issue_time_does_not_move_with_the_clock(project):
    path = with_index(project).folder / "new.csv"
    path.write_text("origin,horizon,value\n2020-01,1,0.2\n")
    for day in ("2020-02-05", "2020-06-01"):
        project.time = at(day)
        import_forecasts(project.context, "cycle", path, "desk")
    assert [row.issued_at for row in project.forecasts()] == [at("2020-02-05")]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("desk,,2008-02,2008-03,1,45", "not in percent"),
        ("desk,,2008-02,2008-03,2,0.4", "horizon is 2"),
        ("desk,,2008-02,2008Q1,,0.4", "is quarterly"),
        ("desk,,2008-02,2008-01,,0.4", "horizons start at 0"),
        ("desk,,,2008-03,,0.4", "give two of"),
        ("desk,,2008-02,,1,high", "write a number"),
        ("desk,,2008-02,,1,", "no value"),
        ("desk,,2008-01,,1,0.9", "another value"),
        ("desk,2999-01-01,2008-02,,1,0.4", "in the future"),
        ("desk,2007-01-01,2008-02,,1,0.4", "had not begun"),
        ("Probit,,2008-02,,1,0.4", "own models"),
        (",,2008-02,,1,0.4", "names no model"),
    ],
)
def test_one_bad_row_is_named_and_nothing_is_stored(replayed, row, message):
    before = replayed.count("runs")
    head = "model,issued_at,origin,period,horizon,value\ndesk,,2008-01,,1,0.4\n"
    done = load(replayed, f"{head}{row}\n")
    assert done.code == 2 and "outside.csv, row 2" in done.err and message in done.err
    assert replayed.count("runs") == before


def test_our_own_csv_comes_back_under_a_prefix_and_scores_the_same(replayed, project):
    text = replayed.cli("forecasts", "--all", "--mode", "revised", "--format", "csv").out
    assert load(with_index(project), text).code == 2
    assert load(project, text, "--prefix", "old-").code == 0
    theirs, ours = scores(project, "--horizon", 0), scores(replayed, "--horizon", 0)
    assert theirs["old-probit"]["brier"] == ours["probit"]["brier"]


def test_the_export_has_each_print_of_an_outturn(numeric):
    project = revised_twice(numeric)
    load(project, "model,issued_at,period,value\ndesk,2000-05-01,2000-04,10\n")
    assert project.cli("export", "cycle", "--output", project.folder).code == 0
    assert (project.folder / "forecasts.csv").read_text().splitlines() == [
        "date,vintage_date,variable,frequency,metric,value,source,forecast_horizon",
        "2000-04-30,2000-05-01,level,M,levels,10.0,desk/external,0",
    ]
    april = pd.read_csv(project.folder / "outturns.csv").query("date == '2000-04-30'")
    assert april[["vintage_date", "value"]].to_numpy().tolist() == [
        ["2000-05-27", 11],
        ["2000-06-27", 13],
    ]
