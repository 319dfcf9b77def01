"""Prometheus metrics, read from the database at each scrape."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from operator import attrgetter
from typing import get_args

from prometheus_client import CollectorRegistry, ProcessCollector
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from jobs.plan.settings import Plan
from jobs.plan.versions import code_version
from jobs.status import Status, read_status
from nowcasting.rows import Statistic
from nowcasting.skill import NO_CYCLE, NO_SKILL, UNTESTED
from service.output.marks import LABELS, Marks
from service.output.status_rows import KIND_OF_JOB
from service.runtime.daemon import Daemon
from storage import forecasts
from storage.database import StorageError

Sample = tuple[Sequence[object], float | datetime | None]


def registry_for(daemon: Daemon) -> CollectorRegistry:
    registry = CollectorRegistry()
    ProcessCollector(registry=registry)
    registry.register(_Collector(daemon))
    return registry


class _Collector(Collector):
    def __init__(self, daemon: Daemon) -> None:
        self._daemon = daemon

    def collect(self) -> Iterator[Metric]:
        context = self._daemon.context
        yield from _process(self._daemon)
        yield from _config(context.plan)
        try:
            with context.database.read() as connection:
                status = read_status(connection, context.plan, context.now())
                rows = forecasts.rows_of(connection, status.models, forecasts.Selection())
                marks = Marks.of(connection, status.models)
        except StorageError:
            status = None
        yield _single("database_up", "Whether it could be read.", status is not None)
        if status is not None:
            yield from _jobs(status)
            yield from _series(status)
            yield from _forecasts(rows, marks)
            yield _nowcasts(rows)
            yield from _models(status)
            yield from _alerts(status, self._daemon)


def _metric(name: str, help: str, labels: list[str], samples: Iterable[Sample]) -> Metric:
    kind = CounterMetricFamily if name.endswith("_total") else GaugeMetricFamily
    family = kind(f"nowcastd_{name}", help, labels=labels)
    for values, value in samples:
        if value is not None:
            number = value.timestamp() if isinstance(value, datetime) else float(value)
            family.add_metric([str(each) for each in values], number)
    return family


def _single(name: str, help: str, value: float | datetime) -> Metric:
    return _metric(name, help, [], [((), value)])


def _process(daemon: Daemon) -> Iterator[Metric]:
    version = code_version("nowcasting")
    yield _metric("build_info", "The version that runs.", ["version"], [((version,), 1)])
    yield _single("leader", "Whether this process runs the jobs.", daemon.leading)
    healthy = daemon.health_problem is None and daemon.storage_problem is None
    yield _single("healthy", "Whether both health checks pass.", healthy)
    beat, misses = daemon.heartbeat_at, daemon.missed.total()
    yield _single("heartbeat_timestamp_seconds", "When the scheduler last ticked.", beat)
    yield _single("schedule_misses_total", "Firings that came too late to be run.", misses)


def _config(plan: Plan) -> Iterator[Metric]:
    """For joins, so that a query can group by economy, kind or source."""
    monitors = [((name, m.economy or "", m.kind), 1) for name, m in plan.monitors.items()]
    series = [((name, each.source), 1) for name, each in plan.series.items()]
    yield _metric("monitor_info", "Each monitor's place.", ["monitor", "economy", "kind"], monitors)
    yield _metric("series_info", "Each series' source.", ["series", "source"], series)


def _jobs(status: Status) -> Iterator[Metric]:
    for job, label in KIND_OF_JOB.items():  # Prometheus keeps the label `job` for itself
        states = [((name,), state) for (each, name), state in status.jobs.items() if each == job]
        yield _metric(
            f"{job}_failing",
            f"Whether the last attempt for this {label} failed.",
            [label],
            [(name, bool(state and state.error)) for name, state in states],
        )
        yield _metric(
            f"{job}_last_success_timestamp_seconds",
            f"When it last succeeded for this {label}; 0 if never.",
            [label],
            [(name, (state and state.succeeded_at) or 0) for name, state in states],
        )
        for count in ("attempts", "failures"):
            yield _metric(
                f"{job}_{count}_total",
                f"All {count} for this {label}, across restarts.",
                [label],
                [(name, getattr(state, count, 0)) for name, state in states],
            )


def _series(status: Status) -> Iterator[Metric]:
    every = status.series.items()
    fresh = [((name,), each.fresh) for name, each in every if each.fresh]
    yield _metric(
        "series_stale",
        "Whether the next release is overdue.",
        ["series"],
        [((name,), each.stale) for name, each in every],
    )
    yield _metric(
        "series_last_change_timestamp_seconds",
        "When a value was last added or revised.",
        ["series"],
        [(name, each.changed_at) for name, each in fresh],
    )
    yield _metric(
        "series_warnings",
        "Oddities noticed in the latest release.",
        ["series"],
        [(name, len(each.warnings)) for name, each in fresh],
    )


def _forecasts(rows: Sequence, marks: Marks) -> Iterator[Metric]:
    for statistic in get_args(Statistic):
        labels = ["monitor", "model", "variable", "horizon"]
        labels += ["level"] if statistic == "quantile" else []
        chosen = [(attrgetter(*labels)(row), row) for row in rows if row.statistic == statistic]
        values = [(key, row.value) for key, row in chosen]
        if statistic != "probability":
            units = "" if "entropy" in statistic else ", in the variable's units"
            help = f"The latest live {statistic.replace('_', ' ')}{units}."
            yield _metric(f"forecast_{statistic}", help, labels, values)
            continue
        yield _metric("probability", "The latest live probability, from 0 to 1.", labels, values)
        for mark, help in (
            (NO_SKILL, "Whether the latest live probability has failed to beat the base rate."),
            (UNTESTED, "Whether there was no record to judge the latest live probability on."),
        ):
            marked = [(key, marks.label(row) == LABELS[mark]) for key, row in chosen]
            yield _metric(f"probability_{mark}", help, labels, marked)


def _nowcasts(rows: Sequence) -> Metric:
    """Under no horizon label, since the number of the horizon changes with the calendar."""
    labels = ["monitor", "model", "variable", "statistic"]
    points = (row for row in rows if row.statistic in ("probability", "mean"))
    values = [(attrgetter(*labels)(row), row.value) for row in points if forecasts.is_now(row)]
    help = "The latest live probability or mean for the period in which it was issued."
    return _metric("nowcast", help, labels, values)


def _models(status: Status) -> Iterator[Metric]:
    failures = [((each.monitor, each.model), each.failure) for each in status.models]
    good = [((each.monitor, each.model), each.good) for each in status.models if each.good]
    yield _metric(
        "forecast_stale",
        "Whether the model's latest fit failed.",
        ["monitor", "model"],
        [(key, run is not None) for key, run in failures],
    )
    yield _metric(
        "forecast_no_cycle",
        "Whether the model's latest fit failed only in that it found no business cycle.",
        ["monitor", "model"],
        [(key, bool(run and (run.error or "").startswith(NO_CYCLE))) for key, run in failures],
    )
    yield _metric(
        "forecast_issued_timestamp_seconds",
        "When the model's last good forecast was issued.",
        ["monitor", "model"],
        [(key, run.issued_at) for key, run in good],
    )
    yield _metric(
        "fit_duration_seconds",
        "How long the model's last good fit took.",
        ["monitor", "model"],
        [(key, run.seconds) for key, run in good],
    )


def _alerts(status: Status, daemon: Daemon) -> Iterator[Metric]:
    plan = daemon.context.plan
    yield _metric(
        "rule_firing",
        "Whether the rule is firing.",
        ["rule", "monitor"],
        [((name, plan.rules[name].monitor), state.firing) for name, state in status.rules.items()],
    )
    empty = {(name, outcome): 0 for name in plan.channels for outcome in ("pending", "failed")}
    yield _metric(
        "outbox_deliveries",
        "Deliveries that are pending, sent, or failed for good.",
        ["channel", "status"],
        (empty | status.deliveries).items(),
    )
