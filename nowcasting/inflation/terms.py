"""The economic terms that a regression or the VAR adds to inflation's own past.

A term is a function that estimates what it must on one snapshot, and returns a `Term` that can
then be read from any.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import Any

import numpy as np

from nowcasting.data.snapshot import Snapshot
from nowcasting.errors import FitError
from nowcasting.estimators.filters import hp_gap, quadratic_gap, seasonal_pattern
from nowcasting.estimators.least_squares import complete, without_outliers
from nowcasting.estimators.unit_roots import adf, johansen
from nowcasting.inflation.drivers import Driver, side_by_side
from nowcasting.inflation.target import Inflation

Read = Callable[[Snapshot, Inflation], Driver]

_HP_SMOOTHING = {"monthly": 14_400.0, "quarterly": 1_600.0}
_TREND_YEARS = 3  # before a quadratic trend means anything
_JOHANSEN_LAGS = 2
_FEWEST_TO_COMPARE = 12  # periods; a few may lie on one line by chance
_RATES = ("unemployment", "short_rate", "short_yield", "long_yield")  # the others enter in logs


@dataclass(frozen=True, eq=False)
class Term:
    name: str
    read: Read
    parameters: dict[str, Any] = field(default_factory=dict)
    tests: dict[str, Any] = field(default_factory=dict)  # by the test's name

    def then(self, step: Callable[[Driver], Driver], **parameters: Any) -> "Term":
        return replace(
            self,
            read=lambda snapshot, target: step(self.read(snapshot, target)),
            parameters=self.parameters | parameters,
        )


def refuse_repeated_inputs(roles: Sequence[str], snapshot: Snapshot) -> None:
    """In any units. The fit would be singular, and floating-point noise would pick its lags."""
    given = [role for role in roles if role in snapshot.inputs]
    for one, other in combinations(given, 2):
        both = side_by_side([Driver.of_role(snapshot, one), Driver.of_role(snapshot, other)])[1]
        both = both[complete(both)]
        can_tell = len(both) >= _FEWEST_TO_COMPARE and np.ptp(both, axis=0).all()
        if can_tell and abs(np.corrcoef(both.T)[0, 1]) > 1 - 1e-12:
            raise FitError(
                f"the inputs '{one}' and '{other}' hold the same series, so their effects cannot "
                "be told apart; give each its own, or take one out"
            )


def level(role: str) -> Term:
    """A rate as it is; anything else in logs, and money deflated by the price index."""

    def read(snapshot: Snapshot, target: Inflation) -> Driver:
        if role == "cpi":
            return Driver.of_prices(target)
        reading = Driver.of_role(snapshot, role, logs=role not in _RATES)
        if role == "money":
            calendar, both = side_by_side([reading, Driver.of_prices(target)])
            return calendar.holding(both[:, 0] - both[:, 1])
        return reading

    return Term(role, read)


def adjusted(role: str, snapshot: Snapshot, target: Inflation) -> Term:
    """Its level without seasons, as many inputs are published unadjusted. Interest has none."""
    term = level(role)
    if role in _RATES and role != "unemployment":
        return term
    seen = term.read(snapshot, target)
    pattern = seasonal_pattern(seen.values, seen.first, seen.per_year)
    return term.then(
        lambda x: x.holding(x.values - pattern[x.ordinals % len(pattern)]), seasons=pattern.tolist()
    )


def tested(term: Term, snapshot: Snapshot, target: Inflation, difference: bool = True) -> Term:
    """With its ADF test, and in changes if that finds a unit root."""
    seen = term.read(snapshot, target)
    test = adf(seen.values, seen.per_year, f"'{seen.name}'")
    differenced = difference and test.has_unit_root
    term = replace(term, tests=term.tests | {"adf": test._asdict() | {"differenced": differenced}})
    return term.then(Driver.change, differenced=True) if differenced else term


def stationary(role: str, snapshot: Snapshot, target: Inflation) -> list[Term]:
    return [tested(adjusted(role, snapshot, target), snapshot, target)]


def growth(role: str, snapshot: Snapshot, target: Inflation) -> list[Term]:
    return [tested(level(role).then(lambda x: x.change(x.per_year)), snapshot, target)]


def gap(role: str, snapshot: Snapshot, target: Inflation) -> list[Term]:
    term = adjusted(role, snapshot, target)
    term = term.then(lambda x: x.holding(hp_gap(x.values, _HP_SMOOTHING[x.frequency])))
    return [tested(term, snapshot, target, difference=False)]


def detrended(role: str, snapshot: Snapshot, target: Inflation) -> list[Term]:
    term = adjusted(role, snapshot, target)
    term = term.then(lambda x: x.holding(quadratic_gap(x.values, _TREND_YEARS * x.per_year)))
    return [tested(term, snapshot, target, difference=False)]


def spread(snapshot: Snapshot, target: Inflation) -> list[Term]:
    def read(later: Snapshot, _: Inflation) -> Driver:
        long, short = (Driver.of_role(later, role) for role in ("long_yield", "short_yield"))
        calendar, yields = side_by_side([long, short])
        name = f"{long.name} less {short.name}"
        return replace(calendar, name=name, values=yields[:, 0] - yields[:, 1])

    return [tested(Term("spread", read), snapshot, target)]


def error_correction(roles: Sequence[str], snapshot: Snapshot, target: Inflation) -> list[Term]:
    """How far prices stand above their long-run relation with those of `roles` that are given."""
    parts = [adjusted(r, snapshot, target) for r in ("cpi", *roles) if r in snapshot.inputs]

    def levels(later: Snapshot, known: Inflation) -> tuple[Driver, np.ndarray]:
        readings = [part.read(later, known) for part in parts]
        for reading in readings:
            reading.delay(known)  # so that a stale input is refused by its own name
        return side_by_side(readings)

    test = johansen(levels(snapshot, target)[1], _JOHANSEN_LAGS)

    def read(later: Snapshot, known: Inflation) -> Driver:
        calendar, table = levels(later, known)
        return replace(calendar, name="the mark-up", values=table @ test.vector)

    parameters = {
        part.name: part.parameters | {"weight": weight}
        for part, weight in zip(parts, test.vector, strict=True)
    }
    term = Term("error_correction", read, parameters, {"johansen": test._asdict()})
    return [tested(term, snapshot, target, difference=False)]


def factors(most: int, snapshot: Snapshot, target: Inflation) -> list[Term]:
    """The first principal components of the predictors: those above the average, up to `most`."""

    def panel(later: Snapshot, known: Inflation) -> dict[str, np.ndarray]:
        drivers = later.once(_drivers, "predictors") if "predictors" in later.inputs else {}
        return {name: driver.lined_up(known) for name, driver in drivers.items()}

    seen = panel(snapshot, target)
    names, usual = list(seen), without_outliers(np.column_stack(list(seen.values())))
    usual = usual[complete(usual)]
    if len(usual) < 2 * target.per_year:
        raise FitError("the predictors share less than two years; import more of their history")
    centre, scale = usual.mean(axis=0), usual.std(axis=0)
    if (flat := scale <= 1e-10 * np.abs(centre)).any():
        raise FitError(f"predictor '{names[np.argmax(flat)]}' never varies; take it out")
    _, sizes, loadings = np.linalg.svd((usual - centre) / scale, full_matrices=False)
    count = min(most, max(1, int(np.sum(sizes**2 > len(usual)))))

    def factor(number: int) -> Term:
        name, loading = f"factor_{number + 1}", loadings[number]
        weights = loading * np.sign(loading[np.argmax(np.abs(loading).round(9))]) / scale

        def read(later: Snapshot, known: Inflation) -> Driver:
            found = panel(later, known)
            if missing := [each for each in names if each not in found]:
                raise FitError(f"it was fitted with '{missing[0]}', which has no data here")
            values = (np.column_stack([found[each] for each in names]) - centre) @ weights
            return Driver(name, known.frequency, known.first, values)

        described = {"predictors": names, "centre": centre.tolist(), "weights": weights.tolist()}
        return Term(name, read, described)

    return [factor(number) for number in range(count)]


def _drivers(snapshot: Snapshot, role: str) -> dict[str, Driver]:
    return {part.name: Driver.of(part.signal(snapshot.frequency)) for part in snapshot.inputs[role]}


def term_diagnostics(
    terms: Sequence[Term], inflation_adf: dict[str, Any], snapshot: Snapshot, target: Inflation
) -> dict[str, Any]:
    found: dict[str, Any] = {"adf": {"inflation": inflation_adf}}
    for term in terms:
        for test, result in term.tests.items():
            found.setdefault(test, {})[term.name] = result
    found["delays"] = {
        term.name: term.read(snapshot, target).delay(target, target.per_year) for term in terms
    }
    others = [role for role in snapshot.inputs if role not in (snapshot.main, "predictors")]
    gaps = {role: int(np.isnan(snapshot.series(role).to_numpy()).sum()) for role in others}
    return found | {"input_gaps": {role: count for role, count in gaps.items() if count}}
