"""The kinds of monitor. A new one is one folder and one line here."""

from nowcasting.description import Kind, Variable
from nowcasting.fx.kind import KIND as FX
from nowcasting.gdp.kind import KIND as GDP
from nowcasting.housing.kind import KIND as HOUSING
from nowcasting.inflation.kind import KIND as INFLATION
from nowcasting.recession.kind import KIND as RECESSION

KINDS: dict[str, Kind] = {
    "recession": RECESSION,
    "inflation": INFLATION,
    "fx": FX,
    "housing": HOUSING,
    "gdp": GDP,
}


def described(variable: str) -> Variable:
    for kind in KINDS.values():
        if variable in kind.variables:
            return kind.variables[variable]
    return Variable(variable, unit="")


def is_event(variable: str) -> bool:
    """An event has a probability. Any other variable is a number, with a mean and quantiles."""
    return described(variable).event is not None
