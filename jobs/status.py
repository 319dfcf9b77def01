"""How everything stands, read from the database, so that it is right straight after a restart."""

from dataclasses import dataclass, field
from datetime import datetime

from alerts.rules import RuleState
from jobs.alerting.rule_states import state_of
from jobs.alerting.standing import SeriesStatus, series_statuses, withheld_rules
from jobs.input_notes import read_input_notes
from jobs.plan.settings import Plan
from nowcasting.input_notes import InputNote
from storage import forecasts, job_states, outbox
from storage.database import Connection


@dataclass(frozen=True)
class Status:
    jobs: dict[tuple[str, str], job_states.JobState | None]  # None: never tried
    series: dict[str, SeriesStatus]
    models: list[forecasts.Standing]
    rules: dict[str, RuleState]
    deliveries: dict[tuple[str, str], int]  # by channel and status
    withheld: dict[str, str] = field(default_factory=dict)  # why, by rule
    inputs: dict[str, list[InputNote]] = field(default_factory=dict)  # by monitor


def read_status(connection: Connection, plan: Plan, now: datetime) -> Status:
    states = job_states.load_job_states(connection)
    jobs = [
        *(("pull", name) for name in plan.used_sources),
        *(("estimate", name) for name in plan.monitors),
        *(("deliver", name) for name in plan.channels),
    ]
    rule_states = outbox.load_rule_states(connection)
    series = series_statuses(connection, plan, now)
    with_data = {name for name, each in series.items() if each.fresh}
    models = [
        standing
        for name, monitor in plan.monitors.items()
        for standing in forecasts.standings(connection, forecasts.Selection(name, mode="live"))
        if standing.model in monitor.models
    ]
    return Status(
        jobs={job: states.get(job) for job in jobs},
        series=series,
        models=models,
        rules={name: state_of(rule_states.get(name)) for name in plan.rules},
        deliveries=outbox.delivery_counts(connection),
        withheld=withheld_rules(connection, plan),
        inputs={
            name: read_input_notes(connection, monitor, models, with_data)
            for name, monitor in plan.monitors.items()
            if any(each.monitor == name for each in models)
        },
    )
