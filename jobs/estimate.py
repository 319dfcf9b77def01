"""Estimate: issue a monitor's forecasts from what is known now, and apply its rules."""

import logging
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Any

from jobs.alerting.rules import apply_rules, follow_retractions, follows_periods, would_alert
from jobs.context import Context
from jobs.explain import effects_since, stored_values
from jobs.issuing.history import History
from jobs.issuing.issue import Issue, completed
from jobs.issuing.upkeep import note_new_turns
from jobs.plan.versions import code_version
from jobs.workers.choice import start_workers
from jobs.workers.local import ClusterError, Workers
from nowcasting.errors import FitError, InputError
from storage import job_states, runs
from storage.database import Connection
from storage.runs import Run

log = logging.getLogger(__name__)

_Start = Callable[[Context], AbstractContextManager[Workers]]


@dataclass
class EstimateResult:
    monitor: str
    runs: list[Run] = field(default_factory=list)  # the new ones
    alerts: list[str] = field(default_factory=list)
    error: str | None = None


def estimate(context: Context, name: str, start_workers: _Start = start_workers) -> EstimateResult:
    result = EstimateResult(name)
    with context.database.lock(f"monitor {name}"):
        try:
            _issue(context, result, start_workers)
        except (InputError, FitError, ClusterError) as error:
            result.error = str(error)
            with context.database.write() as connection:
                job_states.record_attempt(connection, "estimate", name, context.now(), result.error)
                if context.leads:  # a retraction may have left no data at all
                    monitor = context.plan.monitors[name]
                    result.alerts = follow_retractions(
                        connection, context.plan, monitor, context.now()
                    )
    _log(result)
    return result


def _issue(context: Context, result: EstimateResult, start_workers: _Start) -> None:
    monitor = context.plan.monitors[result.monitor]
    note_new_turns(context, monitor)
    history = History(context, monitor)
    now = context.now()  # after the read, so that all it saw is older
    view = history.view(now, live=True)
    if view is None:
        names = ", ".join(f"'{name}'" for name in monitor.inputs[monitor.main])
        raise InputError(f"its main input ({names}) has no data yet; see `nowcastd status`")
    issue, version = Issue.of(monitor, view, now), code_version("nowcasting")
    with context.database.read() as connection:
        due = [run for run in issue.runs if not _already_issued(connection, run)]
        cache = runs.load_fit_cache(connection, monitor.name, version) if due else {}
        last = {run.model: _last_good(connection, run) for run in due}
    times = {model: run and run.issued_at for model, run in last.items()}
    since = {time: history.news_start(time, live=True) for time in set(times.values())}
    with start_workers(context) as workers:
        # One model an order, so that each has its own time limit.
        orders = (issue.order([run], cache, since[times[run.model]]) for run in due)
        outcomes = [outcome for (outcome,) in workers.fit(orders)]
        finished = [completed(run, outcome) for run, outcome in zip(due, outcomes, strict=True)]
        # Before the transaction, as it takes a fit.
        with context.database.read() as connection:
            earlier = [
                last[run.model]
                for run in finished
                if context.leads and would_alert(connection, context.plan, run)
            ]
            said = [(run, stored_values(connection, run)) for run in earlier if run is not None]
        effects = {
            run.model: effects_since(
                workers,
                monitor,
                history,
                run,
                view,
                cache,
                values,
                follows_periods(context.plan, monitor, run.model),
            )
            for run, values in said
        }
    with context.database.write() as connection:
        for run, outcome in zip(finished, outcomes, strict=True):
            runs.add_run(connection, run)
            if run.status == "ok":
                runs.save_fit_cache(
                    connection, monitor.name, run.model, outcome.cache_entries, version
                )
        if context.leads:
            models = [run.model for run in issue.runs]
            result.alerts = apply_rules(
                connection, context.plan, monitor, now, effects, models, view.snapshot
            )
        job_states.record_attempt(connection, "estimate", monitor.name, now, None)
    result.runs = finished


def _last_good(connection: Connection, run: Run) -> Any:
    return runs.latest_run(connection, run.monitor, run.model, mode="live", only_ok=True)


def _already_issued(connection: Connection, run: Run) -> bool:
    last = runs.latest_run(connection, run.monitor, run.model, mode="live")
    return last is not None and last.key == run.key and last.status != "interrupted"


def _log(result: EstimateResult) -> None:
    fields = {"monitor": result.monitor}
    for run in result.runs:
        if run.error:
            extra = fields | {"model": run.model}
            log.warning(
                "%s: %s has no forecast: %s", run.monitor, run.model, run.error, extra=extra
            )
    if result.error:
        log.error("estimate of %s failed: %s", result.monitor, result.error, extra=fields)
    elif result.runs:
        good, origin = sum(run.status == "ok" for run in result.runs), result.runs[0].origin
        log.info("%s: %d models issued from %s", result.monitor, good, origin, extra=fields)
    else:
        log.info("%s: inputs unchanged", result.monitor, extra=fields)
