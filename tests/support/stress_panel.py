"""Each country's snapshots for `crisis-stress`, with the panel that the presets have."""

from functools import cache
from typing import NamedTuple

import pandas as pd

from nowcasting.data.economies import ECONOMIES
from nowcasting.data.snapshot import Snapshot
from nowcasting.housing.stress_signals import SIGNALS, WORLD
from tests.support.crisis_panel import read_world, until
from tests.support.gdp_us import world_bank

_IN_THE_PANEL = {code.upper(): each.world_bank_name for code, each in ECONOMIES.items()}
_OTHERS = {
    **{"AU": "Australia", "BR": "Brazil", "CH": "Switzerland", "CL": "Chile", "CN": "China"},
    **{"CO": "Colombia", "HK": "Hong Kong SAR, China", "ID": "Indonesia", "IN": "India"},
    **{"MY": "Malaysia", "NZ": "New Zealand"},
}
_WORKBOOKS = {
    "panel_share_prices": ("Stock Markets, LCU", "monthly"),
    "panel_gdp": ("GDP", "quarterly"),
}
_OWN_ROLES = {s.panel_role: s.role for name, s in SIGNALS.items() if name != WORLD}


class Cut(NamedTuple):
    """The last period known of each series."""

    origin: pd.Period  # house prices and credit
    gdp: pd.Period
    month: pd.Period

    @classmethod
    def at(cls, origin):
        return cls(origin, origin, origin.asfreq("M", "end"))

    @classmethod
    def late_in(cls, quarter):
        """On its last day, with the presets' release lags."""
        return cls(quarter - 2, quarter - 1, quarter.asfreq("M", "end") - 1)


@cache
def whole_world(reference):
    world = dict(read_world(reference))
    for role, (title, frequency) in _WORKBOOKS.items():
        table, names = world_bank(reference, title, frequency), _IN_THE_PANEL | _OTHERS
        world[role] = {c: table[name].dropna() for c, name in names.items() if name in table}
    return world


def snapshots(world, cut, countries):
    """Of those that have house prices at the origin."""
    last = {"panel_gdp": cut.gdp, "panel_share_prices": cut.month}
    known = {
        role: {
            country: part
            for country, values in held.items()
            if len((part := until(f"{role}.{country}", values, last.get(role, cut.origin))).values)
        }
        for role, held in world.items()
    }
    panel = {
        role: tuple(p for c, p in parts.items() if role not in _WORKBOOKS or c in _IN_THE_PANEL)
        for role, parts in known.items()
    }
    for country in countries:
        own = {
            _OWN_ROLES[r]: (known[r][country],) for r in _OWN_ROLES if country in known.get(r, ())
        }
        if "house_prices" in own and own["house_prices"][0].values.index[-1] == cut.origin:
            inputs = {role: parts for role, parts in (own | panel).items() if parts}
            yield country, Snapshot("quarterly", "house_prices", inputs, economy=country.lower())
