"""Mailing the outlook on its schedule. It goes through the outbox, so is retried as an alert is."""

from collections.abc import Iterator

from alerts.report import REPORT_RULE, REPORT_TYPE, Report, ReportLine
from jobs.context import Context
from jobs.deliver import DeliveryResult, deliver
from service.config.cron import is_due
from service.http.dashboard import words
from service.http.dashboard.headlines import Headline
from service.http.dashboard.moment import Moment
from service.http.dashboard.report import report_page, report_values
from storage import outbox
from storage.database import Connection


def mail_report(context: Context, even_if_early: bool = False) -> list[DeliveryResult] | None:
    """Queues one and delivers it, without a daemon. None if none was queued."""
    if (settings := context.plan.report) is None or not queue_report(context, even_if_early):
        return None
    return [deliver(context, name, early=even_if_early) for name in settings.channels]


def queue_report(context: Context, even_if_early: bool = False) -> bool:
    """Whether one was queued. Reports missed while nothing ran make one, not one each."""
    if (settings := context.plan.report) is None:
        return False
    now = context.now()

    def is_wanted(connection: Connection) -> bool:
        last = outbox.last_raised(connection, [REPORT_TYPE]).get(REPORT_RULE)
        if even_if_early or last is None:
            return True
        return is_due(settings.schedule, settings.timezone, last.raised_at, now)

    with context.database.read() as connection:
        if not is_wanted(connection):
            return False
    values = report_values(context, Moment(now, None))
    if not values["headlines"]:
        return False
    report = Report(
        day=now.date(),
        lines=[_line(each) for each in values["headlines"]],
        firing=[each.name for each in values["firing"] if each.mode == "live"],
        page=report_page(values),
        link=context.plan.public_url,
    )
    with context.database.write() as connection:
        if not is_wanted(connection):  # another process has sent it meanwhile
            return False
        data = report.model_dump(mode="json")
        outbox.raise_alert(connection, REPORT_RULE, REPORT_TYPE, now, data, settings.channels)
    return True


def _line(headline: Headline) -> ReportLine:
    return ReportLine(
        economy=words.economy_name(headline.monitor.economy),
        title=headline.title,
        when=headline.when,
        value=headline.figure.text,
        change=headline.change,
        caveats=list(filter(None, _caveats(headline))),
    )


def _caveats(headline: Headline) -> Iterator[str | None]:
    issue, figure = headline.issue, headline.figure
    yield figure.interval and f"90% interval {figure.interval}"
    yield headline.stand_in
    yield figure.mark
    yield issue.stale and "stale"
    yield issue.mode if issue.mode != "live" else None
    if figure.variable in issue.crises:
        yield f"crises learnt from: {issue.crises[figure.variable]}"
