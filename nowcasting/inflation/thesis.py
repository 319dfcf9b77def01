"""The models of Chang (2011). A regression is declared by its inputs and the terms it adds."""

from collections.abc import Callable
from typing import ClassVar

from pydantic import Field

from nowcasting.data.snapshot import Snapshot
from nowcasting.inflation import terms
from nowcasting.inflation.box_jenkins import Ar, Arima
from nowcasting.inflation.regression import Regression
from nowcasting.inflation.target import Inflation
from nowcasting.inflation.terms import Term
from nowcasting.inflation.var import Var
from nowcasting.model import Model


class _OnInputs(Regression):
    """Adds each input that it needs, in one form."""

    form: ClassVar[Callable[[str, Snapshot, Inflation], list[Term]]]

    def terms(self, snapshot: Snapshot, target: Inflation) -> list[Term]:
        return [term for role in self.needs for term in type(self).form(role, snapshot, target)]


class MoneyGap(_OnInputs):
    """The Hodrick-Prescott gap of log real money."""

    name = "money-gap"
    needs = ("money",)
    form = terms.gap


class MarkUp(Regression):
    """Johansen's error-correction term between log prices and costs."""

    name = "mark-up"
    needs = ("unit_labour_cost",)
    uses = ("short_rate", "import_prices", "oil")

    def terms(self, snapshot: Snapshot, target: Inflation) -> list[Term]:
        return terms.error_correction(self.needs + self.uses, snapshot, target)


class PhillipsUnemployment(_OnInputs):
    """A Phillips curve on the unemployment rate."""

    name = "phillips-unemployment"
    needs = ("unemployment",)
    form = terms.stationary


class PhillipsUnemploymentGap(_OnInputs):
    """A Phillips curve on unemployment's Hodrick-Prescott gap."""

    name = "phillips-unemployment-gap"
    needs = ("unemployment",)
    form = terms.gap


class PhillipsGrowth(_OnInputs):
    """A Phillips curve on GDP's growth over a year."""

    name = "phillips-growth"
    needs = ("gdp",)
    form = terms.growth


class PhillipsOutputGap(_OnInputs):
    """A Phillips curve on GDP's Hodrick-Prescott gap."""

    name = "phillips-output-gap"
    needs = ("gdp",)
    form = terms.gap


class PhillipsDetrendedOutput(_OnInputs):
    """A Phillips curve on GDP's gap from a quadratic trend."""

    name = "phillips-detrended-output"
    needs = ("gdp",)
    form = terms.detrended


class PhillipsFactors(Regression):
    """A Phillips curve on the predictors' principal components of above-average variance."""

    name = "phillips-factors"
    needs = ("predictors",)

    most_factors: int = Field(3, ge=1, le=10, description="The most components to keep.")

    def terms(self, snapshot: Snapshot, target: Inflation) -> list[Term]:
        return terms.factors(self.most_factors, snapshot, target)


class TermShort(_OnInputs):
    """Unemployment and the short yield."""

    name = "term-short"
    needs = ("unemployment", "short_yield")
    form = terms.stationary


class TermLong(_OnInputs):
    """Unemployment and the long yield."""

    name = "term-long"
    needs = ("unemployment", "long_yield")
    form = terms.stationary


class TermSpread(Regression):
    """The long yield less the short one, both in one unit."""

    name = "term-spread"
    needs = ("short_yield", "long_yield")

    def terms(self, snapshot: Snapshot, target: Inflation) -> list[Term]:
        return terms.spread(snapshot, target)


THESIS_MODELS: tuple[type[Model], ...] = (
    Ar,
    Arima,
    Var,
    MoneyGap,
    MarkUp,
    PhillipsUnemployment,
    PhillipsUnemploymentGap,
    PhillipsGrowth,
    PhillipsOutputGap,
    PhillipsDetrendedOutput,
    PhillipsFactors,
    TermShort,
    TermLong,
    TermSpread,
)
