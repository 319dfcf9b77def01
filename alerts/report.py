"""The outlook that is mailed on a schedule: its settings, and what the message holds."""

from datetime import date

from pydantic import Field

from alerts.health import AlertData
from nowcasting.settings import Settings

REPORT_TYPE = "report.issued"
REPORT_RULE = "report:outlook"  # what the history lists it under


class ReportSettings(Settings):
    channels: tuple[str, ...] = Field(min_length=1, description="Email channels to send it to.")
    schedule: str = Field("0 7 * * 1", description="When; the first goes out at once.")
    timezone: str = Field("UTC", description="Of the schedule.")


class ReportLine(AlertData):
    economy: str
    title: str
    when: str
    value: str
    change: str
    caveats: list[str]


class Report(AlertData):
    day: date
    lines: list[ReportLine]
    firing: list[str]
    page: str  # attached
    link: str | None = None
