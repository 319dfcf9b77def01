"""The preset of an economy in the table: the same tables as a preset's file would hold."""

from collections.abc import Mapping

from nowcasting.data.economies import WITH_EURO_AREA
from service.config.economy_series import (
    Table,
    bis_code,
    currency_pair,
    exchange_rate,
    indicator_series,
    panel_family,
)

_SIGNALS = ("gdp", "production", "unemployment", "share_prices", "retail_sales")  # of `pooled`
_ACTIVITY = (*_SIGNALS[1:], "exports", "imports")
_POINTS_OVER_TARGET = 2
_ON_THE_ENSEMBLE = {"model": "ensemble", "above": 0.5, "clear_below": 0.4}
# Chosen on the tuning half of the panel. The presets' files repeat it, and a test holds them equal.
RECESSION_TIMING = {"confirm": 2, "clear_below": 0.1}
# The BIS has these too, but the crisis panel leaves out what has no crisis dates.
_OUTSIDE_THE_PANEL = {"house-prices": ("MT", "XM"), "credit-gaps": ("XM",)}


def recession_panel() -> Table:
    """The series that `pooled` learns from."""
    return {_name("world", signal): panel_family(signal) for signal in _SIGNALS}


def drop_outdated_titles(monitors: Table, series: Table, presets: Table, written: Table) -> None:
    """A preset's title names its currency pair, which a user's own choice of rate may not be.

    `written` is the user's own table of monitors. A title there always stands.
    """
    for name, preset in presets.get("monitors", {}).items():
        own = monitors[name]
        if preset.get("kind") == "fx" and "title" not in written.get(name, {}):
            rate = preset["inputs"]["rate"]
            is_same = series[rate].get("select") == presets["series"][rate].get("select")
            if not is_same or own["inputs"] != preset["inputs"]:
                own.pop("title", None)


def economy_preset(code: str, world: Mapping[str, Table]) -> Table:
    """`world` holds the series of world.toml."""
    own = indicator_series(code)
    names = {signal: _name(code, signal) for signal in own}
    series = {names[signal]: table for signal, table in own.items()}
    series[f"{code}-exchange-rate"] = exchange_rate(code)
    monitors = {
        "recession": _recession(names),
        "gdp": _gdp(names),
        "inflation": {"inputs": {"cpi": names["cpi"]}},
        "fx": {
            "title": "Exchange rate, {} per {}".format(*currency_pair(code)),
            "models": ["random-walk", "garch", "ensemble"],
            "inputs": {"rate": f"{code}-exchange-rate"},
        },
    }
    if prices := _from_the_bis(code, "house-prices", world, series):
        gap = _from_the_bis(code, "credit-gaps", world, series)
        monitors["housing"] = _housing(names, prices, gap)
    shared = {"economy": code, "horizons": ["now", "usual"]}
    return {
        "series": series,
        "monitors": {f"{code}-{k}": {"kind": k} | shared | each for k, each in monitors.items()},
        "rules": {
            f"{code}-{name}": rule | {"monitor": f"{code}-{rule['monitor']}"}
            for name, rule in _rules(WITH_EURO_AREA[code].inflation_target).items()
            if rule["monitor"] in monitors
        },
    }


def _name(prefix: str, signal: str) -> str:
    return f"{prefix}-{signal.replace('_', '-')}"


def _from_the_bis(code: str, what: str, world: Mapping[str, Table], series: Table) -> str | None:
    """The name of the panel's series, or of one that it adds to `series`."""
    area, family = bis_code(code), dict(world[f"world-{what}"])
    if area in family.pop("each"):
        return f"world-{what}.{area}"
    if area not in _OUTSIDE_THE_PANEL[what]:
        return None
    name = f"{code}-{what.replace('gaps', 'gap')}"
    series[name] = family | {"select": family["select"].format(each=area)}
    return name


def _activity(names: Mapping[str, str]) -> list[str]:
    return [names[signal] for signal in _ACTIVITY if signal in names]


def _recession(names: Mapping[str, str]) -> Table:
    own = {signal: names[signal] for signal in _SIGNALS if signal in names}
    panel = {f"panel_{signal}": _name("world", signal) for signal in _SIGNALS}
    return {
        "chronology": "gdp",
        "models": ["base-rate", "pooled", "ensemble"],
        "inputs": {"leading": own.pop("production")} | own | panel,
    }


def _gdp(names: Mapping[str, str]) -> Table:
    return {"inputs": {"gdp": names["gdp"], "predictors": _activity(names)}}


def _housing(names: Mapping[str, str], prices: str, gap: str | None) -> Table:
    return {
        "horizons": ["now", 1, 4, 8],
        "models": [
            *("historical", "quantile-regression", "quantile-panel"),
            *("crisis-pooled", "crisis-stress", "ensemble"),
        ],
        "inputs": {
            "house_prices": prices,
            "gdp": names["gdp"],
            "share_prices": names["share_prices"],
            "credit_gap": gap or [],
            "predictors": [names[each] for each in ("unemployment", "share_prices", "cpi")],
            "panel_house_prices": "world-house-prices",
            "panel_credit_gaps": "world-credit-gaps",
            "panel_crises": "world-crises",
            "panel_share_prices": "world-share-prices",
            "panel_gdp": "world-gdp",
        },
    }


def _rules(inflation_target: float) -> dict[str, Table]:
    high = inflation_target + _POINTS_OVER_TARGET
    return {
        "recession": _ON_THE_ENSEMBLE
        | {"monitor": "recession", "variable": "recession", "horizon": 0}
        | RECESSION_TIMING,
        "gdp": _ON_THE_ENSEMBLE
        | {"monitor": "gdp", "variable": "gdp_growth", "statistic": "probability"}
        | {"horizon": "now"},
        "inflation": _ON_THE_ENSEMBLE
        | {"monitor": "inflation", "variable": "inflation", "horizon": 3}
        | {"above": high, "clear_below": high - 0.5},
        "crisis": _ON_THE_ENSEMBLE | {"monitor": "housing", "variable": "crisis", "horizon": "now"},
        # The model has never passed 0.35, so a rule at 0.5 could not fire.
        "crisis-onset": {"monitor": "housing", "model": "crisis-pooled", "variable": "crisis_onset"}
        | {"horizon": 8, "above": 0.25, "clear_below": 0.2},
    }
