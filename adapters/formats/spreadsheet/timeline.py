"""A column of dates to periods: one order of day and month, one calendar, one frequency."""

from collections.abc import Sequence
from datetime import date
from itertools import pairwise

from adapters.errors import SourceError
from adapters.formats.spreadsheet.keys import DateOrder
from adapters.formats.spreadsheet.options import ReadOptions
from adapters.formats.spreadsheet.respelling import as_local_days, with_octobers
from nowcasting.data.cells import Label, gaps_between
from nowcasting.data.cells.dates import ROC_OFFSET, Readings, Written, readings, year_reading
from nowcasting.naming import quoted

Dated = Sequence[tuple[int, str]]  # line and text

_ORDERS: dict[DateOrder, str] = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_LAST_SHORT_YEAR = 2049
# A wrong order turns a steady run of dates into short bursts, most of a year apart.
_STEADY_GAP_DAYS, _BURST_GAP_DAYS, _LEAST_STEADY_DATES = 95, 300, 6


def to_labels(
    name: str, dated: Dated, roc: bool, options: ReadOptions, notes: list[str]
) -> list[Label]:
    texts = as_local_days(
        name, with_octobers([text for _, text in dated]), options.stamp_zone, notes
    )
    found = [
        (readings(text, True) if roc else readings(text)) or year_reading(text) for text in texts
    ]
    orders = _possible_orders(name, dated, found, options)
    outcomes: dict[DateOrder, list[Label]] = {}
    failures = []
    for order in orders:
        written = [each.get(None) or each[order] for each in found]
        try:
            outcomes[order] = _labels(name, dated, written, roc)
        except SourceError as failure:
            failures.append(failure)
    if not outcomes:
        raise failures[0]
    order = _only_sensible_order(name, dated, outcomes)
    if any(None not in each for each in found):
        notes.append(f"dates are {_ORDERS[order]} (date_order)")
    eras = [(each.get(None) or each[order]).era for each in found]
    if "open" in eras and not roc and options.calendar is None:
        line, text = dated[eras.index("open")]
        raise SourceError(
            f"{name}, line {line}: the year in {quoted(text)} may be a ROC year or a Western "
            'one without its century. Set calendar to "roc" or "western".'
        )
    if "roc" in eras or (roc and "open" in eras):
        notes.append("years are ROC years")
    elif "short" in eras or "open" in eras:
        notes.append(f"two-digit years end in {max(outcomes[order]).first_day.year}")
    return outcomes[order]


def _possible_orders(
    name: str, dated: Dated, found: list[Readings], options: ReadOptions
) -> list[DateOrder]:
    orders = [options.date_order] if options.date_order else list(_ORDERS)
    in_doubt = [(*at, each) for at, each in zip(dated, found, strict=True) if None not in each]
    if not options.date_order and all("." in text[:3] for _, text, _ in in_doubt):
        orders.remove("mdy")
        if all("dmy" in each for _, _, each in in_doubt):
            return ["dmy"]
    for line, text, each in in_doubt:
        if not (fitting := [order for order in orders if order in each]):
            raise SourceError(
                f"{name}, line {line}: {quoted(text)} is not a date with the "
                f"{_ORDERS[orders[0]]}. Correct it, or check date_order."
            )
        orders = fitting
    return orders if in_doubt else orders[:1]


def _labels(name: str, dated: Dated, written: list[Written], roc: bool) -> list[Label]:
    short = {each.year for each in written if each.era in ("short", "open")}
    last = _last_short_year(sorted(short)) if short else 0
    labels = []
    for (line, text), (year, era, month, day, precision) in zip(dated, written, strict=True):
        if era == "roc" or (era == "open" and roc):
            year += ROC_OFFSET
        elif era != "full":
            year = last - (last - year) % 100
        try:
            labels.append(Label(date(year, month, day), precision))
        except ValueError:
            raise SourceError(
                f"{name}, line {line}: {quoted(text)} is not a period: there is no such day."
            ) from None
    return labels


def _last_short_year(years: list[int]) -> int:
    """The run of years ends before its widest gap, so 47 to 24 is 1947 to 2024."""
    last, _ = max(pairwise([*years, years[0] + 100]), key=lambda pair: pair[1] - pair[0])
    return _LAST_SHORT_YEAR - (_LAST_SHORT_YEAR - last) % 100


def _only_sensible_order(
    name: str, dated: Dated, outcomes: dict[DateOrder, list[Label]]
) -> DateOrder:
    if len(outcomes) == 1:
        return next(iter(outcomes))

    def widest_gap(order: DateOrder) -> int:
        return max(gaps_between([label.first_day for label in outcomes[order]]), default=0)

    best, *others = sorted(outcomes, key=widest_gap)
    rivals = [order for order in others if outcomes[order] != outcomes[best]]
    if not rivals or (
        len(set(outcomes[best])) >= _LEAST_STEADY_DATES
        and widest_gap(best) <= _STEADY_GAP_DAYS
        and widest_gap(rivals[0]) >= _BURST_GAP_DAYS
    ):
        return best
    (line, text), one, other = next(
        each
        for each in zip(dated, outcomes[best], outcomes[rivals[0]], strict=True)
        if each[1] != each[2]
    )
    raise SourceError(
        f"{name}, line {line}: {quoted(text)} may be {one.first_day} or {other.first_day}, and no "
        f'other date tells which. Set date_order to "{best}" or "{rivals[0]}".'
    )
