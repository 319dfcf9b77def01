"""Random lives of the service, against a small model of the rules."""

import tempfile
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

import pytest
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule, run_state_machine_as_test

from storage import outbox
from tests.support.desk import Desk, fit_inline
from tests.support.project import Project
from tests.support.web import WebServer

values = st.sampled_from([10.0, 11.5, 13.0, 15.0])
tables = st.fixed_dictionaries(
    {
        "monitor": st.sampled_from("ab"),
        "horizon": st.sampled_from([1, 2]),
        "above": st.sampled_from([11, 12, 14]),
        "clear_below": st.sampled_from([10.5, 11]),
        "confirm": st.sampled_from([1, 1, 2]),
    }
)
picks = st.integers(0, 5)


@dataclass
class Watch:
    """What the model remembers of one rule."""

    table: dict
    firing: bool = False
    seen: dict = field(default_factory=dict)  # the last value of each origin that counts

    @property
    def subject(self):
        return self.table["monitor"], self.table["horizon"]


class Life(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.stack = ExitStack()
        folder = Path(self.stack.enter_context(tempfile.TemporaryDirectory()))
        project, web = map(self.stack.enter_context, (Project(folder), WebServer()))
        self.desk = Desk(project, web)
        self.desk.rules, self.names = {}, 0
        self.watches, self.expected = {}, {}

    def fresh_name(self):
        self.names += 1
        return f"n{self.names}"

    def some(self, table, pick):
        return list(table)[pick % len(table)] if table else None

    @initialize(table=tables)
    def start(self, table):
        self.add_rule(table)

    @rule(a=values, b=values, months=st.sampled_from([0, 1, 1, 3]))
    def release_or_revise(self, a, b, months):
        self.desk.release(a, b, months)
        self.restart()

    @rule(table=tables)
    def add_rule(self, table):
        self.desk.rules[self.fresh_name()] = table
        self.restart()

    @rule(pick=picks, table=tables, key=st.integers(0, 4))
    def edit_rule(self, pick, table, key):
        if name := self.some(self.desk.rules, pick):
            self.desk.rules[name] = self.desk.rules[name] | dict([list(table.items())[key]])
            self.restart()

    @rule(pick=picks, keep=st.booleans())
    def rename_or_remove_rule(self, pick, keep):
        if name := self.some(self.desk.rules, pick):
            table, old = self.desk.rules.pop(name), self.watches.pop(name)
            if old.firing:
                self.expected[name].append(("closed", "renamed" if keep else "removed"))
            if keep:
                self.desk.rules[new := self.fresh_name()] = table
                self.watches[new] = Watch(table, False, old.seen)
            self.restart()

    @rule(pick=picks)
    def rename_channel(self, pick):
        channels = self.desk.channels
        channels[self.fresh_name()] = channels.pop(self.some(channels, pick))
        self.restart()

    @rule(path=st.sampled_from(["/one", "/two"]), status=st.sampled_from([200, 410, 503]))
    def break_or_mend_channel(self, path, status):
        self.desk.status[path] = status

    @rule(above=st.sampled_from([1, 100]))
    def run_beside_the_leader_with_other_thresholds(self, above):
        rules = self.desk.rules
        self.desk.rules = {n: t | {"above": above, "clear_below": above} for n, t in rules.items()}
        with self.desk.project.database.lock("leader"):
            self.desk.run()
        self.desk.rules = rules
        self.compare()

    @rule()
    def restart(self):
        self.desk.run()
        for name, table in self.desk.rules.items():
            self.step(name, table, self.expected.setdefault(name, []))
        self.compare()

    def step(self, name, table, events):
        watch = self.watches.get(name, Watch(table))
        now = Watch(table, watch.firing, watch.seen)
        last = watch.seen[max(watch.seen)] if watch.seen else None
        moved = table["above"] != watch.table["above"]
        if now.subject != watch.subject or (moved and not (now.firing and last > table["above"])):
            now = Watch(table)
        elif now.firing and last < table["clear_below"]:
            now.firing = False
        if watch.firing and not now.firing:
            events.append(("closed", "edited"))
        origin, value = self.desk.data.index[-1], self.desk.data[table["monitor"]].iloc[-1]
        now.seen[origin] = value
        recent = [now.seen.get(origin - back, 0) for back in range(table["confirm"])]
        if now.firing and value < table["clear_below"]:
            now.firing = False
            events.append(("alert.resolved", value))
        elif not now.firing and min(recent) > table["above"]:
            now.firing = True
            events.append(("alert.firing", value))
        self.watches[name] = now

    def history(self):
        with self.desk.project.database.read() as connection:
            return outbox.alert_history(connection)

    def compare(self):
        raised, turns = {name: [] for name in self.expected}, {}
        for row in {row.id: row for row in self.history()}.values():
            if row.type.startswith("alert."):
                closed = row.data.get("closed")
                event = ("closed", closed) if closed else (row.type, round(row.data["value"], 6))
                raised[row.rule].append(event)
            is_firing = row.type.endswith(".firing")
            assert is_firing != turns.get(row.rule, False), f"{row.rule} did not alternate"
            turns[row.rule] = is_firing
        assert raised == self.expected

    def teardown(self):
        with self.stack:
            self.desk.status = {}
            self.desk.run()
            rows = self.history()
            ids = [(path, alert_id) for path, alert_id, *_ in self.desk.received]
            reports = {row.data["alert"]["id"] for row in rows if row.data.get("alert")}
            arrived = {data["alert"]["id"] for *_, data in self.desk.received if data.get("alert")}
            for row in rows:
                assert row.status in ("sent", "failed")
                if row.status == "sent":
                    assert row.id in {alert_id for _, alert_id in ids}
                if row.data.get("alert"):
                    assert row.status == "failed" or row.data["alert"]["id"] in arrived
                else:
                    assert row.status == "sent" or row.id in reports
            assert len(ids) == len(set(ids)), "something arrived twice"


@pytest.mark.slow
def test_every_crossing_is_delivered_or_reported_and_nothing_else_is_sent(monkeypatch):
    fit_inline(monkeypatch)
    quick = settings(max_examples=12, stateful_step_count=25, phases=[Phase.generate])
    run_state_machine_as_test(Life, settings=quick)
