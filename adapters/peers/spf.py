"""The Philadelphia Fed's Survey of Professional Forecasters: a row a survey."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from adapters.errors import SourceError, reading
from adapters.formats.tables import Row, check_headed
from adapters.peers.peer_forecasts import PeerForecast, PeerRecord, header_of
from nowcasting.data.cells import cell_text, parse_number, parse_period

_INDEXES = {"CPI": "headline CPI", "CORECPI": "core CPI"}
# Collected after its quarter, when the survey changed hands.
_AFTER_THE_FACT = pd.Period("1990Q2")
# These came out in their quarter's middle month, unless a government shutdown held them up.
_ON_TIME = pd.period_range("1990Q3", "2026Q3", freq="Q").difference(
    pd.PeriodIndex(["1996Q1", "2013Q4", "2019Q1", "2026Q1"], freq="Q")
)
_NO_DAYS = "the file has no release days, so each survey is dated weeks after it came out"
_NOT_RECESSION = (
    "warning: these are probabilities that real GDP falls in a quarter, not of an NBER "
    "recession; each is scored against the state of its quarter's first month"
)


class _Survey(NamedTuple):
    place: str
    answers: list[float]


_Surveys = dict[pd.Period, _Survey]


def read_spf(sheets: Mapping[str, Sequence[Row]], name: str) -> PeerRecord | None:
    """The files have no release days, so a survey is dated at the end of a month or quarter."""
    for title, rows in sheets.items():
        # The workbook of means has the same headings, and is told only by its name.
        if surveys := _surveys(rows, "DRGDP", 5, name, first=2):
            if "mean" in name.lower():
                raise SourceError(f"{name} is named as the survey's means. Give its medians.")
            return PeerRecord("gdp_growth", "quarterly", list(_growth(surveys)), [_NO_DAYS], "gdp")
        if surveys := _surveys(rows, "RECESS", 5, name):
            return PeerRecord("recession", "monthly", list(_falls(surveys)), [_NOT_RECESSION])
        for stem, index in _INDEXES.items():
            if title == "Median_Level" and (surveys := _surveys(rows, stem, 6, name)):
                note = f"these are forecasts of US {index}; the monitor must follow the same index"
                return PeerRecord("inflation", "quarterly", list(_inflation(surveys)), [note])
    return None


def _surveys(rows: Sequence[Row], stem: str, count: int, name: str, first: int = 1) -> _Surveys:
    columns = ["YEAR", "QUARTER", *(f"{stem}{number + first}" for number in range(count))]
    surveys: _Surveys = {}
    if header_of(rows)[: len(columns)] != columns:
        return surveys
    check_headed(name, header_of(rows), rows[1:])
    for line, (year, number, *cells) in rows[1:]:
        with reading(f"{name}, line {line}") as place:
            label = parse_period(f"{cell_text(year)}Q{cell_text(number)}")
            if (quarter := pd.Period(label.first_day, "Q")) in surveys:
                raise ValueError(f"the survey of {quarter} is there twice. Fetch the file again.")
            answers = [parse_number(cell) for cell in cells[:count]]
            if any(abs(answer) > 100 for answer in answers):
                raise ValueError("an answer is beyond 100 percent. Fetch the file again.")
            surveys[quarter] = _Survey(place, answers)
    return surveys


def _falls(surveys: _Surveys) -> Iterator[PeerForecast]:
    """The panel answers in the quarter's second month, knowing the first month's jobs report."""
    for quarter, (place, answers) in surveys.items():
        origin = quarter.asfreq("M", how="start")
        for ahead, percent in enumerate(answers):
            if quarter != _AFTER_THE_FACT and not math.isnan(percent):
                yield PeerForecast(place, origin, 3 * ahead, percent / 100, quarter)


def _growth(surveys: _Surveys) -> Iterator[PeerForecast]:
    """The panel answers after the first estimate of the quarter before."""
    for quarter, (place, answers) in surveys.items():
        issued = quarter.asfreq("M", how="start") + 1 if quarter in _ON_TIME else quarter
        for horizon, rate in enumerate(answers, start=1):
            if quarter != _AFTER_THE_FACT and not math.isnan(rate):
                yield PeerForecast(place, quarter - 1, horizon, rate, issued)


def _inflation(surveys: _Surveys) -> Iterator[PeerForecast]:
    """Year-on-year rates, each compounded from four annualised quarterly ones.

    A survey's first answer is the quarter just past, so earlier surveys supply the rest of the
    past as it was known then.
    """
    for quarter, (place, answers) in surveys.items():
        earlier = [surveys.get(quarter - back) for back in (2, 1)]
        rates = [each.answers[0] if each else math.nan for each in earlier] + answers
        for horizon in range(1, len(answers)):
            growth = math.prod(1 + rate / 100 for rate in rates[horizon - 1 : horizon + 3])
            if quarter != _AFTER_THE_FACT and not math.isnan(growth):
                yield PeerForecast(place, quarter - 1, horizon, 100 * (growth**0.25 - 1), quarter)
