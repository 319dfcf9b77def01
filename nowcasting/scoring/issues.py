"""Which of a model's many forecasts of one period is scored."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date, datetime
from typing import Literal

from nowcasting.scoring.track_record import Entry, TrackKey, TrackRecord

WhichIssue = Literal["first", "last"]
# By variable, horizon, model and mode; and then by target period and time of issue.
Issued = dict[tuple[str, int, str, str], dict[tuple[int, datetime], Entry]]


def by_horizon(
    issued: Issued, issue: WhichIssue, until: Mapping[int, date] | None = None
) -> dict[TrackKey, list[TrackRecord]]:
    """`until` has the last day on which a forecast of a period counts, where there is one."""
    records = defaultdict(list)
    for (variable, horizon, model, mode), entries in sorted(issued.items()):
        chosen: dict[int, Entry] = {}
        for (period, moment), entry in entries.items():
            if until and moment.date() > until.get(period, date.max):
                continue
            if period not in chosen or (issue == "last" and moment > chosen[period].issued_at):
                chosen[period] = entry
        if chosen:
            records[variable, horizon].append(TrackRecord(model, mode, chosen))
    return dict(records)


def standing(issued: Issued, days: Mapping[int, date]) -> list[TrackRecord]:
    """Each model's latest forecast of each period by the end of its day, at whatever horizon."""
    latest: dict[tuple[str, str], dict[int, Entry]] = defaultdict(dict)
    for (_, _, model, mode), entries in issued.items():
        chosen = latest[model, mode]
        for (period, moment), entry in entries.items():
            if period not in days or moment.date() > days[period]:
                continue
            if period not in chosen or moment > chosen[period].issued_at:
                chosen[period] = entry
    return [TrackRecord(*key, chosen) for key, chosen in sorted(latest.items()) if chosen]
