"""From a monitor's table to its inputs, frequency, horizons and models."""

from collections.abc import Mapping

from nowcasting.data.committees import COMMITTEES, DATED_BY_COMMITTEE
from nowcasting.data.crises import CRISES
from nowcasting.data.economies import ECONOMIES
from nowcasting.data.gdp_dating import GDP
from nowcasting.data.measures import RATES
from nowcasting.data.periods import FREQUENCIES, Frequency
from nowcasting.description import Kind
from nowcasting.errors import InputError
from nowcasting.kinds import KINDS
from nowcasting.model import Model
from nowcasting.monitor import LONGEST_HORIZON_YEARS as LONGEST_HORIZON_YEARS
from nowcasting.monitor import Monitor, MonitorSettings, SeriesSettings, Upkeep
from nowcasting.naming import look_up, suggestion, validated
from nowcasting.now import NOW

_ECONOMIES = dict.fromkeys((*COMMITTEES, *ECONOMIES))


def monitor_of(
    name: str, table: MonitorSettings, series: Mapping[str, SeriesSettings], key: str = ""
) -> Monitor:
    """`key` goes before the name of any setting at fault."""
    kind = look_up(table.kind, KINDS, "kind", f"{key}kind")
    if (code := (table.economy or "").strip().lower()) in _ECONOMIES:
        table = table.model_copy(update={"economy": code})
    inputs = _inputs(key, table, kind, series)
    chronology = _dates(key, table, "chronology", any(m.needs_turns for m in kind.models.values()))
    upkeep = _dating_by_gdp(key, inputs, series) if chronology == GDP else Upkeep()
    frequency = _frequency(key, table, kind, {n: series[n] for n in inputs[kind.main]})
    given = table.horizons or ("usual",)
    asked = (*given, *(kind.horizons[frequency] if "usual" in given else ()))
    horizons = tuple(sorted({each for each in asked if isinstance(each, int)}))
    longest = LONGEST_HORIZON_YEARS * FREQUENCIES[frequency].per_year
    if not all(kind.first_horizon <= each <= longest for each in horizons):
        raise InputError(f"{key}horizons: each must be from {kind.first_horizon} to {longest}")
    models = _models(key, table, kind, inputs, frequency, table.models)
    # An ensemble named alone, or with only the benchmark, combines every model that can run.
    stands_alone = all(m.combines or m.name == kind.benchmark for m in models.values())
    pool = _models(key, table, kind, inputs, frequency, None) if stands_alone else models
    return Monitor(
        name=name,
        kind=table.kind,
        main=kind.main,
        inputs=inputs,
        frequency=frequency,
        horizons=horizons,
        models=models,
        members=tuple(model for model in pool.values() if not model.combines),
        chronology=chronology,
        crises=_dates(key, table, "crises", any(m.needs_crises for m in kind.models.values())),
        economy=table.economy,
        schedule=table.schedule,
        timezone=table.timezone,
        upkeep=upkeep,
        levels=kind.levels,
        needs_each_period=kind.needs_each_period,
        refit=table.refit or kind.refit,
        has_now=NOW in asked,
        first_horizon=kind.first_horizon,
    )


def economy_warning(monitor: Monitor) -> str | None:
    """Any name may label a monitor, but only a known one brings dates and holidays."""
    if monitor.economy is None or monitor.economy in _ECONOMIES:
        return None
    models = KINDS[monitor.kind].models.values()
    for setting, needs in (("chronology", "needs_turns"), ("crises", "needs_crises")):
        dropped = [model.name for model in models if getattr(model, needs)]
        if dropped and getattr(monitor, setting) is None:
            effect = f"{', '.join(dropped)} cannot run until you set {setting}"
            break
    else:
        effect = "it is only a label"
    return (
        f"monitors.{monitor.name}.economy: unknown economy '{monitor.economy}' "
        f"({suggestion(monitor.economy.lower(), _ECONOMIES)}), so {effect}"
    )


