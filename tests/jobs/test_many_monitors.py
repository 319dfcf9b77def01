"""What monitors share: the reading of series, and the workers of a cycle or a replay."""

import os
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from types import SimpleNamespace
from typing import ClassVar

import pytest

from jobs import replay
from jobs.cycle import run_cycle
from jobs.issuing import past_issues
from jobs.issuing.history import History
from jobs.workers import fitting, shared
from jobs.workers.local import InlineWorkers, Workers
from nowcasting.recession.base_rate import BaseRate
from service.runtime.job_threads import JobThreads
from storage import archives
from tests.support.cycles import cyclical_index
from tests.support.project import ONE_SERIES, Project, at

INDEX = cyclical_index(noise=0.4)
SPAN = ("2008-01-01", "2008-04-01")
WINDOW = ("--from", SPAN[0], "--to", SPAN[1])
NO_DATA = """
[series.none]
source = "mine"
[monitors.b-empty]
kind = "recession"
inputs.leading = "none"
"""


def monitors(*names):
    table = 'kind = "recession"\ninputs.leading = "lead"\nmodels = ["base-rate"]\nhorizons = [0]'
    return ONE_SERIES + "".join(
        f'[monitors.{name}]\n{table}\nchronology = "{("us", "jp")[number % 2]}"\n'
        for number, name in enumerate(names)
    )


@pytest.fixture
def project(project):
    project.configure(monitors("a", "b", "c")).import_("2020-02-01", leading=INDEX)
    project.write(leading=INDEX)
    return project


@pytest.fixture
def started(monkeypatch):
    class Counted(InlineWorkers):
        closed = False

        def __init__(self, *arguments):
            super().__init__(*arguments)
            every.append(self)

        def close(self):
            self.closed = True

    every = []
    monkeypatch.setattr("jobs.workers.choice.ProcessWorkers", Counted)
    return every


def test_a_series_is_read_once_until_anyone_changes_it(project, monkeypatch):
    def last(name):
        view = History(context, context.plan.monitors[name]).view(at("2021-01-01"))
        return view.snapshot.series("leading").iloc[-1]

    context, reads, read = project.context, [], archives.load_archive
    monkeypatch.setattr(archives, "load_archive", lambda *given: reads.append(1) or read(*given))
    assert last("a") == last("b") == pytest.approx(INDEX.iloc[-1]) and len(reads) == 1
    revised = INDEX.copy()
    revised.iloc[-1] += 1
    project.import_("2020-03-01", leading=revised)
    assert last("a") == pytest.approx(revised.iloc[-1])
    assert project.cli("retract", "mine", "--known-at", "2020-03-01").code == 0
    assert last("a") == pytest.approx(INDEX.iloc[-1])
    project.import_("2020-01-15", leading=INDEX)
    history = History(context, context.plan.monitors["a"])
    assert history.archives["lead"].first_vintage_at == at("2020-01-15")


def test_a_cycle_starts_one_set_of_workers_and_stops_it(project, started):
    assert [len(each.runs) for each in run_cycle(project.context).estimates] == [1, 1, 1]
    assert [each.closed for each in started] == [True]


def test_old_workers_are_replaced(project, started, monkeypatch):
    monkeypatch.setattr(shared, "LONGEST_LIFE_SECONDS", 0)
    run_cycle(project.context)
    assert [each.closed for each in started] == [True] * 3


def test_the_daemon_keeps_its_workers_only_while_monitors_wait(project, started):
    jobs = JobThreads(project.context, lambda: True)
    with jobs._fitting:
        for name in "abc":
            jobs.request("estimate", name)
        while len(jobs._in_line) < 3:
            time.sleep(0.005)
    jobs.wait(30)
    assert project.count("runs") == 3 and [each.closed for each in started] == [True]


class Dying(BaseRate):
    name: ClassVar[str] = "dying"

    def fit(self, snapshot, task):
        os._exit(9)


def test_a_crash_in_one_monitor_does_not_cost_the_next(project):
    context = project.context
    planned = context.plan.monitors
    planned = {"a": replace(planned["a"], models={"dying": Dying()}), "b": planned["b"]}
    result = run_cycle(replace(context, plan=replace(context.plan, monitors=planned)))
    assert [each.runs[0].status for each in result.estimates] == ["interrupted", "ok"]


def test_many_monitors_replay_as_each_does_alone(project, started, monkeypatch, tmp_path_factory):
    monkeypatch.setattr(replay, "_MOST_OPEN", 2)
    monkeypatch.setattr(fitting, "_MOST_MONITORS", 2)
    done = project.cli("replay", "--all", *WINDOW)
    assert done.code == 0 and len(started) == 1 and list(fitting._caches) == ["b", "c"]
    assert all(f"{name}: 3 releases, 3 newly issued" in done.err for name in "abc")
    with Project(tmp_path_factory.mktemp("alone")) as alone:
        alone.configure(monitors("a", "b", "c")).import_("2020-02-01", leading=INDEX)
        for name in "abc":
            alone.replay(*SPAN, name)
        assert project.forecasts() == alone.forecasts() != []


def test_a_monitor_that_fails_leaves_the_others_to_finish(project, started):
    project.configure(monitors("a", "b", "c") + NO_DATA)
    done = project.cli("replay", "b*", "c", *WINDOW)
    assert done.code == 1 and "'b-empty' has no data to replay" in done.err
    assert {row.monitor for row in project.forecasts()} == {"b", "c"}
    assert project.cli("replay", "b-empty", *WINDOW).code == 2


def test_a_failure_half_way_supersedes_nothing_that_it_did_not_reach(project, monkeypatch):
    def view(history, time):
        if history.monitor.name == "a" and time.month > 1:
            raise RuntimeError("a bug")
        return usual(history, time)

    project.replay(*SPAN, "a")
    usual = past_issues._view
    monkeypatch.setattr(past_issues, "_view", view)
    results = replay.replay_monitors(
        project.context, "ab", *map(at, SPAN), start_workers=InlineWorkers
    )
    assert str(results["a"].error) == "a bug" and results["b"].issued == 3
    assert len(project.forecasts(monitor="a")) == 3


@pytest.mark.parametrize(
    "asked, said",
    [
        ((), "--all alone"),
        (("a", "--all"), "--all alone"),
        (("a", "z*"), "no monitor matches 'z*'"),
    ],
)
def test_a_bad_choice_of_monitors_replays_none(project, asked, said):
    done = project.cli("replay", *asked, *WINDOW)
    assert done.code == 2 and said in done.err and project.count("runs") == 0


def test_a_slow_order_leaves_no_other_worker_idle(project):
    twentieth = threading.Event()

    def work(order):
        if order.number == 20:
            twentieth.set()
        return order.number or twentieth.wait(5)

    class Threads(Workers):
        def _submit(self, order):
            return pool.submit(work, order)

    with ThreadPoolExecutor(2) as pool:
        orders = (SimpleNamespace(number=number) for number in range(30))
        assert list(Threads(project.context, 2).fit(orders)) == [True, *range(1, 30)]
