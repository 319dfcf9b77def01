"""The status of everything as one flat table."""

from collections.abc import Iterator
from datetime import datetime

from jobs.alerting.standing import SeriesStatus
from jobs.status import Status
from storage.forecasts import Standing

COLUMNS = ("kind", "name", "status", "last_attempt", "last_success", "period", "detail")
Row = tuple[str, str, str, datetime | None, datetime | None, str | None, str | None]

KIND_OF_JOB = {"pull": "source", "estimate": "monitor", "deliver": "channel"}


def status_rows(status: Status) -> Iterator[Row]:
    for (job, name), state in status.jobs.items():
        pending = status.deliveries.get((name, "pending")) if job == "deliver" else None
        notes = [f"{pending} pending" if pending else None, state.error if state else None]
        detail = "; ".join(filter(None, notes)) or None
        if state is None:
            yield KIND_OF_JOB[job], name, "not tried", None, None, None, detail
        else:
            verdict = "failed" if state.error else "ok"
            times = state.attempted_at, state.succeeded_at
            yield KIND_OF_JOB[job], name, verdict, *times, None, detail
    for (channel, outcome), count in status.deliveries.items():
        if outcome == "pending" and ("deliver", channel) not in status.jobs:
            detail = f"{count} pending, but it is no longer in the config"
            yield "channel", channel, "failed", None, None, None, detail
    yield from (_series_row(name, series) for name, series in status.series.items())
    yield from map(_model_row, status.models)
    for monitor, inputs in status.inputs.items():
        for note in inputs:
            yield "input", f"{monitor}/{note.series}", note.status, None, None, None, note.detail
    for name, rule in status.rules.items():
        verdict = "firing" if rule.firing else "no forecast" if rule.value is None else "quiet"
        value = None if rule.value is None else f"at {rule.value:.3g}"
        if (reason := status.withheld.get(name)) and not rule.firing:
            verdict, value = "withheld", f"its model has no skill: {reason}"
        yield "rule", name, verdict, None, None, rule.origin, value


def _series_row(name: str, series: SeriesStatus) -> Row:
    if (fresh := series.fresh) is None:
        return "series", name, "no data", None, None, None, None
    verdict = "stale" if series.stale else "warning" if fresh.warnings else "ok"
    notes = [f"overdue since {series.overdue_at:%Y-%m-%d}"] if series.stale else []
    detail = "; ".join(notes + fresh.warnings) or None
    return "series", name, verdict, None, fresh.changed_at, str(fresh.last_period), detail


def _model_row(standing: Standing) -> Row:
    good, failure = standing.good, standing.failure
    last = failure or good
    assert last is not None
    return (
        "model",
        f"{standing.monitor}/{standing.model}",
        "ok" if failure is None else "stale" if good else "failed",
        last.issued_at,
        good.issued_at if good else None,
        good.origin if good else None,
        last.error,
    )