def _inputs(
    key: str, table: MonitorSettings, kind: Kind, series: Mapping[str, SeriesSettings]
) -> dict[str, tuple[str, ...]]:
    inputs = {}
    for role, given in table.inputs.items():
        look_up(role, dict.fromkeys((kind.main, *kind.roles)), "input", f"{key}inputs")
        names = (given,) if isinstance(given, str) else tuple(dict.fromkeys(given))
        if len(names) > 1 and role not in kind.list_roles:
            raise InputError(f"{key}inputs.{role}: name one series, not a list")
        for each in names:
            measure = look_up(each, series, "series", f"{key}inputs.{role}").measure
            if measure in RATES and role not in (*kind.levels, "predictors"):
                raise InputError(
                    f"{key}inputs.{role}: the measure of '{each}' is {measure}, but this input of "
                    f"a {table.kind} monitor cannot be a growth rate; supply the level"
                )
        if names:  # an empty list takes an input away from a preset
            inputs[role] = names
    if kind.main not in inputs:
        raise InputError(f"{key}inputs: a {table.kind} monitor needs '{kind.main}'")
    return inputs


def _dating_by_gdp(
    key: str, inputs: Mapping[str, tuple[str, ...]], series: Mapping[str, SeriesSettings]
) -> Upkeep:
    """As the series that its turns come from, GDP counts among those that every model sees."""
    if GDP not in inputs:
        raise InputError(f"{key}chronology: 'gdp' needs the input 'gdp', the level of real GDP")
    (name,) = inputs[GDP]
    if series[name].frequency == "annual":
        raise InputError(f"{key}inputs.gdp: '{name}' is annual; recessions are dated by quarter")
    return Upkeep(turns_from=name)


def _frequency(
    key: str, table: MonitorSettings, kind: Kind, main: Mapping[str, SeriesSettings]
) -> Frequency:
    name, slowest = min(main.items(), key=lambda item: FREQUENCIES[item[1].frequency].per_year)
    fastest = FREQUENCIES[slowest.frequency].per_year
    possible = [each for each in kind.horizons if FREQUENCIES[each].per_year <= fastest]
    if not possible or table.frequency not in (None, *possible):
        raise InputError(
            f"{key}frequency: a {table.kind} monitor is {' or '.join(kind.horizons)}, and no "
            f"faster than its main input; '{name}' is {slowest.frequency}"
        )
    return table.frequency or max(possible, key=lambda each: FREQUENCIES[each].per_year)


def _models(
    key: str,
    table: MonitorSettings,
    kind: Kind,
    inputs: Mapping[str, tuple[str, ...]],
    frequency: Frequency,
    names: tuple[str, ...] | None,
) -> dict[str, Model]:
    """Those named, or else all that have what they need. In the registry's order."""
    for name in table.options:
        look_up(name, kind.models, "model", f"{key}options")
    for name in names or ():
        look_up(name, kind.models, "model", f"{key}models")
    models = {}
    for name, usual in kind.models.items():
        if names and name not in names:
            continue
        # A stand-in has learnt from falls in GDP, so beside other dates it must be asked for.
        may_stand_in = names or _dates_named(table, "chronology") in (None, GDP)
        model = usual.for_inputs(inputs) if may_stand_in else usual
        lacking = [f"the input '{role}'" for role in model.lacks(inputs)]
        if model.needs_turns and not _dates_named(table, "chronology"):
            lacking.append(f"a chronology: gdp, {', '.join(COMMITTEES)}, or a CSV of turns")
        if model.needs_crises and not _dates_named(table, "crises"):
            lacking.append("crises: tw, jp, us, or a CSV of their starts and ends")
        if frequency not in model.frequencies:
            lacking.append(f"a {' or '.join(model.frequencies)} monitor")
        if not lacking:
            models[name] = validated(model, table.options.get(name, {}), f"{key}options.{name}")
        elif names:
            raise InputError(f"{key}models: '{name}' needs {lacking[0]}")
    return models


def _dates(key: str, table: MonitorSettings, setting: str, is_used: bool) -> str | None:
    """The name of a monitor's chronology or crises, which default to its economy's."""
    if getattr(table, setting) and not is_used:
        raise InputError(f"{key}{setting}: no model of a {table.kind} monitor takes this")
    return _dates_named(table, setting) if is_used else None


def _dates_named(table: MonitorSettings, setting: str) -> str | None:
    if named := getattr(table, setting):
        return str(named)
    if setting == "crises":
        return table.economy if table.economy in CRISES else None
    is_open = table.economy in _ECONOMIES and table.economy not in DATED_BY_COMMITTEE
    if is_open and table.inputs.get(GDP):
        return GDP
    return table.economy if table.economy in COMMITTEES else None
