"""The outlook as one page that needs no other file, no script and no network."""

from importlib import resources
from typing import Any

from jobs.context import Context
from service.http.dashboard.moment import Moment
from service.http.dashboard.overview import overview_page
from service.http.dashboard.rendering import templates


def report_values(context: Context, moment: Moment) -> dict[str, Any]:
    return overview_page(context, moment, always_cards=True) | {"moment": moment}


def report_page(values: dict[str, Any]) -> str:
    style = resources.files("service.http.dashboard") / "static/dashboard.css"
    return templates().get_template("report.html").render(values, style=style.read_text("utf-8"))
